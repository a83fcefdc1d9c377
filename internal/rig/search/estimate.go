package search

import (
	"context"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/statespace"
)

// An Estimate is a model in the logs' own units, with all that is known of its
// uncertainty.
type Estimate struct {
	Plant  sampled.Plant
	Y0, U0 []float64 // the equilibrium nearest to the first log's means

	Fit       *Fit
	Model     *statespace.Model
	restState []float64 // x at the equilibrium
}

// Estimates yields the models that fit, the best first. Each is refined on all the
// rows when it is asked for.
func (f *Fit) Estimates(ctx context.Context) iter.Seq[*Estimate] {
	return func(yield func(*Estimate) bool) {
		for _, m := range f.models {
			const mostSteps = 20
			if len(f.All.Spans) > len(f.Search.Spans) {
				m = m.Clone()
				m.Starts = nil
				if m = f.All.Begin(m); m == nil {
					continue
				}
			}
			m = f.All.Refine(ctx, m, math.Inf(1), mostSteps)
			if f.noisy = 0; f.separates {
				f.noisy = f.noiseStates(m)
			}
			e := &Estimate{Plant: f.Plant(m), Fit: f, Model: m}
			if e.restState, e.Y0, e.U0 = equilibrium(f.All.Record, m); f.shift != nil {
				floats.Add(e.Y0, matrix.Apply(e.Plant.Feedthrough, floats.SubTo(make([]float64, len(e.U0)), e.U0, f.All.UUnit.Mean)))
			}
			if !yield(e) {
				return
			}
		}
	}
}

// Plant returns a model in the logs' units. No real sensor is trusted to more than
// five digits, which also keeps a filter's equation well posed on clean data.
func (f *Fit) Plant(m *statespace.Model) sampled.Plant {
	const finestSensor = 1e-5
	y, perU := f.SensorScales, matrix.Reciprocals(f.InputScales)
	a, b, c, l, v := f.separated(m, f.noisy)
	var shift *mat.Dense
	if f.shift != nil {
		shift = matrix.Rescale(y, f.shift, perU)
	}
	return sampled.Plant{
		Feedthrough: shift,
		Dt:          f.Dt, Delays: f.All.Delays(m.Structure), Units: f.InputScales,
		A: matrix.Clone(a), B: matrix.Rescale(nil, b, perU), C: matrix.Rescale(y, c, nil), D: matrix.Rescale(y, m.D(), perU),
		Noise: sampled.Noise{
			W: matrix.Propagate(l, m.V), S: matrix.Rescale(nil, matrix.Mul(l, m.V), y),
			V: matrix.Rescale(y, matrix.Shift(v, finestSensor*finestSensor), y),
		},
	}
}

// equilibrium minimizes ‖y − ȳ‖² + ‖u − ū‖² subject to x = Ax + Bu + c. Unlike the
// steady state under the mean input, that exists for a plant which integrates.
func equilibrium(r *clean.Record, m *statespace.Model) (x0, y0, u0 []float64) {
	n, p, one := m.Order, m.Sensors(), m.Order+m.Inputs
	means := make([]float64, p+m.Inputs)
	for i, series := range slices.Concat(r.Y, r.U) {
		if present := slices.DeleteFunc(slices.Clone(series[:append(r.Logs, r.Len())[1]]), math.IsNaN); len(present) > 0 {
			means[i] = stat.Mean(present, nil)
		}
	}
	// Both maps take (x, u, 1).
	signals := matrix.Above(matrix.Block(m.Sense, 0, 0, p, one+1), matrix.Block(matrix.Identity(one+1), n, 0, m.Inputs, one+1))
	away := matrix.Sub(signals, matrix.Beside(matrix.Zeros(len(means), one), matrix.Column(means)))
	drift := matrix.Shift(matrix.Block(m.Advance, 0, 0, n, one+1), -1)
	point, _ := matrix.MinimizeSubjectTo(matrix.Mul(matrix.T(away), away), drift, one)
	x0, values := make([]float64, n), means
	if point != nil {
		copy(x0, mat.Col(nil, 0, point))
		values = matrix.Apply(signals, append(mat.Col(nil, 0, point), 1))
	}
	return x0, r.YUnit.Restore(values[:p]), r.UUnit.Restore(values[p:])
}

// DeadTimes returns that of each input. One that straddles a sample has acted for
// the fraction g of it when it first shows, so that D = C·∫₀ᵍ e^{−Āt}dt·B̄, with
// Ā = log A and B̄ = Ā(A−I)⁻¹B. The best g of a hundred is taken.
func (e *Estimate) DeadTimes() []float64 {
	m, acted := e.Model, 0.0
	if m.Straddles() {
		const points = 100
		n, rise := m.Order, matrix.Shift(m.A(), -1)
		ratio := matrix.Zeros(n, n) // Ā(A−I)⁻¹ = ∫₀¹ (I + t(A−I))⁻¹dt
		nodes, weights := timeseries.GaussLegendre(24, 1)
		for q, t := range nodes {
			if term, ok := matrix.Solve(matrix.Shift(matrix.Scale(t, rise), 1), matrix.Identity(n)); ok {
				ratio = matrix.Combine(1, ratio, weights[q], term)
			}
		}
		back, push := sampled.Hold(matrix.Scale(-1, matrix.Mul(ratio, rise)), matrix.Mul(ratio, m.B()), 1.0/points)
		w, _ := clean.Whitener(m.V)
		sum, least := matrix.Zeros(n, m.Inputs), math.Inf(1)
		for i := range points + 1 {
			if off := matrix.Norm(matrix.Mul(w, matrix.Sub(matrix.Mul(m.C(), sum), m.D()))); off < least {
				least, acted = off, float64(i)/points
			}
			sum = matrix.Add(matrix.Mul(back, sum), push)
		}
	}
	times := make([]float64, m.Inputs)
	for j, delay := range e.Plant.Delays {
		times[j] = (float64(delay) - acted) * e.Plant.Dt
	}
	return times
}
