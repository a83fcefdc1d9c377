package timeseries

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
)

// Compressed holds the columns of the triangular factor R in [I_xx I_xu δ_xx] = QR.
//
// Every least-squares problem that a learner poses is built from linear combinations of
// the columns of the data matrices. Q keeps lengths, so the same combinations of R's columns
// give the same solution, at a cost that does not depend on the number of windows.
type Compressed struct {
	States, Inputs int

	XX    matrix.Columns // ∫ svec(xxᵀ) dt, which is I_xx without its repeated columns
	XU    matrix.Columns // I_xu, whose column i·m+j belongs to state i and input j
	Delta matrix.Columns // δ_xx

	source *Windows
}

// Compress factors the data matrices.
func (w *Windows) Compress() *Compressed {
	n, m := w.States, w.Inputs
	svecLen := matrix.SvecLen(n)
	all := matrix.NewColumns(w.Len(), svecLen+n*m+svecLen)
	xx, xu, delta := all[:svecLen], all[svecLen:svecLen+n*m], all[svecLen+n*m:]

	parallel.Chunks(w.Len(), windowsPerTask, func(from, to int) {
		for a := range n {
			for b := a; b < n; b++ {
				copyColumn(xx[matrix.SvecIndex(n, a, b)], w.Ixx, a*n+b, from, to, matrix.SvecWeight(a, b))
			}
		}
		for j, column := range xu {
			copyColumn(column, w.Ixu, j, from, to, 1)
		}
		for j, column := range delta {
			copyColumn(column, w.DeltaXX, j, from, to, 1)
		}
	})

	all.Compress()
	return &Compressed{States: n, Inputs: m, XX: xx, XU: xu, Delta: delta, source: w}
}

// copyColumn sets dst[i] = weight·Aᵢⱼ for the rows i in [from, to).
func copyColumn(dst []float64, a *mat.Dense, j, from, to int, weight float64) {
	raw := a.RawMatrix()
	for i := from; i < to; i++ {
		dst[i] = weight * raw.Data[i*raw.Stride+j]
	}
}
