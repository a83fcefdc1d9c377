package matrix

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/parallel"
)

const (
	panelWidth  = 32      // reflections that are applied as one
	blockedSize = 1 << 16 // the least entries for which that pays
)

// triangularizeInPanels is Triangularize in matrix products. The reflections of a
// panel of columns make I − VTVᵀ (Schreiber and Van Loan), which the cores apply
// to the later columns.
func (c Columns) triangularizeInPanels(count int) {
	whole := FromRows(c) // the kernels need one stride
	columns := Columns(Rows(whole))
	for first, end := 0, 0; first < count; first += panelWidth {
		last := min(count, first+panelWidth)
		for _, column := range columns[first:last] {
			end = max(end, last, foot(column))
		}
		vt, t := columns[first:last].factorPanel(first, end)
		v, height := T(vt), end-first
		parallel.Chunks(len(c)-last, 4*panelWidth, func(from, to int) {
			block, w := Block(whole, last+from, first, to-from, height), Zeros(to-from, last-first)
			kernel.MulAdd(to-from, last-first, height, 1, Operand(block), Operand(v), w.RawMatrix().Data, last-first)
			kernel.MulAdd(to-from, height, last-first, -1, Operand(Mul(w, t)), Operand(vt), block.RawMatrix().Data, len(c[0]))
		})
	}
	for j, column := range columns {
		copy(c[j], column)
	}
}

// factorPanel triangularizes its columns between two rows, and returns Vᵀ and T.
func (c Columns) factorPanel(first, end int) (vt, t *mat.Dense) {
	vt, t = Zeros(len(c), end-first), Zeros(len(c), len(c))
	taus := make([]float64, len(c))
	for j, column := range c {
		v := column[first+j : end]
		var diagonal float64
		diagonal, taus[j] = reflector(v)
		reflect(v, taus[j], c[j+1:], first+j)
		copy(vt.RawRowView(j)[j:], v)
		clear(v)
		v[0] = diagonal
	}
	overlaps := MulT(vt, vt)
	for j, tau := range taus {
		for i := range j {
			t.Set(i, j, -tau*kernel.Dot(t.RawRowView(i)[:j], overlaps.RawRowView(j)))
		}
		t.Set(j, j, tau)
	}
	return vt, t
}
