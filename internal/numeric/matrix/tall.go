package matrix

import (
	"iter"
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
)

// Triangle returns the square factor R of C = QR, for a tall C that is never held whole. Each block is some of
// C's rows, transposed. The Gram matrix gives R fastest, but squares the condition number: where that
// would cost digits, the blocks are read again and reflected.
func Triangle(width int, blocks iter.Seq[*mat.Dense]) Columns {
	const leastAngle = 1e-3
	gram := Zeros(width, width)
	for block := range blocks {
		b := block.RawMatrix()
		kernel.UpperDotsAdd(width, width, b.Cols, b.Data, b.Stride, b.Data, b.Stride, gram.RawMatrix().Data, width)
	}
	root, sound := Cholesky(Mirror(gram))
	for i := 0; sound && i < width; i++ {
		sound = root.At(i, i) > leastAngle*math.Sqrt(gram.At(i, i))
	}
	if sound {
		return Rows(T(root))
	}
	triangle := NewColumns(width, width)
	for block := range blocks {
		for j := range triangle {
			triangle[j] = append(triangle[j], block.RawRowView(j)...)
		}
		triangle.Compress()
	}
	return triangle
}
