// Package kernel holds the inner loops that rpi's speed rests on. Each has an
// AVX2/FMA version, chosen at run time, and a plain Go twin, which the build
// tag purego forces. The two agree up to rounding.
package kernel

// Mul computes C = A·B for row-major A (m×k), B (k×n) and C (m×n), whose rows
// are lda, ldb and ldc elements apart. C must not overlap A or B, and k must
// be positive. It is fastest when m is a multiple of 4 and n of 8.
func Mul(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	if m == 0 || n == 0 {
		return
	}
	// The assembly checks no bounds, so check the far corners here.
	_, _, _ = a[(m-1)*lda+k-1], b[(k-1)*ldb+n-1], c[(m-1)*ldc+n-1]
	if done := mulVector(m, n, k, a, lda, b, ldb, c, ldc); done < n {
		mulGo(m, n-done, k, a, lda, b[done:], ldb, c[done:], ldc)
	}
}

// Dot returns Σ xᵢyᵢ over the length of x.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	sum, done := dotVector(x, y)
	return sum + dotGo(x[done:], y[done:])
}

// AddProducts adds a·x to the unevaluated sums hi+lo, element by element, as
// if in twice the working precision (Ogita, Rump and Oishi's Dot2).
func AddProducts(hi, lo []float64, a float64, x []float64) {
	hi, lo = hi[:len(x)], lo[:len(x)]
	done := addProductsVector(hi, lo, a, x)
	addProductsGo(hi[done:], lo[done:], a, x[done:])
}

// Reflect applies the Householder reflection I − τvvᵀ, v = (1, v1, v2), to the
// matrix whose rows are x, y and z.
func Reflect(x, y, z []float64, tau, v1, v2 float64) {
	y, z = y[:len(x)], z[:len(x)]
	done := reflectVector(x, y, z, tau, v1, v2)
	reflectGo(x[done:], y[done:], z[done:], tau, v1, v2)
}

// ReflectColumns applies the same reflection from the right, to the first three
// columns of a row-major matrix with the given number of rows.
func ReflectColumns(a []float64, lda, rows int, tau, v1, v2 float64) {
	_ = a[(rows-1)*lda+2]
	if !reflectColumnsVector(a, lda, rows, tau, v1, v2) {
		reflectColumnsGo(a, lda, rows, tau, v1, v2)
	}
}
