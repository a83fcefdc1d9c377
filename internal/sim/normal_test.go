package sim

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The number of draws below a threshold is binomial, and must be within four standard errors
// of its mean. The outer thresholds are beyond tailStart.
func TestTheNoiseIsNormalIntoItsTails(t *testing.T) {
	const deviation = 2
	draws := make([]float64, 8_000_000)
	addNormal(draws, deviation, rand.New(rand.NewPCG(1, processStream)))

	for z := -4.4; z < 4.5; z += 0.2 {
		got := floats.Count(func(x float64) bool { return x < deviation*z }, draws)
		probability := math.Erfc(-z/math.Sqrt2) / 2
		want := probability * float64(len(draws))
		standardError := math.Sqrt(want * (1 - probability))
		if math.Abs(float64(got)-want) > 4*standardError {
			t.Errorf("%d are below %.1f standard deviations, want %.0f", got, z, want)
		}
	}
}
