package clean

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/chisquare"
	"rpi/internal/numeric/matrix"
)

// noiseFloor is the smallest prediction error that counts, in standard units.
const noiseFloor = 1e-7

// Covariance returns sums of products divided by their count. It adds a little to the
// diagonal, so that the result is positive definite even for data without noise.
func Covariance(sums *mat.Dense, count int) *mat.Dense {
	const roundingLevel = 1e-13 // relative to the norm
	mean := matrix.Scale(1/float64(max(1, count)), sums)
	return matrix.Shift(mean, noiseFloor*noiseFloor+roundingLevel*matrix.Norm(mean))
}

// Whitener returns the W with WVWᵀ = I, and log det V. With the Cholesky factorization
// V = UᵀU, these are U⁻ᵀ and 2·Σ log Uᵢᵢ. Both are NaN if V has no such factorization.
func Whitener(v *mat.Dense) (w *mat.Dense, logDet float64) {
	size, _ := v.Dims()
	root, ok := matrix.Cholesky(v)
	if ok {
		w, ok = matrix.Solve(matrix.T(root), matrix.Identity(size))
	}
	if !ok {
		return matrix.Scale(math.NaN(), v), math.NaN()
	}

	for _, d := range matrix.DiagonalOf(root) {
		logDet += 2 * math.Log(d)
	}
	return w, logDet
}

// LogDet returns log det V, or NaN if V is not positive definite.
func LogDet(v *mat.Dense) float64 {
	_, logDet := Whitener(v)
	return logDet
}

// Significant reports whether a χ² statistic is far beyond chance for its degrees of
// freedom.
func Significant(chiSquare float64, freedom int) bool {
	// With few degrees of freedom the tail is heavy, and a search makes many such tests.
	const heavyTailMargin = 10
	return chiSquare > chisquare.Threshold(freedom)+heavyTailMargin
}
