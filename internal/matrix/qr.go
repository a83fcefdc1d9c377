package matrix

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/kernel"
)

// Columns is a matrix stored by columns, the layout in which Householder
// reflections are vector operations. gonum's row-major QR strides instead, and
// would take most of a sweep's time.
type Columns [][]float64

// NewColumns returns a zero matrix of the given size.
func NewColumns(rows, columns int) Columns {
	backing, c := make([]float64, rows*columns), make(Columns, columns)
	for j := range c {
		c[j] = backing[j*rows : (j+1)*rows : (j+1)*rows]
	}
	return c
}

// Triangularize overwrites C with QᵀC, where the orthogonal Q makes the first
// count columns upper triangular.
func (c Columns) Triangularize(count int) {
	for j := range min(count, len(c[0])) {
		v := c[j][j:]
		norm := floats.Norm(v, 2)
		if norm == 0 {
			continue
		}
		// The reflection is I − τvvᵀ with v₀ = 1.
		diagonal := -math.Copysign(norm, v[0])
		tau := (diagonal - v[0]) / diagonal
		floats.Scale(1/(v[0]-diagonal), v)
		v[0] = 1
		for _, column := range c[j+1:] {
			floats.AddScaled(column[j:], -tau*kernel.Dot(v, column[j:]), v)
		}
		clear(v)
		v[0] = diagonal
	}
}

// Compress overwrites C with the triangular factor R of C = QR, without the
// rows of zeros below it, and returns it.
func (c Columns) Compress() Columns {
	c.Triangularize(len(c))
	for j := range c {
		c[j] = c[j][:min(len(c), len(c[j]))]
	}
	return c
}

// BackSubstitute overwrites the head of y with the solution of Rz = y, where R
// is the triangle that Triangularize left in the first count columns. It
// returns false if one of those columns lies within the given angle of the
// span of those before it.
func (c Columns) BackSubstitute(count int, y []float64, angle float64) bool {
	if len(y) < count {
		return false
	}
	for j := count - 1; j >= 0; j-- {
		column := c[j][:j+1]
		if independent := math.Abs(column[j]) > angle*floats.Norm(column, 2); !independent {
			return false
		}
		y[j] /= column[j]
		floats.AddScaled(y[:j], -y[j], column[:j])
	}
	return true
}
