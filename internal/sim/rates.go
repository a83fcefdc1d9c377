package sim

import "math"

// These bound the product of RK4's step and a rate, in radians.
const (
	// The default step keeps within these two. Modes get the finer bound because their
	// error builds up over their lifetime, and a sine's does not.
	sineRadiansPerStep = 0.25
	modeRadiansPerStep = 0.025

	// coarseRadiansPerStep leaves about ten samples in the fastest period. With fewer,
	// RK4's data have errors of 1e-5 and more.
	coarseRadiansPerStep = 0.6
)

// Rates are the fastest motions that a step must resolve, in rad/s.
type Rates struct {
	Frequency float64 // the highest frequency of the signals
	Mode      float64 // the spectral radius of A − BF
}

// StepsPerWindow returns the default number of RK4 steps in a window of length dt. It is
// the first of 10, 20, 50, 100, … whose step h has h·Frequency ≤ 0.25 and h·Mode ≤ 0.025.
// The result is a float because an absurd spec can take it past any integer.
func (r Rates) StepsPerWindow(dt float64) float64 {
	// The slack keeps rounding error from lifting a need of exactly 200 steps to 500.
	const slack = 1e-12
	needed := dt * max(r.Frequency/sineRadiansPerStep, r.Mode/modeRadiansPerStep) * (1 - slack)

	decade := math.Pow(10, max(1, math.Floor(math.Log10(needed))))
	for _, leading := range []float64{1, 2, 5} {
		if leading*decade >= needed {
			return leading * decade
		}
	}
	return 10 * decade
}

// TooCoarse reports whether a step is too long for RK4 to give accurate data.
func (r Rates) TooCoarse(step float64) bool {
	return step*max(r.Frequency, r.Mode) > coarseRadiansPerStep
}

// ExactCost returns the number of points at which the exact integrator evaluates a window
// of length dt. It depends on the rates, and not on the step.
func (r Rates) ExactCost(dt float64) float64 {
	return panelNodes * dt * max(r.Frequency, r.Mode) / panelRadians
}

// Fastest returns the largest magnitude in the lists of frequencies.
func Fastest(lists ...[]float64) float64 {
	fastest := 0.0
	for _, list := range lists {
		for _, frequency := range list {
			fastest = max(fastest, math.Abs(frequency))
		}
	}
	return fastest
}
