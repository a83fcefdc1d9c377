package sim

import (
	"math"
	"math/rand/v2"
	"testing"

	"rpi/internal/numeric/matrix"
)

func TestSineSumsDoNotDrift(t *testing.T) {
	const fastest = 500
	// With many sines, these spacings take each Chebyshev rule, and then none.
	spacings := []float64{0.00005, 0.00025, 0.004}

	rng := rand.New(rand.NewPCG(1, 1))
	byParity := matrix.NewColumns(chunkLen/2, 2)
	for _, count := range []int{1, 7, 100} {
		for _, spacing := range spacings {
			for _, start := range []float64{0, 1e4} {
				frequencies := append(uniform(rng, count-1, fastest), fastest)
				newSineSum(frequencies, spacing).fill(byParity[0], byParity[1], start)

				for k := range chunkLen {
					at := start + float64(k)*spacing
					got, want := byParity[k%2][k/2], sumOfSines(frequencies, at)
					// Rounding ωt alone costs each sine ε·ωt.
					tolerance := 4 * matrix.Eps * math.Sqrt(float64(count)) * (64 + fastest*at)
					if math.Abs(got-want) > tolerance {
						t.Fatalf("%d sines, spacing %g, t = %g: off by %g", count, spacing, at, got-want)
					}
				}
			}
		}
	}
}

func TestSincosIsThatOfTheLibrary(t *testing.T) {
	const tolerance = 4e-16
	rng := rand.New(rand.NewPCG(9, 9))
	for range 200_000 {
		theta := rng.NormFloat64() * math.Pow10(rng.IntN(12)-4)
		sin, cos := sincos(theta)
		sinError := math.Abs(sin - math.Sin(theta))
		cosError := math.Abs(cos - math.Cos(theta))
		// The sine of a small angle must also have a small relative error.
		if sinError > tolerance*min(1, math.Abs(2*theta)) || cosError > tolerance {
			t.Fatalf("at %v: off by %g and %g", theta, sinError, cosError)
		}
	}
}
