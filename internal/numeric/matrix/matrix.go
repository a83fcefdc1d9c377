// Package matrix lets formulas over gonum's dense matrices be written as
// expressions. Unless it says otherwise, a function returns a new matrix and
// leaves its arguments alone. As in gonum, shapes that do not fit are a
// programming error and panic.
package matrix

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
)

// Eps is the spacing of float64 numbers at 1.
const Eps = 0x1p-52

// Zeros returns the r×c zero matrix.
func Zeros(r, c int) *mat.Dense {
	a, _ := allocate(r, c)
	return a
}

// allocate returns a zero matrix and its entries. A sweep makes millions of
// tiny matrices, so those take one allocation and not two.
func allocate(r, c int) (*mat.Dense, []float64) {
	const tiny = 4
	if r*c > tiny {
		entries := make([]float64, r*c)
		return mat.NewDense(r, c, entries), entries
	}
	both := new(struct {
		mat.Dense
		entries [tiny]float64
	})
	both.SetRawMatrix(blas64.General{Rows: r, Cols: c, Stride: c, Data: both.entries[:r*c]})
	return &both.Dense, both.entries[:r*c]
}

// Clone returns a copy of A.
func Clone(a *mat.Dense) *mat.Dense {
	out := Zeros(a.Dims())
	Place(out, 0, 0, a)
	return out
}

// Place copies the block into A, with its corner at (i, j).
func Place(a *mat.Dense, i, j int, block *mat.Dense) {
	to, from := a.RawMatrix(), block.RawMatrix()
	if i+from.Rows > to.Rows || j+from.Cols > to.Cols {
		panic(mat.ErrShape)
	}
	for r := range from.Rows {
		copy(to.Data[(i+r)*to.Stride+j:], from.Data[r*from.Stride:][:from.Cols])
	}
}

// Identity returns Iₙ.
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

// FromRows returns the matrix with the given rows, which have one length.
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

// Block returns a view of the r×c block of A whose corner is at (i, j).
func Block(a *mat.Dense, i, j, r, c int) *mat.Dense {
	return a.Slice(i, i+r, j, j+c).(*mat.Dense)
}

// Blocks returns [A B; C D].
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

// Padded returns A in the corner of an r×c matrix of zeros.
func Padded(a *mat.Dense, r, c int) *mat.Dense {
	out := Zeros(r, c)
	Place(out, 0, 0, a)
	return out
}

// Beside returns [A B …].
func Beside(blocks ...*mat.Dense) *mat.Dense {
	columns := 0
	for _, block := range blocks {
		columns += block.RawMatrix().Cols
	}
	out, at := Zeros(blocks[0].RawMatrix().Rows, columns), 0
	for _, block := range blocks {
		Place(out, 0, at, block)
		at += block.RawMatrix().Cols
	}
	return out
}

// Above returns [A; B; …].
func Above(blocks ...*mat.Dense) *mat.Dense {
	var rows [][]float64
	for _, block := range blocks {
		rows = append(rows, Rows(block)...)
	}
	return FromRows(rows)
}

// T returns Aᵀ.
func T(a *mat.Dense) *mat.Dense {
	x := a.RawMatrix()
	result, out := allocate(x.Cols, x.Rows)
	for i := range x.Rows {
		for j, v := range x.Data[i*x.Stride:][:x.Cols] {
			out[j*x.Rows+i] = v
		}
	}
	return result
}

// Combine returns αA + βB.
func Combine(alpha float64, a *mat.Dense, beta float64, b *mat.Dense) *mat.Dense {
	x, y := a.RawMatrix(), b.RawMatrix()
	if x.Rows != y.Rows || x.Cols != y.Cols {
		panic(mat.ErrShape)
	}
	result, out := allocate(x.Rows, x.Cols)
	for i := range x.Rows {
		for j, v := range x.Data[i*x.Stride:][:x.Cols] {
			out[i*x.Cols+j] = alpha*v + beta*y.Data[i*y.Stride+j]
		}
	}
	return result
}

// Add returns A + B.
func Add(a, b *mat.Dense) *mat.Dense { return Combine(1, a, 1, b) }

// Sub returns A − B.
func Sub(a, b *mat.Dense) *mat.Dense { return Combine(1, a, -1, b) }

// Scale returns αA.
func Scale(alpha float64, a *mat.Dense) *mat.Dense { return Combine(alpha, a, 0, a) }

// Shift returns A + αI.
func Shift(a *mat.Dense, alpha float64) *mat.Dense {
	out := Clone(a)
	for i := range a.RawMatrix().Rows {
		out.Set(i, i, out.At(i, i)+alpha)
	}
	return out
}

// Symmetrize returns (A + Aᵀ)/2.
func Symmetrize(a *mat.Dense) *mat.Dense {
	x := a.RawMatrix()
	result, out := allocate(x.Rows, x.Rows)
	for i := range x.Rows {
		for j, v := range x.Data[i*x.Stride:][:x.Rows] {
			out[i*x.Rows+j] = v/2 + x.Data[j*x.Stride+i]/2
		}
	}
	return result
}

// Rescale returns diag(left)·A·diag(right). A nil side stands for I.
func Rescale(left []float64, a *mat.Dense, right []float64) *mat.Dense {
	out := Clone(a)
	for i := range a.RawMatrix().Rows {
		row := out.RawRowView(i)
		for j := range row {
			if left != nil {
				row[j] *= left[i]
			}
			if right != nil {
				row[j] *= right[j]
			}
		}
	}
	return out
}

// Reciprocals returns 1/d, element by element.
func Reciprocals(d []float64) []float64 {
	out := make([]float64, len(d))
	for i, v := range d {
		out[i] = 1 / v
	}
	return out
}

// Norm returns ‖A‖_F.
func Norm(a *mat.Dense) float64 {
	x, sum := a.RawMatrix(), 0.0
	for i := range x.Rows {
		row := x.Data[i*x.Stride:][:x.Cols]
		sum += kernel.Dot(row, row)
	}
	if sum < 1e-280 || sum > 1e280 {
		return mat.Norm(a, 2) // slower, but safe from overflow and underflow
	}
	return math.Sqrt(sum)
}

// Distance returns ‖A − B‖_F.
func Distance(a, b *mat.Dense) float64 { return Norm(Sub(a, b)) }

// Finite reports whether A is free of NaN and infinity.
func Finite(a *mat.Dense) bool {
	x := a.RawMatrix()
	if all := x.Data[:x.Rows*x.Cols]; x.Stride == x.Cols && kernel.Dot(all, all) <= math.MaxFloat64 {
		return true
	}
	for i := range x.Rows {
		for _, v := range x.Data[i*x.Stride:][:x.Cols] {
			if v*0 != 0 { // as only for NaN and ±∞
				return false
			}
		}
	}
	return true
}
