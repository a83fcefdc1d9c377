package matrix

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/parallel"
)

// These sizes choose how a product is computed. The first two affect the order of
// summation, so changing them can change the last digits of results.
const (
	// A B of up to cachedEntries entries, which take 256 KiB, stays in the cache. Packing
	// it into blocks does not pay.
	cachedEntries = 1 << 15

	// Packing does not pay either for a B of up to shallowRows rows. A chunk of
	// chunkColumns columns then stays in the cache, however wide B is.
	shallowRows  = 128
	chunkColumns = 128

	// A product of at least parallelWork multiplications is worth a second core.
	parallelWork = 1 << 23

	// maxChunks bounds the number of tasks in a parallel product. The chunks of a very
	// wide matrix grow instead.
	maxChunks = 32
)

// Operand returns a view of A in the form that the kernels take.
func Operand(a *mat.Dense) kernel.Operand {
	raw := a.RawMatrix()
	return kernel.Rows(raw.Data, raw.Stride)
}

// Mul returns AB.
func Mul(a, b *mat.Dense) *mat.Dense {
	x, y := a.RawMatrix(), b.RawMatrix()
	if x.Cols != y.Rows {
		panic(mat.ErrShape)
	}

	result, out := allocate(x.Rows, y.Cols)
	switch {
	case y.Rows*y.Cols <= cachedEntries:
		kernel.Mul(x.Rows, y.Cols, x.Cols, x.Data, x.Stride, y.Data, y.Stride, out, y.Cols)
	case y.Rows <= shallowRows:
		parallel.Chunks(y.Cols, chunkColumns, func(from, to int) {
			kernel.Mul(x.Rows, to-from, x.Cols, x.Data, x.Stride, y.Data[from:], y.Stride, out[from:], y.Cols)
		})
	default:
		AddProduct(result, 1, x.Cols, Operand(a), Operand(b))
	}
	return result
}

// MulT returns ABᵀ.
func MulT(a, b *mat.Dense) *mat.Dense {
	x, y := a.RawMatrix(), b.RawMatrix()
	if x.Cols != y.Cols {
		panic(mat.ErrShape)
	}
	result := Zeros(x.Rows, y.Rows)
	AddProduct(result, 1, x.Cols, Operand(a), Operand(b).T())
	return result
}

// AddProduct adds α·AB to C in place, where A has k columns. A large product is
// shared among the cores by chunks of C's columns, which changes no digit.
func AddProduct(c *mat.Dense, alpha float64, k int, a, b kernel.Operand) {
	z := c.RawMatrix()
	chunk := z.Cols
	if z.Rows*z.Cols*k >= parallelWork {
		chunk = chunkColumns * (1 + z.Cols/(maxChunks*chunkColumns))
	}
	parallel.Chunks(z.Cols, chunk, func(from, to int) {
		kernel.MulAdd(z.Rows, to-from, k, alpha, a, b.From(0, from), z.Data[from:], z.Stride)
	})
}

// Congruence returns XᵀSX.
func Congruence(x, s *mat.Dense) *mat.Dense { return Mul(T(x), Mul(s, x)) }

// Propagate returns XSXᵀ, which is the covariance of Xv if S is the covariance of v.
func Propagate(x, s *mat.Dense) *mat.Dense { return Mul(Mul(x, s), T(x)) }

// Apply returns the vector Ax.
func Apply(a *mat.Dense, x []float64) []float64 {
	y := make([]float64, a.RawMatrix().Rows)
	for i := range y {
		y[i] = kernel.Dot(a.RawRowView(i), x)
	}
	return y
}

// Inner returns Σ AᵢⱼBᵢⱼ, which is trace(AᵀB).
func Inner(a, b *mat.Dense) float64 {
	sum := 0.0
	for i := range a.RawMatrix().Rows {
		sum += kernel.Dot(a.RawRowView(i), b.RawRowView(i))
	}
	return sum
}
