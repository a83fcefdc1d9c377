package kernel

import "math"

// mulGo works on 4×2 tiles: eight independent sums hide the adder's latency
// and still fit in the registers.
func mulGo(m, n, k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	tiledRows, tiledColumns := m&^3, n&^1
	for i := 0; i < tiledRows; i += 4 {
		for j := 0; j < tiledColumns; j += 2 {
			mulTile(k, a[i*lda:], lda, b[j:], ldb, c[i*ldc+j:], ldc)
		}
	}
	for i := range m {
		from := 0
		if i < tiledRows {
			from = tiledColumns
		}
		if from == n {
			continue
		}
		row := c[i*ldc+from : i*ldc+n]
		clear(row)
		for l, weight := range a[i*lda : i*lda+k] {
			for j, v := range b[l*ldb+from:][:len(row)] {
				row[j] += weight * v
			}
		}
	}
}

func mulTile(k int, a []float64, lda int, b []float64, ldb int, c []float64, ldc int) {
	a0, a1, a2, a3 := a[:k], a[lda:][:k], a[2*lda:][:k], a[3*lda:][:k]
	var s00, s01, s10, s11, s20, s21, s30, s31 float64
	at := 0
	for l := range a0 {
		b1, b0 := b[at+1], b[at]
		at += ldb
		s00 += a0[l] * b0
		s01 += a0[l] * b1
		s10 += a1[l] * b0
		s11 += a1[l] * b1
		s20 += a2[l] * b0
		s21 += a2[l] * b1
		s30 += a3[l] * b0
		s31 += a3[l] * b1
	}
	c[0], c[1] = s00, s01
	c[ldc], c[ldc+1] = s10, s11
	c[2*ldc], c[2*ldc+1] = s20, s21
	c[3*ldc], c[3*ldc+1] = s30, s31
}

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
		product := float64(a * v) // the conversion forbids fusing it into the sum
		sum := hi[i] + product
		taken := sum - hi[i]
		lo[i] += (hi[i] - (sum - taken)) + (product - taken) + math.FMA(a, v, -product)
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
		row[0], row[1], row[2] = row[0]-s, row[1]-s*v1, row[2]-s*v2
	}
}
