package matrix

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
)

// A plain sum of squares between these bounds has not overflowed, and has lost nothing
// that matters to underflow. Outside them the norms fall back on gonum's, which scale
// the entries and are slower.
const (
	minSafeSum = 1e-280
	maxSafeSum = 1e280
)

// Length returns the Euclidean norm ‖x‖₂.
func Length(x []float64) float64 {
	sum := kernel.Dot(x, x)
	if minSafeSum < sum && sum < maxSafeSum {
		return math.Sqrt(sum)
	}
	return floats.Norm(x, 2)
}

// Norm returns the Frobenius norm ‖A‖_F.
func Norm(a *mat.Dense) float64 {
	x := a.RawMatrix()
	sum := 0.0
	for i := range x.Rows {
		row := x.Data[i*x.Stride:][:x.Cols]
		sum += kernel.Dot(row, row)
	}
	if sum < minSafeSum || sum > maxSafeSum {
		return mat.Norm(a, 2) // In gonum, this is the Frobenius norm.
	}
	return math.Sqrt(sum)
}

// Distance returns ‖A − B‖_F.
func Distance(a, b *mat.Dense) float64 { return Norm(Sub(a, b)) }

// Norm2 returns the spectral norm ‖A‖₂, the root of the largest eigenvalue of AAᵀ.
func Norm2(a *mat.Dense) float64 {
	rows, _ := a.Dims()
	switch rows {
	case 1:
		return Norm(a)
	case 2:
		// A sweep needs this at every iteration, so a closed form saves LAPACK's overhead.
		x, y := a.RawRowView(0), a.RawRowView(1)
		xx, xy, yy := kernel.Dot(x, x), kernel.Dot(x, y), kernel.Dot(y, y)
		return math.Sqrt((xx+yy)/2 + math.Hypot((xx-yy)/2, xy))
	}
	gram := Mul(a, T(a))
	largest := -MinEigenvalue(Scale(-1, gram))
	return math.Sqrt(largest)
}

// Finite reports whether A is free of NaN and infinity.
func Finite(a *mat.Dense) bool {
	x := a.RawMatrix()

	// A finite sum of squares proves it in one vectorized pass. An infinite one may only
	// have overflowed.
	if x.Stride == x.Cols {
		all := x.Data[:x.Rows*x.Cols]
		if kernel.Dot(all, all) <= math.MaxFloat64 {
			return true
		}
	}

	for i := range x.Rows {
		for _, v := range x.Data[i*x.Stride:][:x.Cols] {
			if v*0 != 0 { // This holds only for NaN and ±∞.
				return false
			}
		}
	}
	return true
}
