package claims

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"rpi/internal/experiment"
	"rpi/internal/experiment/sweep"
	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
	"rpi/internal/read/spec"
	"rpi/internal/sim"
	"rpi/internal/write/result"
)

// exactSetup returns the spec's experiment as Theorem 3 needs it, or nil if the spec has
// none that the off-policy method can use. The theorem is about a bounded disturbance
// that ξ scales as a whole, so noise and offset are left out. The integrator is the
// exact one, so that no error of integration hides the limit.
func exactSetup(s spec.Spec) (*sim.Setup, error) {
	hasSines := s.Input != nil && (s.Input.Count != 0 || s.Input.Frequencies != nil)
	hasWindows := s.Sampling.Windows != 0 && s.Sampling.Dt != 0
	if !hasSines || !hasWindows || tooLargeForOffPolicy(&s) {
		return nil, nil
	}

	s.Sampling.Exact = true
	s.Disturbance.ProcessNoise = 0
	s.Disturbance.SensorNoise = nil
	simulator, err := experiment.NewSimulator(&s, sim.Options{})
	if err != nil {
		return nil, fmt.Errorf("%w\nonly Theorem 3 simulates the plant; "+
			"use --set input=null to test the other claims", err)
	}
	setup := simulator.Setup(s.Seed)
	setup.Offset = nil
	return setup, nil
}

func tooLargeForOffPolicy(s *spec.Spec) bool {
	return max(s.States, s.Inputs) > int(limit.WindowedStates)
}

// theorem3 checks that the off-policy method is robust to a disturbance of size ξ in the
// plant: its final error, limsup ‖P̃ᵢ − P*‖, must go to 0 with ξ. The method is run from
// the far gain at sizes that span 14 decades. The final error must be negligible at the
// least ξ, and must fall about in proportion to ξ, or faster, until rounding stops it.
func theorem3(v *verifier, c *result.Claim) error {
	const (
		// An error below this fraction of ‖P*‖ counts as 0.
		negligible = 1e-8

		// Undisturbed data must give an error this many times smaller still, or else the
		// test would measure the data's conditioning and not the theorem.
		headroom = 100

		// The order must be 1 or more, less an allowance for the error of the fit.
		leastOrder = 0.9
	)

	xis, response, err := v.simulateDisturbances()
	if err != nil {
		return err
	}
	optimumNorm := matrix.Norm(v.Optimum.P)
	if v.offPolicyLimit(Paper(), response, 0) > negligible*optimumNorm/headroom {
		return untestable("it assumes the rank condition, and this data meets it so narrowly " +
			"that rounding error alone spoils the gain")
	}

	limits := make([]float64, len(xis))
	for i, xi := range xis {
		limits[i] = v.offPolicyLimit(v.tested, response, xi)
	}
	fitXis, fitLimits := v.powerLawRange(xis, limits)
	order, scale := sweep.PowerLaw(fitXis, fitLimits)
	hasFit := len(fitXis) >= 2

	require(c, limits[0] <= negligible*optimumNorm,
		"the final error is still %v at the smallest disturbance, ξ = %.3g", amount(limits[0]), xis[0])
	require(c, !hasFit || order >= leastOrder,
		"the final error falls only as ξ to the power %.2g, and the power should be about 1 or more", order)

	c.Chart = result.Chart{
		Title:  "Theorem 3: the off-policy method",
		XLabel: "size of the disturbance $ξ$",
		YLabel: "limit of " + errorLabel,
		LogX:   true,
	}
	plot(c, result.Curve{Label: "measured", X: xis, Y: limits})
	if hasFit {
		plot(c, powerLawCurve(fitXis, order, scale))
	}
	c.Figures = []result.Figure{
		{Name: "order", Value: order},
		{Name: "points_fitted", Value: float64(len(fitXis))},
		{Name: "limit_at_least_xi", Value: limits[0]},
	}
	return nil
}

// simulateDisturbances runs the experiment at ξ = 1e-14, 1e-13, …, 1, or at sizes that
// are lower in proportion if the input is weak. It returns an untestable unless the
// undisturbed data meets the rank condition.
func (v *verifier) simulateDisturbances() (xis []float64, response *sim.Response, err error) {
	const (
		leastExponent = -14
		weakInput     = 0.1 // An input is weak if its amplitude times ‖B‖ is below this.
	)
	if tooLargeForOffPolicy(v.Spec) {
		return nil, nil, untestable(fmt.Sprintf(
			"the plant is past the off-policy method's limit of %d states or inputs", limit.WindowedStates))
	}
	if v.setup == nil {
		return nil, nil, untestable("it needs an experiment, so the spec must have the sections input and sampling")
	}

	largestXi := min(1, v.setup.Amplitude*matrix.Norm(v.setup.B)/weakInput)
	for exponent := leastExponent; exponent <= 0; exponent++ {
		xis = append(xis, math.Pow10(exponent)*largestXi)
	}

	response, err = sim.Run(v.ctx, v.setup, sim.Options{Xi: xis})
	if errors.Is(err, sim.ErrOverflow) {
		return nil, nil, rankConditionUnmet(err)
	}
	if err != nil {
		return nil, nil, err
	}
	undisturbed, _ := response.At(0)
	if err := undisturbed().Compress().CheckRank(); err != nil {
		return nil, nil, rankConditionUnmet(err)
	}
	return xis, response, nil
}

func rankConditionUnmet(cause error) error {
	return untestable("it assumes the rank condition, but " + cause.Error())
}

// offPolicyLimit returns the final error of an off-policy procedure from the far gain,
// on the data at one ξ.
func (v *verifier) offPolicyLimit(procedures Procedures, response *sim.Response, xi float64) float64 {
	const tail = 3 // The last iterations stand for the limit.

	windows, _ := response.At(xi)
	step := procedures.OffPolicy(windows().Compress(), v.Cost)
	_, errs := v.iterate(step, v.farGain, v.settling+2*tail)
	return limitOf(errs, tail)
}

// powerLawRange returns the points at which the final error should follow a power of ξ:
// those well above rounding error, up to the first that is near saturation. The xis must
// be in rising order.
func (v *verifier) powerLawRange(xis, limits []float64) (x, y []float64) {
	// The range stays two decades away from each of its ends.
	const aboveRounding, belowSaturation = 100, 1e-2

	floor := aboveRounding * max(v.rounding, limits[0])
	// Where control matters little, the error saturates far below ‖P*‖.
	ceiling := belowSaturation * min(matrix.Norm(v.Optimum.P), slices.Max(limits))

	for i := 0; i < len(xis) && limits[i] < ceiling; i++ {
		if limits[i] > floor {
			x = append(x, xis[i])
			y = append(y, limits[i])
		}
	}
	return x, y
}

// powerLawCurve returns the fitted line scale·ξ^order.
func powerLawCurve(xis []float64, order, scale float64) result.Curve {
	curve := result.Curve{Label: fmt.Sprintf("fitted order %.2f", order), X: xis, Bound: true}
	for _, xi := range xis {
		curve.Y = append(curve.Y, scale*math.Pow(xi, order))
	}
	return curve
}
