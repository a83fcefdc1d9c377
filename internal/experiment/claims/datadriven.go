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

// exactSetup returns the study's experiment as Theorem 3 sees it, or nil if it has
// none. The theorem is about a bounded disturbance that ξ scales as a whole.
func exactSetup(s spec.Spec) (*sim.Setup, error) {
	if s.Input == nil || s.Input.Count == 0 && s.Input.Frequencies == nil || s.Sampling.Windows == 0 || s.Sampling.Dt == 0 || tooLarge(&s) {
		return nil, nil
	}
	s.Sampling.Exact, s.Disturbance.ProcessNoise, s.Disturbance.SensorNoise = true, 0, nil
	simulator, err := experiment.NewSimulator(&s, sim.Options{})
	if err != nil {
		return nil, fmt.Errorf("%w\nonly Theorem 3 simulates; --set input=null tests the other claims", err)
	}
	setup := simulator.Setup(s.Seed)
	setup.Offset = nil
	return setup, nil
}

func tooLarge(s *spec.Spec) bool { return max(s.States, s.Inputs) > int(limit.WindowedStates) }

// theorem3 runs the off-policy method at ξ = 1, 0.1, …, 1e-14, or lower under a
// weak input. The data is exact, so that no error of integration hides the limit.
// The claim holds if the limit error falls, at an order of about 1 or more, until
// rounding stops it.
func theorem3(b *bench, c *result.Claim) error {
	const (
		tail       = 3    // iterations that stand for the limit
		small      = 1e-2 // relative errors above this have saturated
		negligible = 1e-8 // and below this count as 0
	)
	if tooLarge(b.Spec) {
		return unmet(fmt.Sprintf("the plant is past the off-policy method's limit of %d states or inputs", limit.WindowedStates))
	}
	setup := b.setup
	if setup == nil {
		return unmet("it needs an experiment: the sections input and sampling")
	}
	var xis, limits []float64
	for exponent := -14; exponent <= 0; exponent++ {
		xis = append(xis, math.Pow10(exponent)*min(1, setup.Amplitude*matrix.Norm(setup.B)/0.1))
	}
	response, err := sim.Run(b.ctx, setup, sim.Options{Xi: xis})
	if errors.Is(err, sim.ErrOverflow) {
		return unmet("it assumes the rank condition, but " + err.Error())
	} else if err != nil {
		return err
	}
	undisturbed, _ := response.At(0)
	if err := undisturbed().Compress().CheckRank(); err != nil {
		return unmet("it assumes the rank condition, but " + err.Error())
	}
	steps := b.settling + 2*tail
	limitAt := func(xi float64, procedures Procedures) float64 {
		windows, _ := response.At(xi)
		_, errs := b.follow(procedures.OffPolicy(windows().Compress(), b.Cost), b.far, steps)
		return limitOf(errs, tail)
	}
	size := matrix.Norm(b.Optimum.P)
	if limitAt(0, Paper()) > negligible*size/100 {
		return unmet("it assumes the rank condition, which this data meets too narrowly: rounding alone spoils the gain")
	}
	for _, xi := range xis {
		limits = append(limits, limitAt(xi, b.Procedures))
	}

	// Where control matters little, the error saturates far below ‖P*‖.
	floor, ceiling := 100*max(b.rounding, limits[0]), small*min(size, slices.Max(limits))
	var fitted result.Curve
	for i := 0; i < len(xis) && limits[i] < ceiling; i++ {
		if limits[i] > floor {
			fitted.X, fitted.Y = append(fitted.X, xis[i]), append(fitted.Y, limits[i])
		}
	}
	order, scale := sweep.PowerLaw(fitted.X, fitted.Y)
	require(c, limits[0] <= negligible*size, "the limit error is still %.3g at ξ = %g", limits[0], xis[0])
	require(c, len(fitted.X) < 2 || order >= 0.9, "the limit error falls only at the order %.2g", order)

	c.Chart = result.Chart{
		Title: "Theorem 3: the off-policy method", XLabel: "size of the disturbance $ξ$", YLabel: "limit of " + errorLabel, LogX: true,
		Curves: []result.Curve{{Label: "measured", X: xis, Y: limits}},
	}
	if len(fitted.X) >= 2 {
		for i, xi := range fitted.X {
			fitted.Y[i] = scale * math.Pow(xi, order)
		}
		fitted.Label = fmt.Sprintf("fitted order %.2f", order)
		c.Chart.Curves = append(c.Chart.Curves, asBound(fitted))
	}
	c.Figures = []result.Figure{{Name: "order", Value: order}, {Name: "points_fitted", Value: float64(len(fitted.X))}, {Name: "limit_at_least_xi", Value: limits[0]}}
	return nil
}
