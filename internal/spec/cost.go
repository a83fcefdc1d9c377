package spec

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/limit"
	"rpi/internal/matrix"
)

func (s *Spec) readQ(f field) *mat.Dense {
	q := f.weight(s.States, "state")
	if q != nil && !matrix.Semidefinite(q) {
		f.warn(" is indefinite, with the eigenvalue %.3g; the cost may have no minimum, and the paper's results do not cover it", matrix.MinEigenvalue(q))
	}
	return q
}

func (s *Spec) readR(f field) *mat.Dense {
	r := f.weight(s.Inputs, "input")
	if r == nil {
		return nil
	}
	// Rounding can leave a pivot where a singular R has none.
	root, ok := matrix.Cholesky(r)
	for i := 0; ok && i < s.Inputs; i++ {
		ok = root.At(i, i)*root.At(i, i) > max(4*matrix.Eps*r.At(i, i), 1/limit.Magnitude)
	}
	if !ok {
		f.fail(" is not positive definite, or too nearly singular: its least eigenvalue is %.3g", matrix.MinEigenvalue(r))
	}
	return r
}
