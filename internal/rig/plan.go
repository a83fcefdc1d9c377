package rig

import (
	"math"

	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/law"
	"rpi/internal/rig/lqg"
	"rpi/internal/write/result"
)

// A plan is the linear part of a controller, before limits and nonlinearities are added. It
// is either an LQG design or a set of PID loops.
type plan struct {
	*lqg.Design

	// setpointPole is the pole of a first-order filter on the setpoints, or 0 for no filter.
	setpointPole float64

	// These are nil unless the plan is a PID.
	loops      []result.PID
	comparison *result.Comparison
	fastest    *float64 // the shortest settling time, if it is known
}

// choosePlan returns the controller that the spec asks for, starting from the optimal one.
// A PID also needs the inputs' typical sizes, and the largest factor that nonlinearities put
// on the plant's gain.
func (s *Study) choosePlan(optimal *lqg.Design, inputSpreads []float64, maxGainFactor float64) (plan, error) {
	switch {
	case s.Spec.Controller.PID:
		return s.planPID(optimal, inputSpreads, maxGainFactor)
	case s.Spec.Controller.Settle > 0:
		return s.planSettlingTime(optimal)
	default:
		return plan{Design: optimal}, nil
	}
}

// law returns the plan in the form that runs, about an operating point.
func (p plan) law(y0, u0 []float64) *result.Law {
	l := p.Law(y0, u0)
	if p.loops == nil {
		l.SetpointPole = p.setpointPole
		return l
	}

	// A PID keeps only what the law needs to start, and to go on without a sensor.
	return &result.Law{
		Y0:     y0,
		U0:     u0,
		Delays: l.Delays,
		Track:  l.Track,
		Rest:   l.Rest,
		Hold:   l.Hold,
		Fade:   l.Fade,
		PID:    p.loops,
		Dt:     p.Plant.Dt,
	}
}

// stepResponses returns the response of each tracked sensor to a unit step in its own
// setpoint, on the plan's linear plant.
func (p plan) stepResponses(samples int) [][]float64 {
	_, inputs, sensors := p.Plant.Dims()
	y0, u0 := make([]float64, sensors), make([]float64, inputs)
	program := law.Compile(p.law(y0, u0))

	responses := make([][]float64, len(p.Track))
	for i, sensor := range p.Track {
		plant := sampled.NewRunner(p.Plant, nil, y0, u0)
		controller := program.New()
		setpoints := make([]float64, len(p.Track))
		setpoints[i] = 1

		responses[i] = make([]float64, samples)
		for k := range samples {
			y := plant.Read()
			responses[i][k] = y[sensor]
			u, _ := controller.Step(y, setpoints)
			plant.Drive(u, nil)
		}
	}
	return responses
}

const (
	// settlingBand is how near to its setpoint a unit step response stays once it has settled.
	settlingBand = 0.05

	// plannedOvershoot takes the place of the band's upper edge while a loop is tuned. A
	// response that grazed the edge would settle far later on a slightly different plant.
	plannedOvershoot = 0.03

	// maxResponseSamples bounds the step responses that a requested settling time calls for.
	maxResponseSamples = 1e6
)

// settlingTime returns the time that the slowest setpoint takes to settle, or +∞.
func (p plan) settlingTime() float64 {
	return p.Plant.Dt * settlingSamples(p.stepResponses(p.Settling()), plannedOvershoot)
}

// settlingSamples returns the number of samples after which all the unit step responses
// stay between 1 − settlingBand and 1 + overshoot. It returns +∞ if one of them is still
// outside in the last tenth of its samples, since it may then never settle.
func settlingSamples(responses [][]float64, overshoot float64) float64 {
	slowest := 0
	for _, y := range responses {
		settled := 0
		for k, v := range y {
			inside := v > 1-settlingBand && v < 1+overshoot // false for NaN
			if !inside {
				settled = k + 1
			}
		}
		if 10*settled > 9*len(y) {
			return math.Inf(1)
		}
		slowest = max(slowest, settled)
	}
	return float64(slowest)
}
