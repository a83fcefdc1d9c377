package identify

import (
	"context"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/data"
	"rpi/internal/matrix"
	"rpi/internal/sampled"
)

// An Estimate is a model in the logs' own units, with all that is known of its
// uncertainty.
type Estimate struct {
	Plant  sampled.Plant
	Y0, U0 []float64 // the equilibrium nearest to the first log's means

	fit       *Fit
	model     *model
	restState []float64 // x at the equilibrium
}

// Estimates yields the models that fit, the best first. Each is refined on all the
// rows when it is asked for.
func (f *Fit) Estimates(ctx context.Context) iter.Seq[*Estimate] {
	return func(yield func(*Estimate) bool) {
		for _, m := range f.models {
			const mostSteps = 20
			if len(f.all.spans) > len(f.search.spans) {
				m = m.clone()
				m.starts = nil
				if m = f.all.begin(m); m == nil {
					continue
				}
			}
			m = f.all.refine(ctx, m, math.Inf(1), mostSteps)
			e := &Estimate{Plant: f.plant(m), fit: f, model: m}
			if e.restState, e.Y0, e.U0 = f.all.equilibrium(m); !yield(e) {
				return
			}
		}
	}
}

// plant returns a model in the logs' units. No real sensor is trusted to more than
// five digits, which also keeps a filter's equation well posed on clean data.
func (f *Fit) plant(m *model) sampled.Plant {
	const finestSensor = 1e-5
	y, perU := f.SensorScales, matrix.Reciprocals(f.InputScales)
	return sampled.Plant{
		Dt: f.Dt, Delays: f.all.delays(m.structure), Units: f.InputScales,
		A: matrix.Clone(m.a()), B: matrix.Rescale(nil, m.b(), perU), C: matrix.Rescale(y, m.c(), nil), D: matrix.Rescale(y, m.d(), perU),
		Noise: sampled.Noise{
			W: matrix.Propagate(m.l(), m.v), S: matrix.Rescale(nil, matrix.Mul(m.l(), m.v), y),
			V: matrix.Rescale(y, matrix.Shift(m.v, finestSensor*finestSensor), y),
		},
	}
}

// equilibrium minimizes ‖y − ȳ‖² + ‖u − ū‖² subject to x = Ax + Bu + c. Unlike the
// steady state under the mean input, that exists for a plant which integrates.
func (r *record) equilibrium(m *model) (x0, y0, u0 []float64) {
	n, p, one := m.order, m.sensors(), m.order+m.inputs
	means := make([]float64, p+m.inputs)
	for i, series := range slices.Concat(r.y, r.u) {
		if present := slices.DeleteFunc(slices.Clone(series[:append(r.logs, r.len())[1]]), math.IsNaN); len(present) > 0 {
			means[i] = stat.Mean(present, nil)
		}
	}
	// Both maps take (x, u, 1).
	signals := matrix.Above(matrix.Block(m.sense, 0, 0, p, one+1), matrix.Block(matrix.Identity(one+1), n, 0, m.inputs, one+1))
	away := matrix.Sub(signals, matrix.Beside(matrix.Zeros(len(means), one), matrix.Column(means)))
	drift := matrix.Shift(matrix.Block(m.advance, 0, 0, n, one+1), -1)
	point, _ := matrix.MinimizeSubjectTo(matrix.Mul(matrix.T(away), away), drift, one)
	x0, values := make([]float64, n), means
	if point != nil {
		copy(x0, mat.Col(nil, 0, point))
		values = matrix.Apply(signals, append(mat.Col(nil, 0, point), 1))
	}
	return x0, r.yUnit.restore(values[:p]), r.uUnit.restore(values[p:])
}

func (u units) restore(values []float64) []float64 {
	out := floats.MulTo(make([]float64, len(values)), values, u.scale)
	return floats.AddTo(out, out, u.mean)
}

// DeadTimes returns that of each input. One that straddles a sample has acted for
// the fraction g of it when it first shows, so that D = C·∫₀ᵍ e^{−Āt}dt·B̄, with
// Ā = log A and B̄ = Ā(A−I)⁻¹B. The best g of a hundred is taken.
func (e *Estimate) DeadTimes() []float64 {
	m, acted := e.model, 0.0
	if m.straddles() {
		const points = 100
		n, rise := m.order, matrix.Shift(m.a(), -1)
		ratio := matrix.Zeros(n, n) // Ā(A−I)⁻¹ = ∫₀¹ (I + t(A−I))⁻¹dt
		nodes, weights := data.GaussLegendre(24, 1)
		for q, t := range nodes {
			if term, ok := matrix.Solve(matrix.Shift(matrix.Scale(t, rise), 1), matrix.Identity(n)); ok {
				ratio = matrix.Combine(1, ratio, weights[q], term)
			}
		}
		back, push := sampled.Hold(matrix.Scale(-1, matrix.Mul(ratio, rise)), matrix.Mul(ratio, m.b()), 1.0/points)
		w, _ := whitener(m.v)
		sum, least := matrix.Zeros(n, m.inputs), math.Inf(1)
		for i := range points + 1 {
			if off := matrix.Norm(matrix.Mul(w, matrix.Sub(matrix.Mul(m.c(), sum), m.d()))); off < least {
				least, acted = off, float64(i)/points
			}
			sum = matrix.Add(matrix.Mul(back, sum), push)
		}
	}
	times := make([]float64, m.inputs)
	for j, delay := range e.Plant.Delays {
		times[j] = (float64(delay) - acted) * e.Plant.Dt
	}
	return times
}
