package rig

import (
	"math"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/lqg"
)

// closeEnough is the share of a requested settling time from which a loop is not slowed any
// further to meet it.
const closeEnough = 0.9

// planSettlingTime returns an LQG controller that settles just within controller.settle. It
// finds the gentlest loop that is fast enough, and filters the setpoints to use up the rest
// of the time.
func (s *Study) planSettlingTime(optimal *lqg.Design) (plan, error) {
	wanted := s.Spec.Controller.Settle
	p, took := scaleWeights(optimal, wanted)
	if took > wanted {
		return plan{}, s.errorTooFast(took, sensitivityBound(optimal))
	}
	if took < closeEnough*wanted {
		p.setpointPole = p.slowestSetpointPole(wanted)
	}
	return p, nil
}

// errorTooFast refuses controller.settle, given the shortest settling time that was found
// within a bound on the peak sensitivity.
func (s *Study) errorTooFast(shortest, bound float64) error {
	if math.IsInf(shortest, 1) {
		return s.errorAt("controller", "settle",
			": on this model, no loop with a peak sensitivity of at most %.3g settles", bound)
	}

	// The time is rounded up to three digits, so that asking for it will succeed.
	lastDigit := math.Pow(10, math.Floor(math.Log10(shortest))-2)
	return s.errorAt("controller", "settle",
		" is %v, but the shortest settling time with a peak sensitivity of at most %.3g is %.3g",
		s.Spec.Controller.Settle, bound, lastDigit*math.Ceil(shortest/lastDigit))
}

// shortestSettlingTime returns the shortest settling time that a controller of the plan's
// kind reaches within its bound on the peak sensitivity, or nil if none is known.
func (p plan) shortestSettlingTime(optimal *lqg.Design) *float64 {
	if p.loops != nil || p.Track == nil {
		return p.fastest
	}
	_, took := scaleWeights(optimal, 0)
	if math.IsInf(took, 1) {
		return nil
	}
	return &took
}

// sensitivityBound returns the peak sensitivity that a design may reach as it is made
// faster. That is the customary 2, unless the design is already above it.
func sensitivityBound(d *lqg.Design) float64 {
	const customary = 2
	return max(customary, d.Loop().Sensitivity())
}

// weightStep is the factor between the weights Q that are tried, which is half a decade.
var weightStep = math.Sqrt(10)

// scaleWeights scales Q to find the gentlest loop that settles in the wanted time. If there
// is none, it returns the fastest that it found. It also returns that loop's settling time.
func scaleWeights(d *lqg.Design, wanted float64) (best plan, took float64) {
	best = plan{Design: d}
	took = best.settlingTime()
	if took <= wanted {
		return lowerWeights(best, took, wanted)
	}
	return raiseWeights(best, took, wanted)
}

// lowerWeights lowers Q for as long as the loop still settles in the wanted time.
func lowerWeights(best plan, took, wanted float64) (plan, float64) {
	const maxSteps = 4
	for range maxSteps {
		d, err := lqg.New(best.Plant, scaledGoal(best.Goal, 1/weightStep, 1))
		if err != nil {
			break
		}
		gentler := plan{Design: d}
		time := gentler.settlingTime()
		if time > wanted {
			break
		}
		best, took = gentler, time
	}
	return best, took
}

// raiseWeights raises Q until the loop settles in the wanted time, or stops getting faster.
// Where a step would pass the bound on the peak sensitivity, it lowers the load as well,
// since a slower observer may bring the peak back within the bound.
func raiseWeights(best plan, took, wanted float64) (plan, float64) {
	const (
		maxSteps     = 12
		maxIdleSteps = 2    // in succession
		idleRatio    = 0.95 // a step is idle unless it cuts the time to this share
		maxLoadCuts  = 3    // over all steps
		loadCut      = 10
	)
	start := best.Design
	bound := sensitivityBound(start)

	goal := start.Goal
	idleSteps, loadCuts := 0, 0
	for step := 0; step < maxSteps && idleSteps < maxIdleSteps && took > wanted; step++ {
		loadFactor := 1.0
		d, err := lqg.New(start.Plant, scaledGoal(goal, weightStep, loadFactor))
		for err == nil && d.Loop().Sensitivity() > bound {
			if loadCuts == maxLoadCuts {
				return best, took
			}
			loadCuts++
			loadFactor /= loadCut
			d, err = lqg.New(start.Plant, scaledGoal(goal, weightStep, loadFactor))
		}
		if err != nil {
			break
		}
		goal = d.Goal

		faster := plan{Design: d}
		time := faster.settlingTime()
		if time < idleRatio*took {
			idleSteps = 0
		} else {
			idleSteps++
		}
		if time < took {
			best, took = faster, time
		}
	}
	return best, took
}

// scaledGoal returns a goal with one factor on its Q, and another on its load.
func scaledGoal(goal lqg.Goal, weightFactor, loadFactor float64) lqg.Goal {
	goal.Q = matrix.Scale(weightFactor, goal.Q)
	goal.Load = scaled(loadFactor, goal.Load)
	return goal
}

// slowestSetpointPole returns the pole of the slowest setpoint filter with which the plan
// still settles in the wanted time, or 0 if there is none. It bisects the filter's time
// constant. The loop is linear, so filtering its step responses has the same effect as
// filtering the setpoints, and one simulation serves all the trials.
func (p plan) slowestSetpointPole(wanted float64) float64 {
	const (
		bisections = 20
		aim        = 0.97 // of the wanted time, to leave a little room
	)
	wantedSamples := wanted / p.Plant.Dt
	responses := p.stepResponses(max(p.Settling(), int(min(2*wantedSamples, maxResponseSamples))))

	slowest := 0.0
	low, high := 0.0, wantedSamples
	for range bisections {
		timeConstant := (low + high) / 2
		pole := math.Exp(-1 / timeConstant)
		if settlingSamples(lowPass(responses, pole), plannedOvershoot) > aim*wantedSamples {
			high = timeConstant
		} else {
			low = timeConstant
			slowest = pole
		}
	}
	return slowest
}

// lowPass returns each series y filtered by fₖ = pole·fₖ₋₁ + (1 − pole)·yₖ, from f₀ = 0.
func lowPass(series [][]float64, pole float64) [][]float64 {
	filtered := make([][]float64, len(series))
	for i, y := range series {
		f := make([]float64, len(y))
		for k := 1; k < len(y); k++ {
			f[k] = pole*f[k-1] + (1-pole)*y[k]
		}
		filtered[i] = f
	}
	return filtered
}
