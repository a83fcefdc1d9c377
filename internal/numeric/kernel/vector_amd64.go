//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// The functions whose names end in Vector call the assembly, if the processor can run it.
// Each returns whether it did the work, or else how many leading elements it did. The
// plain Go version does the rest.

// lanes is the number of float64 values in a vector register.
const lanes = 4

func hasVectors() bool { return cpu.X86.HasAVX2 && cpu.X86.HasFMA }

// wholeVectors rounds a length down to a multiple of lanes.
func wholeVectors(length int) int { return length &^ (lanes - 1) }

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

// dotsVector fills the tile with the dot products of rows of A and rows of B. The assembly
// always computes a whole tile, so the last row stands in for any that are missing.
func dotsVector(rows, columns, k int, a []float64, lda int, b []float64, ldb int, tile *dotTile) bool {
	if !hasVectors() {
		return false
	}
	lastA, lastB := rows-1, columns-1
	rowsOfA := [dotRows]*float64{&a[0], &a[min(1, lastA)*lda], &a[lastA*lda]}
	rowsOfB := [dotColumns]*float64{&b[0], &b[min(1, lastB)*ldb], &b[min(2, lastB)*ldb], &b[lastB*ldb]}
	dots3x4(k, &rowsOfA, &rowsOfB, tile)
	return true
}

func timesVector(dst, x, y []float64) int {
	n := wholeVectors(len(dst))
	if n == 0 || !hasVectors() {
		return 0
	}
	times(n, &dst[0], &x[0], &y[0])
	return n
}

func turnVector(dst, z, by Phasors) int {
	n := wholeVectors(len(z.Re))
	if n == 0 || !hasVectors() {
		return 0
	}
	turn4(n, &dst.Re[0], &dst.Im[0], &z.Re[0], &z.Im[0], &by.Re[0], &by.Im[0])
	return n
}

func unfoldVector(right, left, even, odd []float64) int {
	n := wholeVectors(len(even))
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
	if !hasVectors() {
		return false
	}
	addScaled(len(x), &y[0], a, &x[0])
	return true
}

func addProductsVector(hi, lo []float64, a float64, x []float64) int {
	n := wholeVectors(len(x))
	if n == 0 || !hasVectors() {
		return 0
	}
	addProducts4(n, &hi[0], &lo[0], a, &x[0])
	return n
}

func reflectVector(x, y, z []float64, tau, v1, v2 float64) int {
	n := wholeVectors(len(x))
	if n == 0 || !hasVectors() {
		return 0
	}
	reflect4(n, &x[0], &y[0], &z[0], tau, v1, v2)
	return n
}

// reflectColumnsVector forms H = I − τvvᵀ, so that each row takes one small product.
func reflectColumnsVector(a []float64, lda, rows int, tau, v1, v2 float64) bool {
	if !hasVectors() {
		return false
	}
	t1, t2 := tau*v1, tau*v2
	mulRows3(rows, &a[0], lda, &[3 * lanes]float64{
		1 - tau, -t1, -t2, 0,
		-t1, 1 - t1*v1, -t1 * v2, 0,
		-t2, -t1 * v2, 1 - t2*v2, 0,
	})
	return true
}

// The functions below are in vector_amd64.s. They check no bounds, and their counts must
// be positive. Where a name ends in 4, n must be a multiple of 4.

// mul4x8 is mulStrip for four rows.
//
//go:noescape
func mul4x8(tiles, k int, a *float64, down, across int, b *float64, ldb, next int, c *float64, ldc int)

// mul1x8 is mulStrip for one row.
//
//go:noescape
func mul1x8(tiles, k int, a *float64, across int, b *float64, ldb, next int, c *float64)

// dot returns Σ xᵢyᵢ.
//
//go:noescape
func dot(n int, x, y *float64) float64

// addScaled adds a·x to y.
//
//go:noescape
func addScaled(n int, y *float64, a float64, x *float64)

// addProducts4 adds a·x to hi + lo, as AddProducts does.
//
//go:noescape
func addProducts4(n int, hi, lo *float64, a float64, x *float64)

// reflect4 reflects the rows x, y and z, as Reflect does.
//
//go:noescape
func reflect4(n int, x, y, z *float64, tau, v1, v2 float64)

// mulRows3 multiplies the first three columns of A from the right by the 3×3 matrix H,
// whose rows are padded to four elements.
//
//go:noescape
func mulRows3(rows int, a *float64, lda int, h *[3 * lanes]float64)

// dots3x4 sets sums to the dot products of three rows of A with four rows of B. Their
// length k may be any positive number.
//
//go:noescape
func dots3x4(k int, a *[dotRows]*float64, b *[dotColumns]*float64, sums *dotTile)

// turn4 multiplies complex numbers, as Turn does.
//
//go:noescape
func turn4(n int, toRe, toIm, re, im, byRe, byIm *float64)

// unfold4 writes even + odd forwards from right, and even − odd backwards from leftEnd.
//
//go:noescape
func unfold4(n int, right, leftEnd, even, odd *float64)

// times sets dstᵢ = xᵢyᵢ, for an n that is a multiple of 4.
//
//go:noescape
func times(n int, dst, x, y *float64)
