package kernel

import "math"

// This file holds the plain Go versions of the kernels. A function whose name ends in Go
// does the same as the one without that ending.

// mulNarrow is Mul for fewer columns than a tile has. It takes two columns at a time,
// and a last pair overlaps the one before it if n is odd.
func mulNarrow(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	i := 0
	for ; i+tileRows <= m && n > 1; i += tileRows {
		for j := 0; j < n; j += 2 {
			left := min(j, n-2)
			mul4x2(k, Rows(a[i*lda:], lda), b[left:], ldb, c[i*ldc+left:], ldc)
		}
	}

	for ; i < m; i++ {
		weights := a[i*lda:][:k]
		for j := range n {
			sum := 0.0
			for l, weight := range weights {
				sum += weight * b[l*ldb+j]
			}
			c[i*ldc+j] = sum
		}
	}
}

func mulStripGo(rows, tiles, k int, a Operand, b []float64, ldb, next int, c []float64, ldc int) {
	for t := range tiles {
		if rows == tileRows {
			for j := 0; j < tileColumns; j += 2 {
				mul4x2(k, a, b[t*next+j:], ldb, c[t*tileColumns+j:], ldc)
			}
			continue
		}

		var sums [tileColumns]float64
		for l := range k {
			weight := a.Data[l*a.Across]
			for j, v := range (*[tileColumns]float64)(b[t*next+l*ldb:]) {
				sums[j] += weight * v
			}
		}
		*(*[tileColumns]float64)(c[t*tileColumns:]) = sums
	}
}

// mul4x2 sets C = A·B for A (4×k) and B (k×2). Its eight independent sums hide the
// adder's latency, and still fit in the registers.
func mul4x2(k int, a Operand, b []float64, ldb int, c []float64, ldc int) {
	// Rows of one length and an unsigned index let the compiler drop their bounds checks.
	length := (k-1)*a.Across + 1
	a0 := a.Data[:length]
	a1 := a.Data[a.Down:][:length]
	a2 := a.Data[2*a.Down:][:length]
	a3 := a.Data[3*a.Down:][:length]

	var s00, s01, s10, s11, s20, s21, s30, s31 float64
	row := 0 // where the current row of B starts
	for l := uint(0); l < uint(len(a0)); l += uint(a.Across) {
		b1, b0 := b[row+1], b[row]
		s00 += a0[l] * b0
		s01 += a0[l] * b1
		s10 += a1[l] * b0
		s11 += a1[l] * b1
		s20 += a2[l] * b0
		s21 += a2[l] * b1
		s30 += a3[l] * b0
		s31 += a3[l] * b1
		row += ldb
	}

	c[0], c[1] = s00, s01
	c[ldc], c[ldc+1] = s10, s11
	c[2*ldc], c[2*ldc+1] = s20, s21
	c[3*ldc], c[3*ldc+1] = s30, s31
}

// dotGo keeps four independent sums, which hide the adder's latency.
func dotGo(x, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for len(x) >= 4 && len(y) >= 4 {
		s0 += x[0] * y[0]
		s1 += x[1] * y[1]
		s2 += x[2] * y[2]
		s3 += x[3] * y[3]
		x, y = x[4:], y[4:]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func addProductsGo(hi, lo []float64, a float64, x []float64) {
	for i, v := range x {
		product := float64(a * v) // The conversion keeps the compiler from fusing it into the sum.
		productError := math.FMA(a, v, -product)

		// This is Knuth's TwoSum.
		sum := hi[i] + product
		taken := sum - hi[i] // the part of the product that the sum took in
		sumError := (hi[i] - (sum - taken)) + (product - taken)

		lo[i] += sumError + productError
		hi[i] = sum
	}
}

func reflectGo(x, y, z []float64, tau, v1, v2 float64) {
	for i := range x {
		s := tau * (x[i] + v1*y[i] + v2*z[i])
		x[i] -= s
		y[i] -= s * v1
		z[i] -= s * v2
	}
}

func reflectColumnsGo(a []float64, lda, rows int, tau, v1, v2 float64) {
	for i := range rows {
		row := (*[3]float64)(a[i*lda:])
		s := tau * (row[0] + v1*row[1] + v2*row[2])
		row[0] -= s
		row[1] -= s * v1
		row[2] -= s * v2
	}
}

// dotsGo fills the tile with the dot products of rows of A and rows of B, of length k.
func dotsGo(rows, columns, k int, a []float64, lda int, b []float64, ldb int, tile *dotTile) {
	for i := range rows {
		for j := range columns {
			tile[i*dotColumns+j] = dotGo(a[i*lda:][:k], b[j*ldb:][:k])
		}
	}
}
