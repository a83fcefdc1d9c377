package identify

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/matrix"
	"rpi/internal/parallel"
	"rpi/internal/sampled"
)

// Plausible returns plants that the noise leaves as possible, in opposite pairs at
// about twice the estimate's standard deviation. The draws are the same on every call.
func (e *Estimate) Plausible() []sampled.Plant {
	const pairs = 12
	return e.fit.draw(e.fit.all, e.model, pairs)
}

// Rivals returns the plants of another order or dead time that fit about as well.
func (e *Estimate) Rivals() []sampled.Plant {
	var plants []sampled.Plant
	for _, m := range e.fit.models {
		if m.structure != e.model.structure && m.score < e.fit.models[0].score+rivalry {
			plants = append(plants, e.fit.plant(m))
		}
	}
	return plants
}

// draw adds two errors of like size: that of white noise, and that which the
// stretches of the log show by how differently they pull.
func (f *Fit) draw(pr *problem, m *model, pairs int) []sampled.Plant {
	const inflation, mostShortenings = 1.5, 3
	l := pr.linearize(m, m.parameters(everything), features{})
	curvature := l.curvature()
	values, vectors, ok := matrix.SymmetricEigen(curvature)
	if !ok {
		return nil
	}
	readings := float64(rowsIn(pr.spans) * m.sensors())
	widening := inflation * math.Sqrt(readings/max(1, readings-float64(len(values)+m.order*len(pr.spans))))
	rng := rand.New(rand.NewPCG(1, 1))
	var steps [][]float64
	for range pairs {
		pull := make([]float64, len(values))
		for _, part := range l.pulls {
			floats.AddScaled(pull, rng.NormFloat64(), part)
		}
		along := matrix.Apply(matrix.T(vectors), floats.DivTo(pull, pull, l.sizes))
		for i, value := range values {
			value = max(value, 1e-16)
			along[i] = widening * (along[i]/value + rng.NormFloat64()/math.Sqrt(value))
		}
		clear(along[:m.redundant()]) // the flattest directions change only the basis
		step := matrix.Apply(vectors, along)
		floats.Div(step, l.sizes)
		steps = append(steps, step, floats.ScaleTo(make([]float64, len(step)), -1, step))
	}
	return parallel.Map(steps, func(step []float64) sampled.Plant {
		scaled := floats.MulTo(make([]float64, len(step)), step, l.sizes)
		ceiling := m.loss + 2*dot(scaled, matrix.Apply(curvature, scaled)) + rivalry
		for range mostShortenings {
			if drawn := pr.nearestWithin(l.after(m, step), ceiling); drawn != nil {
				return f.plant(drawn)
			}
			floats.Scale(0.6, step)
		}
		return f.plant(l.after(m, step))
	})
}

// nearestWithin moves a model as little as it can to get its loss below a ceiling. Where
// a mode nearly cancels, the good models lie along a curved valley, and a straight step
// leaves it for plants that the log rules out. It returns nil if it finds no way back.
func (pr *problem) nearestWithin(m *model, ceiling float64) *model {
	const mostSteps = 4
	if !m.stabilize() {
		return nil
	}
	pr.grade(m, pr.misfit(m))
	for step := 0; step < mostSteps && m.loss > ceiling; step++ {
		from, l := m, pr.linearize(m, m.parameters(everything), features{})
		_, most := l.solve(1e-11)
		for damping := 1.0; damping > 1e-11; damping /= 30 {
			change, promise := l.solve(damping)
			if change == nil || promise < min(0.9*most, from.loss-ceiling) {
				continue
			}
			if next := l.after(from, change); next.stabilize() {
				if pr.grade(next, pr.misfit(next)); next.loss < m.loss {
					m = next
				}
			}
			break
		}
		if m == from {
			break
		}
	}
	if !(m.loss <= ceiling) {
		return nil
	}
	return m
}
