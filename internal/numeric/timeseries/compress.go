package timeseries

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
)

// Compressed is the triangular factor R in [I_xx I_xu δ_xx] = QR. Every
// least-squares problem that a learner poses combines those columns, and Q
// keeps lengths, so R gives the same solutions at a cost that does not depend
// on the number of windows.
type Compressed struct {
	States, Inputs int

	XX    matrix.Columns // ∫ svec(xxᵀ) dt: I_xx without its repeated columns
	XU    matrix.Columns // I_xu; column i·m+j belongs to state i and input j
	Delta matrix.Columns // δ_xx

	source *Windows
}

// Compress factors the windows.
func (w *Windows) Compress() *Compressed {
	n, s, required := w.States, matrix.SvecLen(w.States), RequiredRank(w.States, w.Inputs)
	all := matrix.NewColumns(w.Len(), required+s)
	parallel.Chunks(w.Len(), 256, func(from, to int) {
		for a := range n {
			for b := a; b < n; b++ {
				copyColumn(all[matrix.SvecIndex(n, a, b)][:to], from, w.Ixx, a*n+b, matrix.SvecWeight(a, b))
			}
		}
		for j, column := range all[s:required] {
			copyColumn(column[:to], from, w.Ixu, j, 1)
		}
		for j, column := range all[required:] {
			copyColumn(column[:to], from, w.DeltaXX, j, 1)
		}
	})
	all.Compress()
	return &Compressed{States: n, Inputs: w.Inputs, XX: all[:s], XU: all[s:required], Delta: all[required:], source: w}
}

func copyColumn(dst []float64, from int, a *mat.Dense, j int, weight float64) {
	raw := a.RawMatrix()
	for i := from; i < len(dst); i++ {
		dst[i] = weight * raw.Data[i*raw.Stride+j]
	}
}
