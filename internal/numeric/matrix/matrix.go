// Package matrix lets formulas over gonum's dense matrices be written as expressions.
// It also has the factorizations that rpi needs in a faster or safer form than gonum's.
//
// Unless it says otherwise, a function returns a new matrix and leaves its arguments
// alone. As in gonum, shapes that do not fit are a programming error and panic.
package matrix

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// Eps is the spacing of float64 numbers at 1.
const Eps = 0x1p-52

// Zeros returns the r×c zero matrix.
func Zeros(r, c int) *mat.Dense {
	a, _ := allocate(r, c)
	return a
}

// allocate returns a zero matrix, and its entries by rows.
func allocate(r, c int) (*mat.Dense, []float64) {
	const tiny = 4
	if r*c > tiny {
		entries := make([]float64, r*c)
		return mat.NewDense(r, c, entries), entries
	}

	// A sweep makes millions of matrices of 2×2 or less, so their header and their
	// entries share one allocation.
	both := new(struct {
		mat.Dense
		entries [tiny]float64
	})
	entries := both.entries[:r*c]
	both.SetRawMatrix(blas64.General{Rows: r, Cols: c, Stride: c, Data: entries})
	return &both.Dense, entries
}

// Clone returns a copy of A.
func Clone(a *mat.Dense) *mat.Dense {
	out := Zeros(a.Dims())
	Place(out, 0, 0, a)
	return out
}

// Place copies the block into A, with its top left corner at (i, j). It changes A.
func Place(a *mat.Dense, i, j int, block *mat.Dense) {
	to, from := a.RawMatrix(), block.RawMatrix()
	if i+from.Rows > to.Rows || j+from.Cols > to.Cols {
		panic(mat.ErrShape)
	}
	for r := range from.Rows {
		copy(to.Data[(i+r)*to.Stride+j:], from.Data[r*from.Stride:][:from.Cols])
	}
}

// Identity returns the identity matrix of order n.
func Identity(n int) *mat.Dense { return Shift(Zeros(n, n), 1) }

// Diagonal returns diag(d).
func Diagonal(d []float64) *mat.Dense {
	out := Zeros(len(d), len(d))
	for i, v := range d {
		out.Set(i, i, v)
	}
	return out
}

// DiagonalOf returns the diagonal of the square A.
func DiagonalOf(a *mat.Dense) []float64 {
	d := make([]float64, a.RawMatrix().Rows)
	for i := range d {
		d[i] = a.At(i, i)
	}
	return d
}

// FromRows returns the matrix with the given rows, which must be equally long.
func FromRows(rows [][]float64) *mat.Dense {
	out := Zeros(len(rows), len(rows[0]))
	for i, row := range rows {
		out.SetRow(i, row)
	}
	return out
}

// Rows returns the rows of A, sharing its storage, or nil if A is nil.
func Rows(a *mat.Dense) [][]float64 {
	if a == nil {
		return nil
	}
	rows := make([][]float64, a.RawMatrix().Rows)
	for i := range rows {
		rows[i] = a.RawRowView(i)
	}
	return rows
}

// Block returns a view of the r×c block of A whose top left corner is at (i, j).
func Block(a *mat.Dense, i, j, r, c int) *mat.Dense {
	return a.Slice(i, i+r, j, j+c).(*mat.Dense)
}

// Blocks returns the block matrix [A B; C D].
func Blocks(a, b, c, d *mat.Dense) *mat.Dense {
	top, left := a.Dims()
	bottom, right := d.Dims()
	out := Zeros(top+bottom, left+right)
	Place(out, 0, 0, a)
	Place(out, 0, left, b)
	Place(out, top, 0, c)
	Place(out, top, left, d)
	return out
}

// Column returns the entries as a column, sharing their storage.
func Column(entries []float64) *mat.Dense { return mat.NewDense(len(entries), 1, entries) }

// Padded returns A in the top left corner of an r×c matrix of zeros.
func Padded(a *mat.Dense, r, c int) *mat.Dense {
	out := Zeros(r, c)
	Place(out, 0, 0, a)
	return out
}

// Beside returns the blocks side by side, as [A B …].
func Beside(blocks ...*mat.Dense) *mat.Dense {
	columns := 0
	for _, block := range blocks {
		columns += block.RawMatrix().Cols
	}
	out := Zeros(blocks[0].RawMatrix().Rows, columns)

	at := 0
	for _, block := range blocks {
		Place(out, 0, at, block)
		at += block.RawMatrix().Cols
	}
	return out
}

// Above returns the blocks one above another, as [A; B; …].
func Above(blocks ...*mat.Dense) *mat.Dense {
	var rows [][]float64
	for _, block := range blocks {
		rows = append(rows, Rows(block)...)
	}
	return FromRows(rows)
}
