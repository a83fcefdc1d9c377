package matrix

import (
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
)

// Solve returns A⁻¹B by LU factorization with partial pivoting. It returns false if A is
// singular, or if A or the result is not finite. It does not judge A's condition number,
// which bad scaling alone can make huge.
func Solve(a, b *mat.Dense) (*mat.Dense, bool) {
	// If B has at least this many rows and columns, substitute takes over from gonum.
	const minBlocked = 16

	if !Finite(a) {
		return nil, false
	}
	lu := Clone(a).RawMatrix()
	pivots := make([]int, lu.Rows)
	if ok := lapack64.Getrf(lu, pivots); !ok {
		return nil, false
	}

	solution := Clone(b)
	x := solution.RawMatrix()
	if min(x.Rows, x.Cols) < minBlocked {
		lapack64.Getrs(blas.NoTrans, lu, x, pivots)
	} else {
		gonum.Implementation{}.Dlaswp(x.Cols, x.Data, x.Stride, 0, x.Rows-1, pivots, 1)
		substitute(lu.Data, x.Data, x.Rows, x.Cols)
	}
	return solution, Finite(solution)
}

// substitute overwrites the n×width matrix X with U⁻¹L⁻¹X, where lu holds both factors as
// LAPACK leaves them. It takes a block of rows at a time, so that most of the work is in
// matrix products.
func substitute(lu, x []float64, n, width int) {
	const block = 4 // the height of the kernels' tiles
	product := make([]float64, block*width)

	// eliminate subtracts the solved rows [from, to) of X from the rows [first, end), with
	// the multipliers in lu.
	eliminate := func(first, end, from, to int) {
		if to-from >= block {
			kernel.Mul(end-first, width, to-from, lu[first*n+from:], n, x[from*width:], width, product, width)
			kernel.AddScaled(x[first*width:], -1, product[:(end-first)*width])
			return
		}
		for i := first; i < end; i++ {
			for j := from; j < to; j++ {
				kernel.AddScaled(x[i*width:], -lu[i*n+j], x[j*width:][:width])
			}
		}
	}

	// Substitute forwards with L, whose diagonal is 1.
	for first := 0; first < n; first += block {
		end := min(n, first+block)
		eliminate(first, end, 0, first)
		for i := first; i < end; i++ {
			eliminate(i, i+1, first, i)
		}
	}

	// Substitute backwards with U.
	for end := n; end > 0; end -= block {
		first := max(0, end-block)
		eliminate(first, end, end, n)
		for i := end - 1; i >= first; i-- {
			eliminate(i, i+1, i+1, end)
			floats.Scale(1/lu[i*n+i], x[i*width:][:width])
		}
	}
}

// MinimizeSubjectTo returns the M for which x = Mr minimizes the quadratic form S in
// (x, r), subject to E·(x, r) = 0. The vector x has n entries. With Lagrange multipliers
// λ, the conditions for the minimum are
//
//	⎡S_xx  E_xᵀ⎤ ⎡x⎤     ⎡S_xr⎤
//	⎣E_x   0   ⎦ ⎣λ⎦ = − ⎣E_r ⎦ r.
//
// It returns false if they do not determine x and λ.
func MinimizeSubjectTo(s, e *mat.Dense, n int) (*mat.Dense, bool) {
	constraints, width := e.Dims()
	given := width - n // the length of r
	sxx, sxr := Block(s, 0, 0, n, n), Block(s, 0, n, n, given)
	ex, er := Block(e, 0, 0, constraints, n), Block(e, 0, n, constraints, given)

	kkt := Blocks(sxx, T(ex), ex, Zeros(constraints, constraints))
	solution, ok := Solve(kkt, Scale(-1, Above(sxr, er)))
	if !ok {
		return nil, false
	}
	return Block(solution, 0, 0, n, given), true
}
