package sampled

import (
	"math"
	"slices"
	"testing"

	"rpi/internal/numeric/matrix"
)

// A sum of n lags with a gain of 1 each has the steady gain n, however far apart their poles lie.
func TestManyPolesKeepTheSteadyGain(t *testing.T) {
	for _, n := range []int{2, 8, 14, 20} {
		poles := make([]float64, n)
		for i := range poles {
			poles[i] = -math.Pow(1000, float64(i)/float64(n-1))
		}
		a := matrix.Diagonal(poles)
		ones := matrix.Column(slices.Repeat([]float64{1}, n))
		f := TransferFunctionOf(a, matrix.Scale(-1, matrix.Column(poles)), matrix.T(ones), 0)
		if got := f.Num[0] / f.Den[0]; math.Abs(got/float64(n)-1) > 1e-6 {
			t.Errorf("%d lags have the steady gain %v", n, got)
		}
	}
}
