package matrix

import (
	"iter"
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
)

// Triangle returns the square factor R of C = QR, for a tall C of the given width that is
// never held whole. Each block is the transpose of some of C's rows.
//
// The fastest way to R is the Cholesky factorization CᵀC = RᵀR, but that squares the
// condition number. Where it would cost too many digits, Triangle reads the blocks a
// second time and uses Householder reflections.
func Triangle(width int, blocks iter.Seq[*mat.Dense]) Columns {
	if r, ok := triangleByCholesky(width, blocks); ok {
		return r
	}

	r := NewColumns(width, width)
	for block := range blocks {
		for j := range r {
			r[j] = append(r[j], block.RawRowView(j)...)
		}
		r.Compress()
	}
	return r
}

// triangleByCholesky returns the Cholesky factor of CᵀC, or false if a column of C lies
// too near the span of the columns before it.
func triangleByCholesky(width int, blocks iter.Seq[*mat.Dense]) (Columns, bool) {
	// A column at the angle θ to that span gets a pivot with a relative error of about
	// ε/θ². This limit therefore keeps about ten digits.
	const minAngle = 1e-3

	gram := Zeros(width, width)
	for block := range blocks {
		b := block.RawMatrix()
		kernel.UpperDotsAdd(width, width, b.Cols, b.Data, b.Stride, b.Data, b.Stride, gram.RawMatrix().Data, width)
	}
	r, ok := Cholesky(Mirror(gram))
	if !ok {
		return nil, false
	}

	for i := range width {
		columnLength := math.Sqrt(gram.At(i, i))
		if r.At(i, i) <= minAngle*columnLength {
			return nil, false
		}
	}
	return Rows(T(r)), true
}
