package matrix

import "gonum.org/v1/gonum/mat"

// SingularValues returns the singular values of A in descending order, or nil if A is not
// finite.
func SingularValues(a *mat.Dense) []float64 {
	if !Finite(a) {
		return nil
	}
	var svd mat.SVD
	if ok := svd.Factorize(a, mat.SVDNone); !ok {
		return nil
	}
	return svd.Values(nil)
}

// LeftSingular returns the singular values of A in descending order, and its left
// singular vectors as columns. Both are zero if A is not finite.
func LeftSingular(a *mat.Dense) ([]float64, *mat.Dense) {
	// In A = LQ, the triangle L has the same singular values and left vectors as A, and is
	// much smaller if A is wide. It is the transpose of the R in Aᵀ = QR.
	transposed := Columns(Rows(Clone(a)))
	lower := FromRows(transposed.Compress())

	var svd mat.SVD
	ok := Finite(a) && svd.Factorize(lower, mat.SVDThinU)
	if !ok {
		rows, _ := a.Dims()
		return make([]float64, rows), Zeros(rows, rows)
	}
	var vectors mat.Dense
	svd.UTo(&vectors)
	return svd.Values(nil), &vectors
}
