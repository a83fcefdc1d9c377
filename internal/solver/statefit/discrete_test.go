package statefit

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/testkit"
)

// lag returns [A B] of the plant that lagSteps records.
func lag() *mat.Dense { return mat.NewDense(1, 2, []float64{0.8, 1}) }

// lagSteps records x⁺ = 0.8x + u + w under a standard normal input. The process noise w and the
// sensor's noise have the given standard deviations.
func lagSteps(samples int, processNoise, sensorNoise float64) timeseries.Steps {
	rng := rand.New(rand.NewPCG(5, 5))
	s := newSegment(clock(rng, samples, 1, 0), 1)
	x := 1.0
	for k := range samples {
		u := rng.NormFloat64()
		s.X[0][k] = x + sensorNoise*rng.NormFloat64()
		s.U[0][k] = u
		x = 0.8*x + u + processNoise*rng.NormFloat64()
	}
	return (&timeseries.Record{Segments: []timeseries.Segment{s}}).Steps()
}

func TestNoiselessStepsGiveThePlant(t *testing.T) {
	model := testkit.Must(FromSteps(lagSteps(10, 0, 0)))
	off := matrix.Distance(model.AB, lag())
	if !model.Discrete || off > 1e-13 {
		t.Errorf("discrete %t, and off by %g", model.Discrete, off)
	}
	if _, err := FromSteps(lagSteps(2, 0, 0)); !errors.Is(err, ErrUndetermined) {
		t.Errorf("one step gave %v", err)
	}
}

// Under white noise σ, least squares estimates the coefficient of a regressor z with the
// variance σ²/(N·var z). Here var u = 1, and var x = (1 + σ²)/(1 − 0.8²).
func TestWhiteNoiseGivesTheDeviationsOfLeastSquares(t *testing.T) {
	const samples, sigma = 4000, 0.5
	const stateVariance = (1 + sigma*sigma) / (1 - 0.8*0.8)

	got := spread(testkit.Must(FromSteps(lagSteps(samples, sigma, 0))))
	want := sigma * math.Sqrt((1+1/stateVariance)/samples)
	if math.Abs(got/want-1) > 0.1 {
		t.Errorf("the deviations have the size %.3g, want %.3g", got, want)
	}
}

// A sensor noise σ shrinks the estimate of A by the factor var x/(var x + σ²), however long the
// record is. Here that is an error of 0.21, ten times the scatter from noise.
func TestDeviationsCoverTheBiasFromANoisySensor(t *testing.T) {
	model := testkit.Must(FromSteps(lagSteps(4000, 0, 1)))
	off := matrix.Distance(model.AB, lag())
	if off < 0.15 || off > 2*spread(model) {
		t.Errorf("off by %.2g, with deviations of %.2g", off, spread(model))
	}
}
