package riccati

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// An extended is a matrix in twice the working precision, held as the unevaluated sum
// hi + lo. Near a solution the terms of a Riccati equation cancel almost exactly, and a
// residual summed in plain float64 would be mostly rounding error.
type extended struct{ hi, lo *mat.Dense }

// extend returns a copy of A in extended precision.
func extend(a *mat.Dense) *extended {
	return &extended{hi: matrix.Clone(a), lo: matrix.Zeros(a.Dims())}
}

func (s *extended) clone() *extended {
	return &extended{hi: matrix.Clone(s.hi), lo: matrix.Clone(s.lo)}
}

func (s *extended) transposed() *extended {
	return &extended{hi: matrix.T(s.hi), lo: matrix.T(s.lo)}
}

// rounded returns the matrix in the working precision.
func (s *extended) rounded() *mat.Dense { return matrix.Add(s.hi, s.lo) }

// addProduct adds AB to s.
func (s *extended) addProduct(a, b *mat.Dense) {
	for i := range a.RawMatrix().Rows {
		for l, weight := range a.RawRowView(i) {
			if weight != 0 {
				kernel.AddProducts(s.hi.RawRowView(i), s.lo.RawRowView(i), weight, b.RawRowView(l))
			}
		}
	}
}

// addExtendedProduct adds AB to s, for factors in extended precision. The products with
// one low part need only the working precision, and that of both low parts is negligible.
func (s *extended) addExtendedProduct(a, b *extended) {
	cross := matrix.Add(matrix.Mul(a.hi, b.lo), matrix.Mul(a.lo, b.hi))
	s.lo = matrix.Add(s.lo, cross)
	s.addProduct(a.hi, b.hi)
}
