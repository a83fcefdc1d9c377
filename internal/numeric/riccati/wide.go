package riccati

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// A wideSum is the matrix hi + lo, held to twice the working precision.
type wideSum struct{ hi, lo *mat.Dense }

func widen(a *mat.Dense) *wideSum { return &wideSum{matrix.Clone(a), matrix.Zeros(a.Dims())} }

func (s *wideSum) clone() *wideSum { return &wideSum{matrix.Clone(s.hi), matrix.Clone(s.lo)} }

// add adds AB to s and returns s.
func (s *wideSum) add(a, b *mat.Dense) *wideSum {
	for i := range a.RawMatrix().Rows {
		for l, weight := range a.RawRowView(i) {
			if weight != 0 {
				kernel.AddProducts(s.hi.RawRowView(i), s.lo.RawRowView(i), weight, b.RawRowView(l))
			}
		}
	}
	return s
}

func (s *wideSum) rounded() *mat.Dense { return matrix.Add(s.hi, s.lo) }

// addWide adds AB to s for wide factors, and returns s.
func (s *wideSum) addWide(a, b *wideSum) *wideSum {
	s.lo = matrix.Add(s.lo, matrix.Add(matrix.Mul(a.hi, b.lo), matrix.Mul(a.lo, b.hi)))
	return s.add(a.hi, b.hi)
}

func (s *wideSum) transposed() *wideSum { return &wideSum{matrix.T(s.hi), matrix.T(s.lo)} }
