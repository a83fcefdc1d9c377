package chisquare

import (
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// Five standard deviations of a normal variable have the tail 2.9e-7. The tail of a χ²
// variable is heavier, and falls toward that as k grows.
func TestChanceRarelyExceedsTheThreshold(t *testing.T) {
	for _, freedom := range []int{1, 2, 5, 30, 1000} {
		tail := distuv.ChiSquared{K: float64(freedom)}.Survival(Threshold(freedom))
		if tail > 0.005 || tail < 2.9e-7 {
			t.Errorf("with %d degrees of freedom, chance exceeds it with the probability %g", freedom, tail)
		}
	}
}
