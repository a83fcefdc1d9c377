//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// Each …Vector function does as many leading columns or elements as fill whole
// vectors, and returns how much it did. The plain twin does the rest.

func hasVectors() bool { return cpu.X86.HasAVX2 && cpu.X86.HasFMA }

func mulVector(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) int {
	tiles := n / 8
	if tiles == 0 || !hasVectors() {
		return 0
	}
	i := 0
	for ; i+4 <= m; i += 4 {
		mul4x8(tiles, k, &a[i*lda], lda, &b[0], ldb, &c[i*ldc], ldc)
	}
	for ; i < m; i++ {
		mul1x8(tiles, k, &a[i*lda], &b[0], ldb, &c[i*ldc])
	}
	return 8 * tiles
}

func dotVector(x, y []float64) (float64, int) {
	n := len(x) &^ 7
	if n == 0 || !hasVectors() {
		return 0, 0
	}
	return dot8(n, &x[0], &y[0]), n
}

func addProductsVector(hi, lo []float64, a float64, x []float64) int {
	n := len(x) &^ 3
	if n == 0 || !hasVectors() {
		return 0
	}
	addProducts4(n, &hi[0], &lo[0], a, &x[0])
	return n
}

func reflectVector(x, y, z []float64, tau, v1, v2 float64) int {
	n := len(x) &^ 3
	if n == 0 || !hasVectors() {
		return 0
	}
	reflect4(n, &x[0], &y[0], &z[0], tau, v1, v2)
	return n
}

func reflectColumnsVector(a []float64, lda, rows int, tau, v1, v2 float64) bool {
	if !hasVectors() {
		return false
	}
	t1, t2 := tau*v1, tau*v2
	mulRows3(rows, &a[0], lda, &[12]float64{
		1 - tau, -t1, -t2, 0,
		-t1, 1 - t1*v1, -t1 * v2, 0,
		-t2, -t1 * v2, 1 - t2*v2, 0,
	})
	return true
}

//go:noescape
func mul4x8(tiles, k int, a *float64, lda int, b *float64, ldb int, c *float64, ldc int)

//go:noescape
func mul1x8(tiles, k int, a, b *float64, ldb int, c *float64)

//go:noescape
func dot8(n int, x, y *float64) float64

//go:noescape
func addProducts4(n int, hi, lo *float64, a float64, x *float64)

//go:noescape
func reflect4(n int, x, y, z *float64, tau, v1, v2 float64)

//go:noescape
func mulRows3(rows int, a *float64, lda int, h *[12]float64)
