package process

import (
	"math"
	"testing"
)

// linearFit fits a log of x⁺ = 0.9x + 0.2u, whose input acts three samples late.
func linearFit(t *testing.T) *Fit {
	t.Helper()
	double := func(u float64) float64 { return 2 * u }
	return Run(t.Context(), logOf(t, double, 0), Options{Order: 1, Linear: true})
}

func checkClose(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %v, want %v", what, got, want)
	}
}

// With two rows to a sample, the dead time of three rows falls between samples.
func TestThePlantHasTheTrueStepResponseAtEachSampleTime(t *testing.T) {
	f := linearFit(t)
	noise := f.Noise()
	for _, multiple := range []int{1, 2} {
		for k, y := range f.Plant(multiple, noise).Step(20, 1) {
			rowsActed := max(0, float64(k*multiple-3))
			checkClose(t, "the step response", y.At(0, 0), 2*(1-math.Pow(0.9, rowsActed)), 0.01)
		}
	}
}

func TestTheNoiseIsThatOfTheSensor(t *testing.T) {
	checkClose(t, "the sensor's noise", linearFit(t).Noise().Sensor, 0.003, 0.0003)
}

// In standard units the log's means are the origin. With a gain of 1 and a bias of 1 the
// equilibria lie on y = u + 1, and the nearest to the origin is u = −½, y = ½.
func TestTheOperatingPointIsTheEquilibriumNearestToTheMeans(t *testing.T) {
	m := linearFit(t).Model
	m.Settled = false
	m.v[gain] = m.v[poles]
	m.v[bias] = 1

	y0, u0 := m.OperatingPoint()
	y, u := m.logs.YUnit, m.logs.UUnit
	checkClose(t, "the reading", y0[0], y.Mean[0]+y.Scale[0]/2, 1e-9)
	checkClose(t, "the input", u0[0], u.Mean[0]-u.Scale[0]/2, 1e-9)
}
