package spec

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
)

// lists reads rows of numbers that may differ in length. It returns nil if the
// field is missing or wrong.
func (f field) lists() *grid {
	if !f.present() {
		return nil
	}
	var g *grid
	var err error
	if f.kind == mapping {
		g = f.fileGrid()
	} else {
		g, err = computed(f, func() (*grid, error) { return f.nodeGrid(f.node) })
	}
	for i := 0; g != nil && err == nil && i < len(g.rows); i++ {
		err = limit.CheckMagnitude(g.rows[i]...)
	}
	if !f.passes(err) {
		return nil
	}
	return g
}

// grid reads rows of one length.
func (f field) grid() *grid {
	g := f.lists()
	for i := 1; g != nil && i < len(g.rows); i++ {
		if len(g.rows[i]) != len(g.rows[0]) {
			f.fail(" has %d numbers in row %d, but %d in row 1", len(g.rows[i]), i+1, len(g.rows[0]))
			return nil
		}
	}
	return g
}

func (g *grid) shape() string {
	rows, columns := g.dims()
	if g.flat && columns > 1 {
		return fmt.Sprintf("a flat list of %d numbers", columns)
	}
	return fmt.Sprintf("%d×%d", rows, columns)
}

// vector reads a row or a column of the given length; 0 takes any.
func (f field) vector(length int, things string) []float64 {
	g := f.grid()
	if g == nil {
		return nil
	}
	entries := g.vector()
	if entries == nil || length > 0 && len(entries) != length {
		f.fail(" is %s, but must list one number for each of the %d %s", g.shape(), length, things)
		return nil
	}
	return entries
}

// gain reads an m×n matrix. A number stands for that multiple of I, where m = n
// or it is 0.
func (f field) gain(n, m int) *mat.Dense {
	g := f.grid()
	if g == nil || n == 0 || m == 0 {
		return nil
	}
	rows, columns := g.dims()
	switch {
	case g.lone && g.rows[0][0] == 0:
		return matrix.Zeros(m, n)
	case g.lone && m == n:
		return matrix.Scale(g.rows[0][0], matrix.Identity(n))
	case rows == m && columns == n:
		return matrix.FromRows(g.rows)
	case g.flat && n == 1 && columns == m:
		return mat.NewDense(m, 1, g.rows[0])
	}
	f.fail(" is %s, but %s and %s need %d×%d", g.shape(), plural(m, "input"), plural(n, "state"), m, n)
	return nil
}

// weight reads a symmetric matrix of the given order. A number stands for that
// multiple of I, and a flat list for a diagonal. The default is I.
func (f field) weight(order int, thing string) *mat.Dense {
	g := &grid{rows: [][]float64{{1}}, lone: true}
	if f.present() {
		g = f.grid()
	}
	if g == nil || order == 0 {
		return nil
	}
	rows, columns := g.dims()
	switch {
	case g.lone:
		return matrix.Scale(g.rows[0][0], matrix.Identity(order))
	case g.flat && columns == order:
		return matrix.Diagonal(g.rows[0])
	case rows != order || columns != order:
		f.fail(" is %s, but must be %d×%d for %s", g.shape(), order, order, plural(order, thing))
		return nil
	}
	w := matrix.FromRows(g.rows)
	rounding := 8 * matrix.Eps * matrix.Norm(w)
	for i, row := range g.rows {
		for j, v := range row[:i] {
			// Allow for numbers printed to twelve digits.
			size := max(math.Abs(v), math.Sqrt(math.Abs(w.At(i, i)))*math.Sqrt(math.Abs(w.At(j, j))))
			if math.Abs(v-w.At(j, i)) > 1e-11*size+rounding {
				f.fail(" is not symmetric: entry (%d,%d) is %v, but (%d,%d) is %v", j+1, i+1, w.At(j, i), i+1, j+1, v)
				return nil
			}
		}
	}
	return matrix.Symmetrize(w)
}

func plural(count int, thing string) string {
	if count == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", count, thing)
}

// isLone reports whether the field is one number, outside any list.
func (f field) isLone() bool {
	g, err := f.nodeGrid(f.node)
	return err == nil && g.lone
}
