package rig

import (
	"fmt"
	"iter"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/lqg"
	"rpi/internal/rig/verdict"
)

// slowObserverLoad is the factor on the load that is tried where a loop needs a clearly
// slower observer.
const slowObserverLoad = 0.2

// tuneDefaultLoad widens the margins of a loop around nonlinearities, which no table inverts
// exactly. It does so by lowering the load, and only if the spec has not set that.
func (s *Study) tuneDefaultLoad(l *learned) {
	if l.nonlinear() == nil || !s.defaultLoad {
		return
	}
	l.design = withLowerSensitivity(l.design)
	if !s.Spec.Controller.PID {
		l.design = s.withoutLimitCycle(l)
	}
	s.Spec.Controller.Load = l.design.Load
}

// withLowerSensitivity lowers a design's load step by step, until the peak sensitivity is
// low enough. A slower observer rejects loads less well, so each step must pay for itself
// with a lower peak.
func withLowerSensitivity(best *lqg.Design) *lqg.Design {
	const (
		maxSteps    = 6
		loadStep    = 0.3
		lowEnough   = 1.8
		stepPenalty = 1.05 // on the peak, for each step since the best design
	)
	goal := best.Goal
	bestPeak := best.Loop().Sensitivity()
	penalty := 1.0
	for step := 0; step < maxSteps && bestPeak > lowEnough; step++ {
		goal.Load = scaled(loadStep, goal.Load)
		penalty *= stepPenalty
		d, err := lqg.New(best.Plant, goal)
		if err != nil {
			continue
		}
		peak := d.Loop().Sensitivity()
		if penalty*peak < bestPeak {
			best, bestPeak = d, peak
			penalty = 1
		}
	}
	return best
}

// withoutLimitCycle returns the learned design, or one with a slower observer if only that
// settles on the plants that differ a little from the model.
func (s *Study) withoutLimitCycle(l *learned) *lqg.Design {
	settles := func(d *lqg.Design) bool {
		return l.evidence.HasMargin(s.learnedController(plan{Design: d}, l))
	}
	if settles(l.design) {
		return l.design
	}
	slower, err := lqg.New(l.design.Plant, scaledGoal(l.design.Goal, 1, slowObserverLoad))
	if err == nil && settles(slower) {
		return slower
	}
	return l.design
}

// retunings yields the controllers that one change of the spec would give, the mildest
// change first. The verdict tries them after a failure, to advise one that passes.
func (s *Study) retunings(l *learned) iter.Seq[verdict.Retuning] {
	if s.Spec.Controller.PID || s.Spec.Controller.Settle > 0 {
		return s.slowerRequests(l)
	}
	return s.otherGoals(l)
}

// otherGoals yields the LQG controllers for a lower load, and for other weights.
func (s *Study) otherGoals(l *learned) iter.Seq[verdict.Retuning] {
	changes := []struct{ weight, load float64 }{
		{weight: 1, load: slowObserverLoad},
		{weight: 0.25, load: 1},
		{weight: 4, load: 1},
		{weight: 0.04, load: 1},
	}
	return func(yield func(verdict.Retuning) bool) {
		for _, by := range changes {
			goal := scaledGoal(l.design.Goal, by.weight, by.load)
			d, err := lqg.New(l.design.Plant, goal)
			if err != nil {
				continue
			}

			var advice string
			switch {
			case by.load != 1:
				advice = "set controller.load to " + flagValue(goal.Load)
			case isDiagonal(goal.Q):
				advice = "set cost.Q to " + flagValue(matrix.DiagonalOf(goal.Q))
			default:
				advice = fmt.Sprintf("multiply cost.Q by %v", by.weight)
			}
			if !yield(verdict.Retuning{Change: advice, Controller: s.learnedController(plan{Design: d}, l)}) {
				return
			}
		}
	}
}

// slowerRequests yields the controllers for a longer controller.settle, or for a lower
// controller.sensitivity if the spec asks for no settling time.
func (s *Study) slowerRequests(l *learned) iter.Seq[verdict.Retuning] {
	return func(yield func(verdict.Retuning) bool) {
		for _, factor := range []float64{2, 4} {
			slower, advice := s.slowedBy(factor)
			p, err := slower.choosePlan(l.design, l.inputSpreads(), l.maxGainFactor())
			if err != nil {
				continue
			}
			if !yield(verdict.Retuning{Change: advice, Controller: slower.learnedController(p, l)}) {
				return
			}
		}
	}
}

// slowedBy returns a copy of the study that asks for a slower loop, and the advice that makes
// the same change. The factor multiplies the settling time if there is one, and otherwise
// divides the amount by which the peak sensitivity may exceed 1.
func (s *Study) slowedBy(factor float64) (slower *Study, advice string) {
	const minSensitivity = 1.05
	slower = new(*s)
	slower.Spec = new(*s.Spec)
	c := &slower.Spec.Controller
	if c.Settle > 0 {
		c.Settle = roundToOneDigit(factor * c.Settle)
		return slower, fmt.Sprintf("set controller.settle to %v", c.Settle)
	}

	hundredths := math.Round(100 + 100*(s.pidSensitivity()-1)/factor)
	c.Sensitivity = max(minSensitivity, hundredths/100)
	return slower, fmt.Sprintf("set controller.sensitivity to %v", c.Sensitivity)
}

func isDiagonal(a *mat.Dense) bool { return mat.Equal(a, matrix.Diagonal(matrix.DiagonalOf(a))) }

// flagValue formats numbers as --set takes them, such as 0.5 or [0.5,2].
func flagValue(values []float64) string {
	if len(values) == 1 {
		return fmt.Sprintf("%.3g", values[0])
	}
	return strings.ReplaceAll(fmt.Sprintf("%.3g", values), " ", ",")
}
