package statefit

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/dsp/fourier"

	"rpi/internal/numeric/matrix"
)

func TestTheFFTAgreesWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for length := fastLength(1); length < 1300; length = fastLength(length + 1) {
		series := matrix.Gaussian(rng, 1, length).RawRowView(0)
		parts := make([]float64, length)
		newFFT(length).coefficients(parts, series)

		for k, want := range fourier.NewFFT(length).Coefficients(nil, series)[:length/2] {
			got := complex(parts[2*k], parts[2*k+1])
			if cmplx.Abs(got-want) > 1e-12 {
				t.Fatalf("length %d, bin %d: got %v, want %v", length, k, got, want)
			}
		}
	}
}

func BenchmarkTransform(b *testing.B) {
	const length = 9000
	series := make([]float64, length)
	b.Run("rpi", func(b *testing.B) {
		fft, out := newFFT(length), make([]float64, length)
		for b.Loop() {
			fft.coefficients(out, series)
		}
	})
	b.Run("gonum", func(b *testing.B) {
		fft, out := fourier.NewFFT(length), make([]complex128, length/2+1)
		for b.Loop() {
			fft.Coefficients(out, series)
		}
	})
}

func TestEachTapersConstantsFollowFromItsShape(t *testing.T) {
	const points = 100
	for i, taper := range newTapers(5) {
		var second, fourth float64
		for k := range points {
			phi := taper.shape((float64(k) + 0.5) / points)
			second += phi * phi / points
			fourth += math.Pow(phi, 4) / points
		}
		factor := fourth / (second * second)
		if math.Abs(taper.power-second) > 1e-12 || math.Abs(taper.varianceFactor-factor) > 0.005 {
			t.Errorf("taper %d has the power %v and the variance factor %v", i, second, factor)
		}
	}
}

// Far from a lone peak the residual is 0, which taken at face value would give huge weights.
func TestWeightsRiseAwayFromAPeakAsTheEighthPower(t *testing.T) {
	const bins, peak = 200, 60

	residual := make([]float64, 2*bins)
	residual[2*peak] = 1
	slope := slices.Repeat([]float64{1}, 2*bins)
	sin4 := newTapers(5)[0]
	weights, _ := spectrum{floor: make([]float64, bins)}.weights(residual, residual, slope, sin4)

	for _, distance := range []int{-50, -10, 10, 100} {
		got := weights[peak+distance]
		want := math.Pow(float64(distance), 8)
		if math.Abs(got/want-1) > 0.05 {
			t.Errorf("%d bins from the peak the weight is %.3g, want about %.3g", distance, got, want)
		}
	}
}
