// Package sampled describes a plant as a digital controller meets it: through held
// inputs that act late, and noisy sensors that are read once a sample.
package sampled

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
)

// A Plant is
//
//	x⁺ = Ax + Bv + w,  y = Cx + Dv + e,
//
// where vⱼ is input j as it was Delays[j] samples ago. D holds what an input has
// done within a fraction of a sample, and is 0 for an input with no delay: no
// sensor answers at once.
type Plant struct {
	Dt         float64
	A, B, C, D *mat.Dense
	Delays     []int
	Noise

	// Shift adds Shift·u of the sample before to the readings, whatever the dead time, as a
	// heater's current does to its own sensor. It may be nil.
	Shift *mat.Dense

	// Units are typical sizes of the inputs. They scale the states of a delay line.
	Units []float64
}

// Noise holds the covariances of the white w and e: W of w, V of e, and S between
// them.
type Noise struct{ W, S, V *mat.Dense }

// Dims returns the numbers of states outside the delay line, of inputs and of sensors.
func (p Plant) Dims() (n, m, sensors int) {
	n, m = p.B.Dims()
	return n, m, p.C.RawMatrix().Rows
}

// Lag returns the length of the delay line.
func (p Plant) Lag() int {
	if p.Shift != nil {
		return max(1, slices.Max(p.Delays))
	}
	return slices.Max(p.Delays)
}

// Discretize returns ẋ = Ax + Bu(t − delay), y = Cx, sampled exactly. It has no noise.
func Discretize(a, b, c *mat.Dense, dt, delay float64) Plant {
	whole, fraction := Samples(delay, dt)
	transition, _ := Hold(a, b, dt)
	rest, newer := Hold(a, b, (1-fraction)*dt)
	_, older := Hold(a, b, fraction*dt)
	p := Discrete(transition, newer, c, dt, whole)
	for j := range p.Delays {
		if fraction > 0 {
			p.straddle(j, matrix.Mul(rest, older))
		}
	}
	return p
}

// Discrete returns x⁺ = Ax + Bv, y = Cx, with every input late by that many samples.
func Discrete(a, b, c *mat.Dense, dt float64, delay int) Plant {
	n, m := b.Dims()
	sensors, _ := c.Dims()
	return Plant{
		Dt: dt, A: a, B: matrix.Clone(b), C: c, D: matrix.Zeros(sensors, m), Delays: slices.Repeat([]int{delay}, m),
		Noise: Noise{matrix.Zeros(n, n), matrix.Zeros(n, sensors), matrix.Zeros(sensors, sensors)}, Units: slices.Repeat([]float64{1}, m),
	}
}

// Samples divides a time into whole samples and a fraction. One within rounding of
// a whole number has no fraction.
func Samples(time, dt float64) (whole int, fraction float64) {
	count := time / dt
	if math.Abs(count-math.Round(count)) <= 1e-9*max(1, count) {
		return int(math.Round(count)), 0
	}
	return int(count), count - math.Floor(count)
}

// Hold returns e^{At}, and ∫₀ᵗ e^{Aτ}dτ·B: what an input does that is held for the time t.
func Hold(a, b *mat.Dense, t float64) (transition, push *mat.Dense) {
	n, m := b.Dims()
	// Balancing keeps the digits of states and inputs in very different units.
	d, size := matrix.Balance(a), make([]float64, m)
	b = matrix.Rescale(matrix.Reciprocals(d), b, nil)
	for j := range size {
		size[j] = cmp.Or(t*matrix.Norm(matrix.Block(b, 0, j, n, 1)), 1)
	}
	exponent := matrix.Zeros(n+m, n+m)
	matrix.Place(exponent, 0, 0, matrix.Scale(t, matrix.Beside(matrix.Rescale(matrix.Reciprocals(d), a, d), matrix.Rescale(nil, b, matrix.Reciprocals(size)))))
	var flow mat.Dense
	flow.Exp(exponent)
	return matrix.Rescale(d, matrix.Block(&flow, 0, 0, n, n), matrix.Reciprocals(d)), matrix.Rescale(d, matrix.Block(&flow, 0, n, n, m), size)
}

// straddle makes input j also act a sample later than it does, through column j of
// older. The state then leaves out the push of the newest input, which D shows.
func (p *Plant) straddle(j int, older *mat.Dense) {
	newer := mat.Col(nil, j, p.B)
	p.B.SetCol(j, floats.AddTo(make([]float64, len(newer)), matrix.Apply(p.A, newer), mat.Col(nil, j, older)))
	seen := matrix.Apply(p.C, newer)
	p.D.SetCol(j, floats.AddTo(seen, seen, mat.Col(nil, j, p.D)))
	p.Delays[j]++
}

// Slowed returns the plant for a controller that acts at every r-th sample.
func (p Plant) Slowed(r int) Plant {
	n, m, _ := p.Dims()
	out := p
	out.Dt, out.A, out.B, out.D, out.Delays = float64(r)*p.Dt, matrix.Identity(n), matrix.Zeros(n, m), matrix.Clone(p.D), make([]int, m)
	older := matrix.Zeros(n, m)
	out.W = matrix.Zeros(n, n)
	for i := r - 1; i >= 0; i-- { // out.A carries what happens in step i to the end
		push := matrix.Mul(out.A, p.B)
		for j, delay := range p.Delays {
			sum := out.B
			if i < delay%r {
				sum = older
			}
			sum.SetCol(j, floats.AddTo(make([]float64, n), mat.Col(nil, j, sum), mat.Col(nil, j, push)))
		}
		out.W, out.S = matrix.Add(out.W, matrix.Propagate(out.A, p.W)), matrix.Mul(out.A, p.S)
		out.A = matrix.Mul(out.A, p.A)
	}
	for j, delay := range p.Delays {
		if out.Delays[j] = delay / r; delay%r > 0 {
			out.straddle(j, older)
		}
	}
	return out
}

