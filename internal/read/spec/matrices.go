package spec

import (
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
)

// The readers in this file return nil if the field is missing or wrong. Those that take
// dimensions also return nil while a dimension is unknown, which is to say 0.

// raggedGrid reads rows of numbers, which may differ in length.
func (f field) raggedGrid() *grid {
	if !f.present() {
		return nil
	}

	var g *grid
	if f.kind == mapping {
		g = f.fileGrid()
	} else {
		var err error
		g, err = noteParameters(f, func() (*grid, error) { return f.nodeGrid(f.node) })
		f.check(err)
	}
	if g == nil {
		return nil
	}

	for _, row := range g.rows {
		if !f.check(limit.CheckMagnitude(row...)) {
			return nil
		}
	}
	return g
}

// grid reads rows of numbers that all have the same length.
func (f field) grid() *grid {
	g := f.raggedGrid()
	if g == nil {
		return nil
	}

	_, columns := g.dims()
	for i, row := range g.rows {
		if len(row) != columns {
			f.fail(" has %s in row %d, but %d in row 1", plural(len(row), "number"), i+1, columns)
			return nil
		}
	}
	return g
}

// isOneNumber reports whether the field is a number, or a formula for one, outside any
// list. Keys that take either a number or a list use it to tell the two apart.
func (f field) isOneNumber() bool {
	if !f.is(scalar) {
		return false
	}
	if !strings.ContainsAny(f.text, " [") {
		return true
	}
	// Only its value tells "m + 1" from "m 1".
	g, err := f.nodeGrid(f.node)
	return err == nil && g.lone
}

// vector reads a row or a column that has an entry for each of some things, which the
// singular noun names. A length of 0 allows any length.
func (f field) vector(length int, noun string) []float64 {
	g := f.grid()
	if g == nil {
		return nil
	}

	entries := g.vector()
	switch {
	case length > 0 && len(entries) != length:
		f.fail(" is %s, but must list %s, one for each %s", g.shape(), plural(length, "number"), noun)
		return nil
	case entries == nil:
		f.fail(" is %s, but must list one number for each %s", g.shape(), noun)
	}
	return entries
}

// gain reads the m×n matrix of a gain from n states to m inputs.
func (f field) gain(n, m int) *mat.Dense {
	g := f.grid()
	if g == nil || n == 0 || m == 0 {
		return nil
	}

	k := g.asMatrix(m, n)
	if k == nil {
		f.fail(" is %s, but %s and %s need %d×%d", g.shape(), plural(m, "input"), plural(n, "state"), m, n)
	}
	return k
}

// weight reads a symmetric matrix with a row for each of some things, which the singular
// noun names. A number stands for that multiple of I, and a flat list for a diagonal. A
// missing key stands for I.
func (f field) weight(order int, noun string) *mat.Dense {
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
		return g.scaledIdentity(order)
	case g.flat && columns == order:
		return matrix.Diagonal(g.rows[0])
	case rows != order || columns != order:
		f.fail(" is %s, but must be %d×%d for %s", g.shape(), order, order, plural(order, noun))
		return nil
	}

	w := matrix.FromRows(g.rows)
	if i, j, found := firstAsymmetry(w); found {
		f.fail(" is not symmetric: entry (%d,%d) is %v, but (%d,%d) is %v", j+1, i+1, w.At(j, i), i+1, j+1, w.At(i, j))
		return nil
	}
	return matrix.Symmetrize(w)
}

const (
	// printTolerance allows for a symmetric matrix that was printed to twelve digits.
	printTolerance = 1e-11

	// roundingTolerance allows for a few rounding errors in computing such a matrix.
	roundingTolerance = 8 * matrix.Eps
)

// firstAsymmetry returns the first entry below the diagonal of w for which
//
//	|wᵢⱼ − wⱼᵢ| > printTolerance·max(|wᵢⱼ|, √|wᵢᵢ·wⱼⱼ|) + roundingTolerance·‖w‖.
//
// The first term scales as wᵢⱼ does when the signals i and j change their units.
func firstAsymmetry(w *mat.Dense) (i, j int, found bool) {
	order, _ := w.Dims()
	rounding := roundingTolerance * matrix.Norm(w)
	for i := range order {
		for j := range i {
			diagonalScale := math.Sqrt(math.Abs(w.At(i, i))) * math.Sqrt(math.Abs(w.At(j, j)))
			scale := max(math.Abs(w.At(i, j)), diagonalScale)
			if math.Abs(w.At(i, j)-w.At(j, i)) > printTolerance*scale+rounding {
				return i, j, true
			}
		}
	}
	return 0, 0, false
}
