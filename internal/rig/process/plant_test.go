package process

import (
	"math"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
)

// With two rows to a sample, the dead time of three rows falls between samples.
func TestThePlantHasTheTrueStepResponseAtEachSampleTime(t *testing.T) {
	f := usualLag().search(t, Options{})
	for _, multiple := range []int{1, 2} {
		for k, y := range f.Plant(multiple, f.Noise()).Step(20, 1) {
			rowsActed := max(0, float64(k*multiple-3))
			checkClose(t, "the step response", y.At(0, 0), 2*(1-math.Exp(-rowsActed/10)), 0.01)
		}
	}
}

func TestTheNoiseIsThatOfTheSensor(t *testing.T) {
	checkClose(t, "the sensor's noise", usualLag().search(t, Options{}).Noise().Sensor, 0.003, 0.0003)
}

// In standard units the log's means are the origin. With a gain of 1 and a bias of 1 the
// equilibria lie on y = u + 1, and the nearest to the origin is u = −½, y = ½.
func TestTheOperatingPointIsTheEquilibriumNearestToTheMeans(t *testing.T) {
	m := usualLag().search(t, Options{}).Model
	m.StartsAtRest = false
	m.gain = m.denominator[0]
	m.bias = 1

	y0, u0 := m.OperatingPoint()
	checkClose(t, "the reading", y0[0], m.data.loggedY(0.5), 1e-9)
	checkClose(t, "the input", u0[0], m.data.loggedU(-0.5), 1e-9)
}

func TestAForecastIsWhatTheRunnerThenDoes(t *testing.T) {
	m := usualLag().search(t, Options{}).withTerm(InputCurve, 0.1).withTerm(Backlash, 0.05).withTerm(Feedthrough, 0.1)
	inputs := []float64{1, -1, 0.5, 0.2, -0.7, 0.9, 0, 0.3}
	for _, delay := range []float64{0, 2.4, 20} {
		m.delay = delay
		r := m.Runner(1)
		for round := range 5 { // The later rounds start with inputs in the delay line.
			forecast := r.Forecast(inputs)
			for _, u := range inputs {
				r.Read()
				r.Drive([]float64{u}, nil)
			}
			checkClose(t, "the forecast", forecast, r.Read()[0], 1e-12)
			inputs[round] += 0.1
		}
	}
}

// A pole at p is mirrored in the line of the forgetting rate r, to −2r − p. A quick one stays.
func TestTheObserverMirrorsOnlyTheSlowPoles(t *testing.T) {
	m := *usualLag().search(t, Options{}).Model
	const slow, quick = 0.01, -0.5
	m.Order = 2
	copy(m.denominator[:], sampled.Polynomial([]complex128{slow, quick})[:2])
	s := m.stepper(1)
	if _, ok := s.placeObserver(); !ok {
		t.Fatal("there is no observer")
	}

	a := matrix.FromRows([][]float64{s.a[0][:2], s.a[1][:2]})
	closed := matrix.Sub(a, matrix.MulT(matrix.Column(s.l[:2]), matrix.Column(s.c[:2])))
	mirrored := math.Exp(-2*m.data.forgetting() - slow)
	checkClose(t, "the trace", closed.At(0, 0)+closed.At(1, 1), mirrored+math.Exp(quick), 1e-9)
	checkClose(t, "the slower pole", matrix.SpectralRadius(closed), mirrored, 1e-9)
}

// A steady gain that the log has shown many times leaves little room for a hidden lag, and a
// fast square wave leaves much.
func TestAHiddenLagIsLargeOnlyIfTheLogNeverSettles(t *testing.T) {
	largest := func(halfPeriod int) float64 {
		r := usualLag()
		r.noise = 0.03
		r.input = func(k int, _ float64) float64 { return float64(k / halfPeriod % 2) }
		lags := r.search(t, Options{}).HiddenLags()
		if len(lags) != 2 || lags[0].Gain != -lags[1].Gain {
			t.Fatalf("there are %d lags, or they are not opposite", len(lags))
		}
		return lags[0].Gain
	}
	if slow, fast := largest(700), largest(10); slow > 0.2 || fast < 1 {
		t.Errorf("the hidden gains are %v after long steps, and %v after short ones", slow, fast)
	}
}
