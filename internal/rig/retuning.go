package rig

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/spec"
	"rpi/internal/rig/lqg"
	"rpi/internal/write/result"
)

// slowObserverLoad is the factor on the load that is tried where a loop needs a clearly
// slower observer.
const slowObserverLoad = 0.2

// tuneDefaultLoad widens the margins of a loop around nonlinearities, which no table inverts
// exactly. It does so by lowering the load, and only if the spec has not set that.
func (s *Study) tuneDefaultLoad(l *learned) {
	if l.nonlinear() == nil || s.Spec.Has("controller", "load") {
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
	margins := l.nonlinearMargins()
	settles := func(d *lqg.Design) bool {
		t := s.learnedTuning(plan{Design: d}, l)
		return t.evidence.With(margins).AssessUntilFailure(t.controller).Passed()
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

// A retuning is one change of the spec.
type retuning struct {
	result.Retuning
	apply func(*spec.Spec)
}

// retunings returns the changes that may mend a controller that fails, the mildest first.
func (s *Study) retunings() []retuning {
	c := s.Spec.Controller
	switch {
	case c.Settle > 0:
		return []retuning{longerSettling(2 * c.Settle), longerSettling(4 * c.Settle)}
	case c.PID:
		above := s.pidSensitivity() - 1
		return []retuning{lowerSensitivity(1 + above/2), lowerSensitivity(1 + above/4)}
	}

	load := func(factor float64) retuning { return otherLoad(scaled(factor, s.goal().Load)) }
	weight := func(factor float64) retuning { return otherWeight(matrix.Scale(factor, s.Spec.Q)) }
	return []retuning{
		load(slowObserverLoad), // widens the margins, and excites a resonance less
		weight(0.25),           // halves the gain, roughly
		weight(4),              // doubles it, as an unstable plant may need
		weight(0.04),           // cuts it to a fifth
		load(0.02),             // spares a lightly damped resonance
		weight(0.004),          // suits a tight rate limit
	}
}

func longerSettling(time float64) retuning {
	time = roundToOneDigit(time)
	return retuning{
		Retuning: result.Retuning{Key: "controller.settle", Value: fmt.Sprint(time)},
		apply:    func(s *spec.Spec) { s.Controller.Settle = time },
	}
}

func lowerSensitivity(peak float64) retuning {
	const minSensitivity = 1.05
	peak = max(minSensitivity, math.Round(100*peak)/100)
	return retuning{
		Retuning: result.Retuning{Key: "controller.sensitivity", Value: fmt.Sprint(peak)},
		apply:    func(s *spec.Spec) { s.Controller.Sensitivity = peak },
	}
}

func otherLoad(load []float64) retuning {
	return retuning{
		Retuning: result.Retuning{Key: "controller.load", Value: flagValue(load)},
		apply:    func(s *spec.Spec) { s.Controller.Load = load },
	}
}

func otherWeight(q *mat.Dense) retuning {
	value := flagValue(matrix.DiagonalOf(q))
	if !isDiagonal(q) {
		value = strings.ReplaceAll(fmt.Sprintf("%.6g", matrix.Rows(q)), " ", ",")
	}
	return retuning{
		Retuning: result.Retuning{Key: "cost.Q", Value: value},
		apply:    func(s *spec.Spec) { s.Q = q },
	}
}

// mayTake reports whether rpi may make a change by itself. It may not if the user has set the
// weights, or the key that would change.
func (s *Study) mayTake(r retuning) bool {
	section, key, _ := strings.Cut(r.Key, ".")
	return !s.Spec.Has("cost", "Q") && !s.Spec.Has("cost", "R") && !s.Spec.Has(section, key)
}

// with returns a copy of the study with a change to its spec.
func (s *Study) with(r retuning) *Study {
	other := new(*s)
	other.Spec = new(*s.Spec)
	r.apply(other.Spec)
	return other
}

func isDiagonal(a *mat.Dense) bool { return mat.Equal(a, matrix.Diagonal(matrix.DiagonalOf(a))) }

// flagValue formats numbers as --set takes them, such as 0.5 or [0.5,2].
func flagValue(values []float64) string {
	if len(values) == 1 {
		return fmt.Sprintf("%.3g", values[0])
	}
	return strings.ReplaceAll(fmt.Sprintf("%.3g", values), " ", ",")
}