// A System is x⁺ = Ax + Bu + w, y = Cx + e.
type System struct {
	A, B, C *mat.Dense
	Noise
}

// Realized returns the plant with its delay line among the states: after the
// plant's own come all the inputs of one sample ago, then of two, and so on.
func (p Plant) Realized() System {
	n, m, sensors := p.Dims()
	size := n + m*p.Lag()
	s := System{
		A: matrix.Padded(p.A, size, size), B: matrix.Zeros(size, m), C: matrix.Padded(p.C, sensors, size),
		Noise: Noise{matrix.Padded(p.W, size, size), matrix.Padded(p.S, size, sensors), p.V},
	}
	for i := n + m; i < size; i++ {
		s.A.Set(i, i-m, 1)
	}
	for j, delay := range p.Delays {
		push := matrix.Block(p.B, 0, j, n, 1)
		if size > n {
			s.B.Set(n+j, j, 1/p.Units[j])
		}
		if at := n + (delay-1)*m + j; delay > 0 {
			matrix.Place(s.A, 0, at, matrix.Scale(p.Units[j], push))
			matrix.Place(s.C, 0, at, matrix.Scale(p.Units[j], matrix.Block(p.D, 0, j, sensors, 1)))
		} else {
			matrix.Place(s.B, 0, j, push)
		}
	}
	if p.Shift != nil {
		newest := matrix.Block(s.C, 0, n, sensors, m)
		newest.Add(newest, matrix.Rescale(nil, p.Shift, p.Units))
	}
	return s
}

// Loaded returns the system with a white load of the given standard deviations
// added to its inputs.
func (s System) Loaded(load []float64) System {
	push := matrix.Rescale(nil, s.B, load)
	s.W = matrix.Add(s.W, matrix.Mul(push, matrix.T(push)))
	return s
}

// Filtering returns the problem whose gain is the transpose of that of the Kalman
// predictor x̂⁺ = Ax̂ + Bu + L(y − Cx̂).
func (s System) Filtering() riccati.Discrete {
	return riccati.Discrete{A: matrix.T(s.A), B: matrix.T(s.C), Cost: riccati.Cost{Q: matrix.Symmetrize(s.W), R: s.V, N: s.S}}
}

// WithLag returns the plant with one more state: a lag from an input to a sensor, which goes a
// share of its way in each sample.
func (p Plant) WithLag(sensor, input int, gain, share float64) Plant {
	n, m, sensors := p.Dims()
	p.A, p.B, p.C = matrix.Padded(p.A, n+1, n+1), matrix.Padded(p.B, n+1, m), matrix.Padded(p.C, sensors, n+1)
	p.W, p.S = matrix.Padded(p.W, n+1, n+1), matrix.Padded(p.S, n+1, sensors)
	p.A.Set(n, n, 1-share)
	p.B.Set(n, input, share/p.Units[input])
	p.C.Set(sensor, n, gain*p.Units[input])
	return p
}

// Scaled returns the plant with a factor on the effect of its inputs.
func (p Plant) Scaled(factor float64) Plant {
	p.B, p.D = matrix.Scale(factor, p.B), matrix.Scale(factor, p.D)
	return p
}

// Delayed returns the plant with its inputs later by a share of a sample. It has one more state for each input.
func (p Plant) Delayed(share float64) Plant {
	n, m, sensors := p.Dims()
	out, late := p, func(a *mat.Dense) *mat.Dense { return matrix.Rescale(nil, matrix.Scale(share, a), p.Units) }
	out.A = matrix.Blocks(p.A, late(p.B), matrix.Zeros(m, n), matrix.Zeros(m, m))
	out.B = matrix.Above(matrix.Scale(1-share, p.B), matrix.Diagonal(matrix.Reciprocals(p.Units)))
	out.C, out.D = matrix.Beside(p.C, late(p.D)), matrix.Scale(1-share, p.D)
	out.W, out.S = matrix.Padded(p.W, n+m, n+m), matrix.Padded(p.S, n+m, sensors)
	return out
}

// KalmanGain returns that of the predictor for the plant's own noise, or nil if there is none.
func (p Plant) KalmanGain() *mat.Dense {
	filter, err := System{A: p.A, C: p.C, Noise: p.Noise}.Filtering().Solve()
	if err != nil || matrix.Norm(p.W) == 0 {
		return nil
	}
	return matrix.T(filter.K)
}

// First returns the plant with only that many of its inputs.
func (p Plant) First(inputs int) Plant {
	n, _, sensors := p.Dims()
	first := func(a *mat.Dense, rows int) *mat.Dense { return matrix.Clone(matrix.Block(a, 0, 0, rows, inputs)) }
	if p.B, p.D, p.Delays, p.Units = first(p.B, n), first(p.D, sensors), p.Delays[:inputs], p.Units[:inputs]; p.Shift != nil {
		p.Shift = first(p.Shift, sensors)
	}
	return p
}
