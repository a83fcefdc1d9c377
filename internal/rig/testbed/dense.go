package testbed

import (
	"slices"

	"gonum.org/v1/gonum/mat"
)

// These helpers repeat parts of numeric/matrix on purpose: a fault there must not be able
// to change a design and its score alike. Each returns a new matrix.

func dense(rows [][]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

func rowsOf(a mat.Matrix) [][]float64 {
	count, _ := a.Dims()
	rows := make([][]float64, count)
	for i := range rows {
		rows[i] = mat.Row(nil, i, a)
	}
	return rows
}

func zeros(rows, columns int) *mat.Dense { return mat.NewDense(rows, columns, nil) }

func diagonal(d []float64) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(len(d), slices.Clone(d)))
}

// scaledIdentity returns v times the identity of order n.
func scaledIdentity(v float64, n int) *mat.Dense { return diagonal(slices.Repeat([]float64{v}, n)) }

func identity(n int) *mat.Dense { return scaledIdentity(1, n) }

func add(a, b mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Add(a, b)
	return &out
}

func sub(a, b mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Sub(a, b)
	return &out
}

func scaled(factor float64, a mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Scale(factor, a)
	return &out
}

func product(factors ...mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Product(factors...)
	return &out
}

func inverse(a mat.Matrix) *mat.Dense {
	var out mat.Dense
	_ = out.Inverse(a) // The error only warns of poor conditioning. A wrong result shows in the cost.
	return &out
}

// place copies a block into a matrix, with its first entry at row i and column j.
func place(into *mat.Dense, i, j int, block mat.Matrix) {
	rows, columns := block.Dims()
	into.Slice(i, i+rows, j, j+columns).(*mat.Dense).Copy(block)
}
