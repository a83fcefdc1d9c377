package matrix

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/parallel"
)

const (
	// panelWidth is the number of reflections that are applied as one.
	panelWidth = 32

	// minPanelledEntries is the size of the smallest matrix for which panels pay.
	minPanelledEntries = 1 << 16
)

// triangularizeInPanels is Triangularize for large matrices, with most of its work in
// matrix products.
//
// The reflections of one panel of columns multiply to Q = I − VTVᵀ, where V holds their
// vectors and T is upper triangular. This is the compact WY form of Schreiber and Van
// Loan. The later columns X are stored as rows, so the cores update them as
//
//	(QᵀX)ᵀ = Xᵀ − (XᵀV)·T·Vᵀ.
func (c Columns) triangularizeInPanels(count int) {
	const columnsPerTask = 4 * panelWidth

	// The kernels need the columns evenly spaced in memory.
	transposed := FromRows(c)
	columns := Columns(Rows(transposed))
	stride := len(c[0])

	end := 0 // From this row down, the panels so far are zero.
	for first := 0; first < count; first += panelWidth {
		next := min(count, first+panelWidth)
		panel := columns[first:next]
		for _, column := range panel {
			end = max(end, next, trimmedLen(column))
		}
		vt, t := panel.factorPanel(first, end)
		v := T(vt)

		height, width := v.Dims()
		parallel.Chunks(len(c)-next, columnsPerTask, func(from, to int) {
			xt := Block(transposed, next+from, first, to-from, height)
			xtv := Zeros(to-from, width)
			kernel.MulAdd(to-from, width, height, 1, Operand(xt), Operand(v), xtv.RawMatrix().Data, width)
			kernel.MulAdd(to-from, height, width, -1, Operand(Mul(xtv, t)), Operand(vt), xt.RawMatrix().Data, stride)
		})
	}

	for j, column := range columns {
		copy(c[j], column)
	}
}

// factorPanel triangularizes the rows of C from first up to end. It returns Vᵀ and T,
// where I − VTVᵀ is the product of the reflections.
func (c Columns) factorPanel(first, end int) (vt, t *mat.Dense) {
	vt = Zeros(len(c), end-first)
	taus := make([]float64, len(c))
	for j, column := range c {
		v := column[first+j : end]
		diagonal, tau := householder(v)
		reflect(v, tau, c[j+1:], first+j)
		taus[j] = tau
		copy(vt.RawRowView(j)[j:], v)
		clear(v)
		v[0] = diagonal
	}

	// Each reflection adds a column to T: −τⱼ·T·Vᵀvⱼ above the diagonal, and τⱼ on it.
	t = Zeros(len(c), len(c))
	gram := MulT(vt, vt)
	for j, tau := range taus {
		for i := range j {
			t.Set(i, j, -tau*kernel.Dot(t.RawRowView(i)[:j], gram.RawRowView(j)))
		}
		t.Set(j, j, tau)
	}
	return vt, t
}
