package matrix

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/parallel"
)

const (
	// cachedProduct is the most entries in B for which copying it in blocks does not pay.
	cachedProduct = 1 << 15

	// shallowProduct is the most rows in B for which it does not pay at any width.
	shallowProduct = 128

	// sharedProduct is the least multiplications that are worth a second core.
	sharedProduct = 1 << 23
)

// Operand returns A as the kernels take it.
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
	case y.Rows*y.Cols <= cachedProduct:
		kernel.Mul(x.Rows, y.Cols, x.Cols, x.Data, x.Stride, y.Data, y.Stride, out, y.Cols)
	case y.Rows <= shallowProduct:
		parallel.Chunks(y.Cols, 128, func(from, to int) {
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
// shared among the cores by blocks of C's columns, which changes no digit.
func AddProduct(c *mat.Dense, alpha float64, k int, a, b kernel.Operand) {
	z := c.RawMatrix()
	block := z.Cols
	if z.Rows*z.Cols*k >= sharedProduct {
		block = 128 * (1 + z.Cols/4096)
	}
	parallel.Chunks(z.Cols, block, func(from, to int) {
		kernel.MulAdd(z.Rows, to-from, k, alpha, a, b.From(0, from), z.Data[from:], z.Stride)
	})
}

// Congruence returns XᵀSX.
func Congruence(x, s *mat.Dense) *mat.Dense { return Mul(T(x), Mul(s, x)) }

// Propagate returns XSXᵀ.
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
func Inner(a, b *mat.Dense) (sum float64) {
	for i := range a.RawMatrix().Rows {
		sum += kernel.Dot(a.RawRowView(i), b.RawRowView(i))
	}
	return sum
}

// Mirror copies the upper triangle of A onto the lower, in place, and returns A.
func Mirror(a *mat.Dense) *mat.Dense {
	x := a.RawMatrix()
	for i := range x.Rows {
		for j := range i {
			x.Data[i*x.Stride+j] = x.Data[j*x.Stride+i]
		}
	}
	return a
}
