package sampled

import (
	"cmp"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// A Transfer evaluates C(zI − A)⁻¹B on the unit circle. A is reduced to Hessenberg
// form once, so that a frequency costs O(n²).
type Transfer struct{ h, b, c *mat.Dense }

// NewTransfer factors A.
func NewTransfer(a, b, c *mat.Dense) *Transfer {
	d := matrix.Balance(a)
	h, q := matrix.Hessenberg(matrix.Rescale(matrix.Reciprocals(d), a, d))
	return &Transfer{h, matrix.Mul(matrix.T(q), matrix.Rescale(matrix.Reciprocals(d), b, nil)), matrix.Mul(matrix.Rescale(nil, c, d), q)}
}

// At returns the response at z = e^{iθ}.
func (t *Transfer) At(theta float64) matrix.Complex {
	system := matrix.ToComplex(t.h)
	for i, row := range system {
		row[i] -= cmplx.Rect(1, theta)
	}
	return matrix.ToComplex(t.c).Mul(system.Solve(matrix.ToComplex(matrix.Scale(-1, t.b))))
}

// Frequency returns the plant's response to its inputs, as a function of the angle
// θ = ω·Dt.
func (p Plant) Frequency() func(theta float64) matrix.Complex {
	core := NewTransfer(p.A, p.B, p.C)
	return func(theta float64) matrix.Complex {
		g := core.At(theta)
		for i, row := range g {
			for j, delay := range p.Delays {
				row[j] = (row[j] + complex(p.D.At(i, j), 0)) * cmplx.Rect(1, -theta*float64(delay))
				if p.Shift != nil {
					row[j] += cmplx.Rect(p.Shift.At(i, j), -theta)
				}
			}
		}
		return g
	}
}

// Step returns the sensors' answer to a unit step of each input, at that many
// samples from 0 on that lie a stride apart.
func (p Plant) Step(count, stride int) []*mat.Dense {
	slow := p.Slowed(stride)
	n, m, _ := slow.Dims()
	x, responses := matrix.Zeros(n, m), make([]*mat.Dense, count)
	for k := range responses {
		arrived := make([]float64, m)
		for j, delay := range slow.Delays {
			if k >= delay {
				arrived[j] = 1
			}
		}
		responses[k] = matrix.Add(matrix.Mul(slow.C, x), matrix.Rescale(nil, slow.D, arrived))
		if k > 0 && p.Shift != nil {
			responses[k].Add(responses[k], p.Shift)
		}
		x = matrix.Add(matrix.Mul(slow.A, x), matrix.Rescale(nil, slow.B, arrived))
	}
	return responses
}

// Modes returns the plant's poles in continuous time, one of each complex pair, the
// slowest first.
func (p Plant) Modes() []complex128 {
	var modes []complex128
	for _, pole := range matrix.Eigenvalues(p.A) {
		if cmplx.Abs(pole-1) < 1e-7 { // as a double integrator is computed
			modes = append(modes, 0)
		} else if imag(pole) >= 0 && cmplx.Abs(pole) > 1e-9 || len(modes) == 0 && imag(pole) >= 0 { // one at 0 is dead time
			modes = append(modes, cmplx.Log(pole+complex(1e-300, 0))/complex(p.Dt, 0))
		}
	}
	slices.SortFunc(modes, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) })
	return modes
}
