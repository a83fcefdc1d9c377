//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// Each …Vector function returns whether it did the work, or how many leading
// elements of it. The plain twin does the rest.

func hasVectors() bool { return cpu.X86.HasAVX2 && cpu.X86.HasFMA }

func mulStripVector(rows, tiles, k int, a Operand, b []float64, ldb, next int, c []float64, ldc int) bool {
	switch {
	case !hasVectors():
		return false
	case rows == tileRows:
		mul4x8(tiles, k, &a.Data[0], a.Down, a.Across, &b[0], ldb, next, &c[0], ldc)
	default:
		mul1x8(tiles, k, &a.Data[0], a.Across, &b[0], ldb, next, &c[0])
	}
	return true
}

// dotsVector repeats the last row of a tile that is not whole.
func dotsVector(rows, columns, k int, a []float64, lda int, b []float64, ldb int, sums *[12]float64) bool {
	if !hasVectors() {
		return false
	}
	dots3x4(k, &[3]*float64{&a[0], &a[min(1, rows-1)*lda], &a[(rows-1)*lda]},
		&[4]*float64{&b[0], &b[min(1, columns-1)*ldb], &b[min(2, columns-1)*ldb], &b[(columns-1)*ldb]}, sums)
	return true
}

func turnVector(to, z, by Phasors) int {
	n := len(z.Re) &^ 3
	if n == 0 || !hasVectors() {
		return 0
	}
	turn4(n, &to.Re[0], &to.Im[0], &z.Re[0], &z.Im[0], &by.Re[0], &by.Im[0])
	return n
}

func unfoldVector(right, left, even, odd []float64) int {
	n := len(even) &^ 3
	if n == 0 || !hasVectors() {
		return 0
	}
	unfold4(n, &right[0], &left[len(even)-1], &even[0], &odd[0])
	return n
}

func dotVector(x, y []float64) (float64, bool) {
	if !hasVectors() {
		return 0, false
	}
	return dot(len(x), &x[0], &y[0]), true
}

func addScaledVector(y []float64, a float64, x []float64) bool {
	if hasVectors() {
		addScaled(len(x), &y[0], a, &x[0])
	}
	return hasVectors()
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
func mul4x8(tiles, k int, a *float64, down, across int, b *float64, ldb, next int, c *float64, ldc int)

//go:noescape
func mul1x8(tiles, k int, a *float64, across int, b *float64, ldb, next int, c *float64)

//go:noescape
func dot(n int, x, y *float64) float64

//go:noescape
func addScaled(n int, y *float64, a float64, x *float64)

//go:noescape
func addProducts4(n int, hi, lo *float64, a float64, x *float64)

//go:noescape
func reflect4(n int, x, y, z *float64, tau, v1, v2 float64)

//go:noescape
func mulRows3(rows int, a *float64, lda int, h *[12]float64)

//go:noescape
func dots3x4(k int, a *[3]*float64, b *[4]*float64, sums *[12]float64)

//go:noescape
func turn4(n int, toRe, toIm, re, im, byRe, byIm *float64)

//go:noescape
func unfold4(n int, right, leftEnd, even, odd *float64)

//go:noescape
func times(n int, dst, x, y *float64)

func timesVector(dst, x, y []float64) int {
	n := len(dst) &^ 3
	if n == 0 || !hasVectors() {
		return 0
	}
	times(n, &dst[0], &x[0], &y[0])
	return n
}
