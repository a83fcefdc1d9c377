package sampled

import (
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
)

// A branch is a plant in parallel with another. It has the same inputs and dead times, and no
// noise. Its outputs add to those of the other plant.

// LagBranch returns a first-order lag from one input of the plant to one sensor. It has the given
// steady gain, and its pole is at 1 − share: in each sample it covers that share of the distance
// to its final value.
func (p Plant) LagBranch(sensor, input int, gain, share float64) Plant {
	branch := p.silentBranch(1)
	branch.A.Set(0, 0, 1-share)
	branch.B.Set(0, input, share/p.Units[input])
	branch.C.Set(sensor, 0, gain*p.Units[input])
	return branch
}

// ResonantBranch returns a branch with the poles z and z̄, for a plant with one input and one
// sensor. At the frequency of z it has the given response, which includes the dead time.
//
// With x⁺ = zx + v for a complex state x, the outputs Re x and Im x have the responses
// (q − Re z)/φ and Im z/φ at q = exp(i·arg z), where φ = (q − z)(q − z̄). One real combination of the
// two has the wanted response.
func (p Plant) ResonantBranch(z, response complex128) Plant {
	theta := cmplx.Phase(z)
	q := cmplx.Rect(1, theta)
	withoutDeadTime := response * cmplx.Rect(1, theta*float64(p.Delays[0]))
	numerator := withoutDeadTime * (q - z) * (q - cmplx.Conj(z))
	ofReal := imag(numerator) / imag(q)
	ofImaginary := (real(numerator) - ofReal*(real(q)-real(z))) / imag(z)

	branch := p.silentBranch(2)
	branch.A = matrix.FromRows([][]float64{{real(z), -imag(z)}, {imag(z), real(z)}})
	branch.B.Set(0, 0, 1/p.Units[0])
	branch.C.SetRow(0, []float64{ofReal * p.Units[0], ofImaginary * p.Units[0]})
	return branch
}

// silentBranch returns a branch of that many states whose matrices are all 0.
func (p Plant) silentBranch(states int) Plant {
	_, inputs, sensors := p.Dims()
	a, b, c := matrix.Zeros(states, states), matrix.Zeros(states, inputs), matrix.Zeros(sensors, states)
	branch := Discrete(a, b, c, p.Dt, 0)
	branch.Delays = slices.Clone(p.Delays)
	branch.Units = p.Units
	return branch
}

// With returns the plant with a branch in parallel.
func (p Plant) With(branch Plant) Plant {
	n, _, _ := p.Dims()
	added, _, _ := branch.Dims()
	p.A = matrix.Blocks(p.A, matrix.Zeros(n, added), matrix.Zeros(added, n), branch.A)
	p.B = matrix.Above(p.B, branch.B)
	p.C = matrix.Beside(p.C, branch.C)
	p.D = matrix.Add(p.D, branch.D)
	p.Noise = p.padded(n + added)
	return p
}

// WithBranch returns a predictor with a branch in parallel, which is at rest under the inputs u0.
// No innovation corrects the branch.
func WithBranch(main Predictor, branch Plant, u0 []float64) Predictor {
	_, _, sensors := branch.Dims()
	return &branched{
		main:     main,
		branch:   NewRunner(branch, nil, make([]float64, sensors), u0),
		readings: make([]float64, sensors),
	}
}

type branched struct {
	main     Predictor
	branch   *Runner
	readings []float64 // room for the result of Read
}

func (b *branched) Settle(y, u []float64) {
	change := floats.SubTo(make([]float64, len(u)), u, b.branch.u0)
	for i, gains := range b.branch.plant.Frequency()(0) {
		b.readings[i] = 0
		for j, gain := range gains {
			b.readings[i] += real(gain) * change[j]
		}
	}
	b.branch.Settle(b.readings, u)
	b.main.Settle(floats.SubTo(b.readings, y, b.branch.Read()), u)
}

func (b *branched) Read() []float64 { return floats.AddTo(b.readings, b.main.Read(), b.branch.Read()) }

func (b *branched) Drive(u, innovations []float64) {
	b.main.Drive(u, innovations)
	b.branch.Drive(u, nil)
}
