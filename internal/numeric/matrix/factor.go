package matrix

import (
	"math"
	"slices"

	"rpi/internal/numeric/kernel"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// Solve returns A⁻¹B, or false if A is singular. It does not judge A's
// condition, which bad scaling alone can make look hopeless.
func Solve(a, b *mat.Dense) (*mat.Dense, bool) {
	lu, x := Clone(a).RawMatrix(), Clone(b)
	pivots := make([]int, lu.Rows)
	if !Finite(a) || !lapack64.Getrf(lu, pivots) {
		return nil, false
	}
	if raw := x.RawMatrix(); min(raw.Rows, raw.Cols) < 16 {
		lapack64.Getrs(blas.NoTrans, lu, raw, pivots)
	} else {
		gonum.Implementation{}.Dlaswp(raw.Cols, raw.Data, raw.Stride, 0, raw.Rows-1, pivots, 1)
		substitute(lu.Data, raw.Data, raw.Rows, raw.Cols)
	}
	return x, Finite(x)
}

// substitute overwrites X with U⁻¹L⁻¹X. It takes four rows at a time, so that most of the
// work is matrix products.
func substitute(lu, x []float64, n, width int) {
	const block = 4
	known := make([]float64, block*width)
	// subtract takes the solved rows in [from, to) off the rows in [first, end).
	subtract := func(first, end, from, to int) {
		switch {
		case to-from >= block:
			kernel.Mul(end-first, width, to-from, lu[first*n+from:], n, x[from*width:], width, known, width)
			kernel.AddScaled(x[first*width:], -1, known[:(end-first)*width])
		default:
			for i := first; i < end; i++ {
				for j := from; j < to; j++ {
					kernel.AddScaled(x[i*width:], -lu[i*n+j], x[j*width:][:width])
				}
			}
		}
	}
	for first := 0; first < n; first += block {
		end := min(n, first+block)
		subtract(first, end, 0, first)
		for i := first; i < end; i++ {
			subtract(i, i+1, first, i)
		}
	}
	for end := n; end > 0; end -= block {
		first := max(0, end-block)
		subtract(first, end, end, n)
		for i := end - 1; i >= first; i-- {
			subtract(i, i+1, i+1, end)
			floats.Scale(1/lu[i*n+i], x[i*width:][:width])
		}
	}
}

// Cholesky returns the upper triangular U with UᵀU = S, or false if the
// symmetric S is not positive definite.
func Cholesky(s *mat.Dense) (*mat.Dense, bool) {
	lower, ok := lowerRoot(s)
	if !ok {
		return nil, false
	}
	return T(lower), true
}

// lowerRoot returns Uᵀ, whose rows make every inner loop a dot product.
func lowerRoot(s *mat.Dense) (*mat.Dense, bool) {
	root := Symmetrize(s)
	rows := Rows(root)
	for i, row := range rows {
		for j, above := range rows[:i] {
			row[j] = (row[j] - kernel.Dot(row[:j], above)) / above[j]
		}
		pivot := row[i] - kernel.Dot(row[:i], row)
		if positive := pivot > 0 && pivot <= math.MaxFloat64; !positive {
			return nil, false
		}
		row[i] = math.Sqrt(pivot)
		clear(row[i+1:])
	}
	return root, true
}

// SolveDefinite returns S⁻¹b, or false if the symmetric S is not positive definite.
func SolveDefinite(s *mat.Dense, b []float64) ([]float64, bool) {
	lower, ok := lowerRoot(s)
	if !ok {
		return nil, false
	}
	x, rows := slices.Clone(b), Columns(Rows(lower))
	for i, row := range rows {
		x[i] = (x[i] - kernel.Dot(row[:i], x)) / row[i]
	}
	return x, rows.BackSubstitute(len(x), x, 0)
}

// MinimizeSubjectTo returns the M for which x = Mr minimizes the quadratic form S in
// (x, r) subject to E·(x, r) = 0, where x has the given length. It returns false if
// that does not determine x.
func MinimizeSubjectTo(s, e *mat.Dense, length int) (*mat.Dense, bool) {
	count, width := e.Dims()
	onX := Block(e, 0, 0, count, length)
	given := Above(Block(s, 0, length, length, width-length), Block(e, 0, length, count, width-length))
	solution, ok := Solve(Blocks(Block(s, 0, 0, length, length), T(onX), onX, Zeros(count, count)), Scale(-1, given))
	if !ok {
		return nil, false
	}
	return Block(solution, 0, 0, length, width-length), true
}

// PositiveDefinite reports whether the symmetric S is positive definite.
func PositiveDefinite(s *mat.Dense) bool {
	_, ok := Cholesky(s)
	return ok
}

// Semidefinite reports whether the symmetric S is positive semidefinite, up
// to rounding.
func Semidefinite(s *mat.Dense) bool {
	return PositiveDefinite(s) || MinEigenvalue(s) >= -64*Eps*Norm(s)
}
