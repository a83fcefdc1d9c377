package matrix

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/parallel"
)

// Columns is a matrix stored by columns, the layout in which Householder reflections
// are operations on contiguous vectors. gonum's QR works on rows instead, and would take
// most of a sweep's time.
//
// To minimize ‖Az − b‖ for an A with n columns, store C = [A b] and call
//
//	c.Triangularize(n)
//	ok := c.BackSubstitute(n, c[n], minAngle)
//
// which leaves z in c[n][:n].
type Columns [][]float64

// NewColumns returns a zero matrix of the given size. Appending to one of its columns
// does not disturb the next.
func NewColumns(rows, columns int) Columns {
	entries := make([]float64, rows*columns)
	c := make(Columns, columns)
	for j := range c {
		c[j] = entries[j*rows : (j+1)*rows : (j+1)*rows]
	}
	return c
}

// Clone returns a copy of C.
func (c Columns) Clone() Columns {
	out := NewColumns(len(c[0]), len(c))
	for j, column := range c {
		copy(out[j], column)
	}
	return out
}

// Below returns a view of C without that many of its first rows.
func (c Columns) Below(rows int) Columns {
	out := make(Columns, len(c))
	for j, column := range c {
		out[j] = column[rows:]
	}
	return out
}

// Triangularize overwrites C with QᵀC, where the orthogonal Q makes the first count
// columns upper triangular. Q is a product of Householder reflections, and is not kept.
//
// A reflection stops at the last row in which its column, or an earlier one, is not
// zero. Trailing zeros in the leading columns therefore cost nothing, and two stacked
// triangles are factored fastest with their rows interleaved.
func (c Columns) Triangularize(count int) {
	rows := len(c[0])
	count = min(count, rows)
	if count >= 2*panelWidth && rows*len(c) >= minPanelledEntries {
		c.triangularizeInPanels(count)
		return
	}

	end := 0 // From this row down, the columns so far are zero.
	for j := range count {
		end = max(end, j+1, trimmedLen(c[j]))
		v := c[j][j:end]
		diagonal, tau := householder(v)
		reflect(v, tau, c[j+1:], j)
		clear(v)
		v[0] = diagonal
	}
}

// Compress overwrites C with the triangular factor R of C = QR, without the rows of
// zeros below it, and returns it.
func (c Columns) Compress() Columns {
	c.Triangularize(len(c))
	for j := range c {
		c[j] = c[j][:min(len(c), len(c[j]))]
	}
	return c
}

// BackSubstitute overwrites y[:count] with the solution of Rz = y, where R is the triangle
// that Triangularize left in the first count columns.
//
// It returns false if y is too short, or if one of those columns lies within minAngle of
// the span of the columns before it. The sine of that angle is |Rⱼⱼ| over the length of
// column j, so the test does not depend on the columns' scales.
func (c Columns) BackSubstitute(count int, y []float64, minAngle float64) bool {
	if len(y) < count {
		return false
	}
	for j := count - 1; j >= 0; j-- {
		column := c[j][:j+1]
		independent := math.Abs(column[j]) > minAngle*Length(column) // It is false for NaN.
		if !independent {
			return false
		}
		y[j] /= column[j]
		kernel.AddScaled(y[:j], -y[j], column[:j])
	}
	return true
}

// PivotedRank returns the numerical rank of C, by QR factorization with column pivoting.
// Each step takes the column whose part outside the span of those already taken is
// longest. It stops when no such part is longer than the tolerance. It destroys C.
func (c Columns) PivotedRank(tolerance float64) int {
	const columnsPerTask = 256

	lengths := make([]float64, len(c))
	for j, column := range c {
		lengths[j] = Length(column)
	}

	fullRank := min(len(c), len(c[0]))
	for j := range fullRank {
		longest := j + floats.MaxIdx(lengths[j:])
		if lengths[longest] <= tolerance {
			return j
		}
		c[j], c[longest] = c[longest], c[j]

		v := c[j][j:]
		_, tau := householder(v)
		next := j + 1
		parallel.Chunks(len(c)-next, columnsPerTask, func(from, to int) {
			for k := next + from; k < next+to; k++ {
				reflect(v, tau, c[k:k+1], j)
				remainder := c[k][next:]
				lengths[k] = math.Sqrt(kernel.Dot(remainder, remainder))
			}
		})
	}
	return fullRank
}

// trimmedLen returns the length of a column without its trailing zeros.
func trimmedLen(column []float64) int {
	end := len(column)
	for end > 0 && column[end-1] == 0 {
		end--
	}
	return end
}

// householder finds the reflection for which
//
//	(I − τvvᵀ)x = (diagonal, 0, …, 0),  v₀ = 1,
//
// and overwrites x with v. The diagonal takes the sign opposite to x₀, so that forming v
// cancels no digits. For x = 0, τ is 0.
func householder(x []float64) (diagonal, tau float64) {
	norm := Length(x)
	if norm > 0 {
		diagonal = -math.Copysign(norm, x[0])
		tau = (diagonal - x[0]) / diagonal
		floats.Scale(1/(x[0]-diagonal), x)
	}
	x[0] = 1
	return diagonal, tau
}

// reflect applies I − τvvᵀ to the columns, from the given row down.
func reflect(v []float64, tau float64, columns Columns, row int) {
	for _, column := range columns {
		x := column[row:]
		kernel.AddScaled(x, -tau*kernel.Dot(v, x), v)
	}
}
