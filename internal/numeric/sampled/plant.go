// Package sampled describes a plant as a digital controller sees it. The inputs are held
// between samples and may act late, and noisy sensors are read once a sample.
package sampled

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// A Plant is the discrete-time model
//
//	x⁺ = Ax + Bv + w,  y = Cx + Dv + e,
//
// where vⱼ is input j as it was Delays[j] samples ago, and w and e are white noise.
//
// A dead time that is not a whole number of samples is rounded up in Delays. D then holds
// what the input has already done in the fraction of a sample before the reading. D is 0
// for an input with no delay, since a reading comes before the input that depends on it.
type Plant struct {
	Dt         float64 // the sample time
	A, B, C, D *mat.Dense
	Delays     []int
	Noise

	// Feedthrough is a direct gain, or nil. Its product with the inputs of the previous
	// sample is added to the readings, whatever the dead time. A heater's current can
	// disturb its own sensor in this way.
	Feedthrough *mat.Dense

	// Units are typical sizes of the inputs. The states of a delay line hold the inputs
	// divided by them.
	Units []float64
}

// Noise holds the covariances of the process noise w and the sensor noise e:
//
//	W = E[wwᵀ],  S = E[weᵀ],  V = E[eeᵀ].
type Noise struct{ W, S, V *mat.Dense }

// padded returns the noise of a plant that is extended to n states. No noise enters the
// new states.
func (noise Noise) padded(n int) Noise {
	_, sensors := noise.S.Dims()
	noise.W = matrix.Padded(noise.W, n, n)
	noise.S = matrix.Padded(noise.S, n, sensors)
	return noise
}

// Discrete returns the noiseless plant x⁺ = Ax + Bv, y = Cx, with every input late by the
// given number of samples.
func Discrete(a, b, c *mat.Dense, dt float64, delay int) Plant {
	n, m := b.Dims()
	sensors, _ := c.Dims()
	return Plant{
		Dt:     dt,
		A:      a,
		B:      matrix.Clone(b),
		C:      c,
		D:      matrix.Zeros(sensors, m),
		Delays: slices.Repeat([]int{delay}, m),
		Noise:  Noise{W: matrix.Zeros(n, n), S: matrix.Zeros(n, sensors), V: matrix.Zeros(sensors, sensors)},
		Units:  slices.Repeat([]float64{1}, m),
	}
}

// Dims returns the numbers of states, inputs and sensors. The states do not include the
// delay line.
func (p Plant) Dims() (n, m, sensors int) {
	n, m = p.B.Dims()
	sensors, _ = p.C.Dims()
	return n, m, sensors
}

// Lag returns the length of the delay line, which is the number of past samples of the
// inputs that the plant depends on.
func (p Plant) Lag() int {
	longest := slices.Max(p.Delays)
	if p.Feedthrough != nil {
		return max(1, longest)
	}
	return longest
}

// First returns the plant with only its first m inputs.
func (p Plant) First(m int) Plant {
	firstColumns := func(a *mat.Dense) *mat.Dense {
		rows, _ := a.Dims()
		return matrix.Clone(matrix.Block(a, 0, 0, rows, m))
	}
	p.B = firstColumns(p.B)
	p.D = firstColumns(p.D)
	if p.Feedthrough != nil {
		p.Feedthrough = firstColumns(p.Feedthrough)
	}
	p.Delays = p.Delays[:m]
	p.Units = p.Units[:m]
	return p
}

// Scaled returns the plant with its gain multiplied by the factor. The direct feedthrough
// stays as it is.
func (p Plant) Scaled(factor float64) Plant {
	p.B = matrix.Scale(factor, p.B)
	p.D = matrix.Scale(factor, p.D)
	return p
}

// Delayed returns the plant with its inputs later by a fraction f of a sample. It replaces
// v by the linear interpolation (1 − f)·v + f·v⁻, and keeps the previous value v⁻ in one
// more state for each input.
func (p Plant) Delayed(f float64) Plant {
	n, m, _ := p.Dims()
	fromPrevious := func(a *mat.Dense) *mat.Dense {
		return matrix.Rescale(nil, matrix.Scale(f, a), p.Units)
	}
	store := matrix.Diagonal(matrix.Reciprocals(p.Units))

	out := p
	out.A = matrix.Blocks(p.A, fromPrevious(p.B), matrix.Zeros(m, n), matrix.Zeros(m, m))
	out.B = matrix.Above(matrix.Scale(1-f, p.B), store)
	out.C = matrix.Beside(p.C, fromPrevious(p.D))
	out.D = matrix.Scale(1-f, p.D)
	out.Noise = p.padded(n + m)
	return out
}

// column returns a view of column j of A.
func column(a *mat.Dense, j int) *mat.Dense {
	rows, _ := a.Dims()
	return matrix.Block(a, 0, j, rows, 1)
}

// addToColumn adds the values to column j of A, in place.
func addToColumn(a *mat.Dense, j int, values []float64) {
	for i, v := range values {
		a.Set(i, j, a.At(i, j)+v)
	}
}
