package matrix

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
)

// Cholesky returns the upper triangular U with UᵀU = S, or false if the symmetric S is
// not positive definite.
func Cholesky(s *mat.Dense) (*mat.Dense, bool) {
	lower, ok := lowerCholesky(s)
	if !ok {
		return nil, false
	}
	return T(lower), true
}

// lowerCholesky returns the lower triangular L with LLᵀ = S, or false if there is none. It
// fills L row by row, so that every inner loop is a dot product of two rows:
//
//	Lᵢⱼ = (Sᵢⱼ − Σ LᵢₖLⱼₖ)/Lⱼⱼ,  Lᵢᵢ = √(Sᵢᵢ − Σ Lᵢₖ²).
func lowerCholesky(s *mat.Dense) (*mat.Dense, bool) {
	lower := Symmetrize(s)
	rows := Rows(lower)
	for i, row := range rows {
		for j, above := range rows[:i] {
			row[j] = (row[j] - kernel.Dot(row[:j], above)) / above[j]
		}

		pivot := row[i] - kernel.Dot(row[:i], row)
		usable := pivot > 0 && pivot <= math.MaxFloat64 // It is false for NaN.
		if !usable {
			return nil, false
		}
		row[i] = math.Sqrt(pivot)
		clear(row[i+1:])
	}
	return lower, true
}

// SolveDefinite returns S⁻¹b, or false if the symmetric S is not positive definite.
func SolveDefinite(s *mat.Dense, b []float64) ([]float64, bool) {
	lower, ok := lowerCholesky(s)
	if !ok {
		return nil, false
	}

	// Solve Ly = b, and then Lᵀx = y. The rows of L are the columns of Lᵀ.
	rows := Rows(lower)
	x := slices.Clone(b)
	for i, row := range rows {
		x[i] = (x[i] - kernel.Dot(row[:i], x)) / row[i]
	}
	ok = Columns(rows).BackSubstitute(len(x), x, 0)
	return x, ok
}

// PositiveDefinite reports whether the symmetric S is positive definite.
func PositiveDefinite(s *mat.Dense) bool {
	_, ok := lowerCholesky(s)
	return ok
}

// Semidefinite reports whether the symmetric S is positive semidefinite, up to rounding.
func Semidefinite(s *mat.Dense) bool {
	// Rounding can move an eigenvalue of 0 by a modest multiple of ε‖S‖.
	const tolerance = 64 * Eps
	return PositiveDefinite(s) || MinEigenvalue(s) >= -tolerance*Norm(s)
}
