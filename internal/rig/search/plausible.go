package search

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/statespace"
)

// Plausible returns plants that the noise leaves as possible, in opposite pairs at
// about twice the estimate's standard deviation. The draws are the same on every call.
func (e *Estimate) Plausible() []sampled.Plant {
	const pairs = 12
	return e.Fit.draw(e.Fit.All, e.Model, pairs)
}

// Rivals returns the plants of another order or dead time that fit about as well.
func (e *Estimate) Rivals() []sampled.Plant {
	var plants []sampled.Plant
	for _, m := range e.Fit.models {
		if m.Structure != e.Model.Structure && m.Score < e.Fit.models[0].Score+statespace.Rivalry {
			own := *e.Fit
			if own.separates {
				own.noisy = own.noiseStates(m)
			}
			plants = append(plants, own.Plant(m))
		}
	}
	return plants
}

// draw adds two errors of like size: that of white noise, and that which the
// stretches of the log show by how differently they pull.
func (f *Fit) draw(pr *statespace.Problem, m *statespace.Model, pairs int) []sampled.Plant {
	const inflation, mostShortenings = 1.5, 3
	l := pr.Linearize(m, m.Parameters(statespace.Everything), statespace.Features{})
	curvature := l.Curvature()
	values, vectors, ok := matrix.SymmetricEigen(curvature)
	if !ok {
		return nil
	}
	readings := float64(clean.RowsIn(pr.Spans) * m.Sensors())
	widening := inflation * math.Sqrt(readings/max(1, readings-float64(len(values)+m.Order*len(pr.Spans))))
	rng := rand.New(rand.NewPCG(1, 1))
	var steps [][]float64
	for range pairs {
		pull := make([]float64, len(values))
		for _, part := range l.Pulls {
			floats.AddScaled(pull, rng.NormFloat64(), part)
		}
		along := matrix.Apply(matrix.T(vectors), floats.DivTo(pull, pull, l.Sizes))
		for i, value := range values {
			value = max(value, 1e-16)
			along[i] = widening * (along[i]/value + rng.NormFloat64()/math.Sqrt(value))
		}
		clear(along[:m.Redundant()]) // the flattest directions change only the basis
		step := matrix.Apply(vectors, along)
		floats.Div(step, l.Sizes)
		steps = append(steps, step, floats.ScaleTo(make([]float64, len(step)), -1, step))
	}
	return parallel.Map(steps, func(step []float64) sampled.Plant {
		scaled := floats.MulTo(make([]float64, len(step)), step, l.Sizes)
		ceiling := m.Loss + 2*statespace.Dot(scaled, matrix.Apply(curvature, scaled)) + statespace.Rivalry
		for range mostShortenings {
			if drawn := nearestWithin(pr, l.After(m, step), ceiling); drawn != nil {
				return f.Plant(drawn)
			}
			floats.Scale(0.6, step)
		}
		return f.Plant(l.After(m, step))
	})
}

// nearestWithin moves a model as little as it can to get its loss below a ceiling. Where
// a mode nearly cancels, the good models lie along a curved valley, and a straight step
// leaves it for plants that the log rules out. It returns nil if it finds no way back.
func nearestWithin(pr *statespace.Problem, m *statespace.Model, ceiling float64) *statespace.Model {
	const mostSteps = 4
	if !m.Stabilize() {
		return nil
	}
	pr.Grade(m, pr.Misfit(m))
	for step := 0; step < mostSteps && m.Loss > ceiling; step++ {
		from, l := m, pr.Linearize(m, m.Parameters(statespace.Everything), statespace.Features{})
		_, most := l.Solve(1e-11)
		for damping := 1.0; damping > 1e-11; damping /= 30 {
			change, promise := l.Solve(damping)
			if change == nil || promise < min(0.9*most, from.Loss-ceiling) {
				continue
			}
			if next := l.After(from, change); next.Stabilize() {
				if pr.Grade(next, pr.Misfit(next)); next.Loss < m.Loss {
					m = next
				}
			}
			break
		}
		if m == from {
			break
		}
	}
	if !(m.Loss <= ceiling) {
		return nil
	}
	return m
}
