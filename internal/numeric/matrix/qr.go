package matrix

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/parallel"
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

// Clone returns a copy of C.
func (c Columns) Clone() Columns {
	out := NewColumns(len(c[0]), len(c))
	for j, column := range c {
		copy(out[j], column)
	}
	return out
}

// Below returns a view of C without its first rows.
func (c Columns) Below(rows int) Columns {
	out := make(Columns, len(c))
	for j, column := range c {
		out[j] = column[rows:]
	}
	return out
}

// Triangularize overwrites C with QᵀC, where the orthogonal Q makes the first
// count columns upper triangular. Zeros at the foot of the leading columns cost
// nothing, so stacked triangles are best interleaved.
func (c Columns) Triangularize(count int) {
	count = min(count, len(c[0]))
	if count >= 2*panelWidth && len(c[0])*len(c) >= blockedSize {
		c.triangularizeInPanels(count)
		return
	}
	for j, end := 0, 0; j < count; j++ {
		end = max(end, j+1, foot(c[j]))
		v := c[j][j:end]
		diagonal, tau := reflector(v)
		reflect(v, tau, c[j+1:], j)
		clear(v)
		v[0] = diagonal
	}
}

// PivotedRank returns how many columns can be taken, the longest remainder first, before
// none is longer than the tolerance. It destroys C.
func (c Columns) PivotedRank(tolerance float64) int {
	lengths := make([]float64, len(c))
	for j, column := range c {
		lengths[j] = Length(column)
	}
	for j := range min(len(c), len(c[0])) {
		longest := j + floats.MaxIdx(lengths[j:])
		if lengths[longest] <= tolerance {
			return j
		}
		c[j], c[longest] = c[longest], c[j]
		v := c[j][j:]
		_, tau := reflector(v)
		parallel.Chunks(len(c)-j-1, 256, func(from, to int) {
			for k := j + 1 + from; k < j+1+to; k++ {
				reflect(v, tau, c[k:k+1], j)
				lengths[k] = math.Sqrt(kernel.Dot(c[k][j+1:], c[k][j+1:]))
			}
		})
	}
	return min(len(c), len(c[0]))
}

// foot returns the length of a column without the zeros at its end.
func foot(column []float64) int {
	end := len(column)
	for end > 0 && column[end-1] == 0 {
		end--
	}
	return end
}

// reflector overwrites x with the v, v₀ = 1, for which (I − τvvᵀ)x is the diagonal
// and then zeros.
func reflector(x []float64) (diagonal, tau float64) {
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
		kernel.AddScaled(column[row:], -tau*kernel.Dot(v, column[row:]), v)
	}
}

// Length returns ‖x‖₂.
func Length(x []float64) float64 {
	if sum := kernel.Dot(x, x); sum > 1e-280 && sum < 1e280 {
		return math.Sqrt(sum)
	}
	return floats.Norm(x, 2) // slower, but safe from overflow and underflow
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
		if independent := math.Abs(column[j]) > angle*Length(column); !independent {
			return false
		}
		y[j] /= column[j]
		kernel.AddScaled(y[:j], -y[j], column[:j])
	}
	return true
}
