package sampled

import (
	"cmp"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// A Transfer evaluates the transfer matrix C(zI − A)⁻¹B on the unit circle. A is balanced
// and reduced to Hessenberg form H once, so that each frequency costs O(n²) operations and
// not O(n³).
type Transfer struct {
	h, minusB, c *mat.Dense // in the basis of H
}

// NewTransfer prepares the transfer matrix of the system (A, B, C).
func NewTransfer(a, b, c *mat.Dense) *Transfer {
	d := matrix.Balance(a)
	inverse := matrix.Reciprocals(d)
	h, q := matrix.Hessenberg(matrix.Rescale(inverse, a, d))
	b = matrix.Mul(matrix.T(q), matrix.Rescale(inverse, b, nil))
	c = matrix.Mul(matrix.Rescale(nil, c, d), q)
	return &Transfer{h: h, minusB: matrix.Scale(-1, b), c: c}
}

// At returns the response at z = e^{iθ}.
func (t *Transfer) At(theta float64) matrix.Complex {
	// Solve (H − zI)X = −B.
	z := cmplx.Rect(1, theta)
	shifted := matrix.ToComplex(t.h)
	for i, row := range shifted {
		row[i] -= z
	}
	x := shifted.Solve(matrix.ToComplex(t.minusB))
	return matrix.ToComplex(t.c).Mul(x)
}

// Frequency returns the plant's frequency response, with its dead time and feedthrough,
// as a function of the angle θ = ω·Dt.
func (p Plant) Frequency() func(theta float64) matrix.Complex {
	undelayed := NewTransfer(p.A, p.B, p.C)
	return func(theta float64) matrix.Complex {
		g := undelayed.At(theta)
		for j, delay := range p.Delays {
			deadTime := cmplx.Rect(1, -theta*float64(delay))
			for i, row := range g {
				row[j] = (row[j] + complex(p.D.At(i, j), 0)) * deadTime
				if p.Feedthrough != nil {
					row[j] += cmplx.Rect(p.Feedthrough.At(i, j), -theta)
				}
			}
		}
		return g
	}
}

// Step returns the plant's step response at count times, which start at 0 and lie stride
// samples apart. Entry (i, j) of each matrix is sensor i's response to a unit step of input j.
func (p Plant) Step(count, stride int) []*mat.Dense {
	slow := p.Slowed(stride)
	n, m, _ := slow.Dims()
	x := matrix.Zeros(n, m)       // Column j is the state under the step of input j.
	arrived := make([]float64, m) // It is 1 for each step that has passed its dead time.

	responses := make([]*mat.Dense, count)
	for k := range responses {
		for j, delay := range slow.Delays {
			if k >= delay {
				arrived[j] = 1
			}
		}
		y := matrix.Add(matrix.Mul(slow.C, x), matrix.Rescale(nil, slow.D, arrived))
		if k > 0 && p.Feedthrough != nil {
			y.Add(y, p.Feedthrough)
		}
		responses[k] = y
		x = matrix.Add(matrix.Mul(slow.A, x), matrix.Rescale(nil, slow.B, arrived))
	}
	return responses
}

// unitCircleTolerance allows for rounding, which moves the poles of a double integrator about √ε
// away from 1.
const unitCircleTolerance = 1e-7

// Decays reports whether every mode of the plant dies out.
func (p Plant) Decays() bool { return matrix.SpectralRadius(p.A) < 1-unitCircleTolerance }

// Grows reports whether a mode of the plant grows. A plant that integrates neither grows nor decays.
func (p Plant) Grows() bool { return matrix.SpectralRadius(p.A) > 1+unitCircleTolerance }

// Modes returns the plant's poles z in continuous time, as log(z)/Dt, with the slowest
// first. It lists one pole of each complex pair. A pole at z = 0 is dead time and is left
// out, unless the list is still empty when it is found.
func (p Plant) Modes() []complex128 {
	const (
		// A pole of at most this modulus counts as lying at 0.
		originTolerance = 1e-9

		// tiny keeps the logarithm of a pole at exactly 0 finite.
		tiny = 1e-300
	)
	var modes []complex128
	for _, pole := range matrix.Eigenvalues(p.A) {
		isDeadTime := cmplx.Abs(pole) <= originTolerance
		switch {
		case cmplx.Abs(pole-1) < unitCircleTolerance:
			modes = append(modes, 0)
		case imag(pole) >= 0 && (!isDeadTime || len(modes) == 0):
			modes = append(modes, cmplx.Log(pole+tiny)/complex(p.Dt, 0))
		}
	}
	slices.SortFunc(modes, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) })
	return modes
}
