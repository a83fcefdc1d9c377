// Package verdict says whether to trust a controller. It tries the controller on an ensemble of
// plants that the logs allow, and holds each of them to the same criteria.
//
//   - Case.Narrowed finds the setpoints that the limits can hold.
//   - Case.Assess applies the criteria, one of which is a Trial of the law as it is exported.
//   - Case.Doubts puts the failures into words, after the faults of a log that no plant can stand for.
//
// Where a threshold has no derivation, it was tuned on the records of docs/findings.md.
package verdict

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/lqg"
	"rpi/internal/write/result"
)

// A Cause is why a plant is in the ensemble. It chooses the words of a doubt, and never the criteria.
type Cause int

// The causes. Where several plants fail, the first cause is likeliest to explain the others.
const (
	Itself    Cause = iota // the plant is the model
	Change                 // it is the plant in one part of a log in which that changes
	Misfit                 // what the model leaves unexplained could be such an error
	SecondLog              // so could what it leaves unexplained in a second log
	Alias                  // a periodic input cannot tell its dead time from the model's
	Resonance              // it has a resonance that the model leaves out
	Noise                  // its parameters fit as well as the model's
	Rival                  // its structure fits as well as the model's
	SlowLag                // it has a lag that is too slow for the log to show
	Unheld                 // it is the model if the inputs were not held
	Gap                    // the steps of the input came as early as the gaps in the log allow
	Margin                 // no log pins friction and timing down more closely
)

// A Member is a plant of the ensemble, at the controller's sample time.
type Member struct {
	Cause Cause
	Plant sampled.Plant            // its linear part
	New   func() sampled.Predictor // the whole of it, at rest at about the operating point

	// Y0 and U0 are an equilibrium of the linear part.
	Y0, U0 []float64

	// Holding maps a reading to the input that holds it. It is nil unless the plant is nonlinear.
	Holding *result.Table
}

// A Case is all that is known of a plant.
type Case struct {
	Model     Member
	Members   []Member // the plants beside the model
	Nonlinear bool     // the model has nonlinear terms

	Range  result.Range // what the verdict covers
	Noise  []float64    // the standard deviation of each sensor's noise, before it is rounded
	Quanta []float64    // the step of each sensor, or 0
	Log    *Log         // nil if the plant is given in the spec

	Tried func() // is called after each member, from any goroutine; it may be nil

	outOfReach bool // the limits can hold no setpoint in the range
}

// A Controller is a law with the design of its linear part.
type Controller struct {
	*lqg.Design
	Law         *result.Law
	Sensitivity float64 // the peak that a PID was tuned to
}

// Unlimited returns the controller without its limits and its rate limits.
func (c Controller) Unlimited() Controller {
	c.Law = new(*c.Law)
	c.Law.Limits, c.Law.Rate = nil, nil
	return c
}

// An Assessment says how a controller does on an ensemble.
type Assessment struct {
	// Failures holds the worst failure of each cause, in the order of the causes.
	Failures []Failure

	// Bound is the largest excess of the cost over the best. It is NaN unless the design is LQG for
	// a linear model, and passes on that model.
	Bound float64

	// Tail is the largest of the trials; see Outcome.
	Tail float64

	hold int // the samples of a stage, with which to try again without limits if the model has failed
}

// Passed reports whether every member has met every criterion.
func (a Assessment) Passed() bool { return len(a.Failures) == 0 }

// Assess tries a controller on the model, and if it passes there, on every other member.
func (c *Case) Assess(controller Controller) Assessment { return c.assess(controller, false) }

// AssessUntilFailure is quicker than Assess, but may find only one of the failures.
func (c *Case) AssessUntilFailure(controller Controller) Assessment {
	return c.assess(controller, true)
}

func (c *Case) assess(controller Controller, stopAtFailure bool) Assessment {
	criteria := newCriteria(c, controller)
	own := criteria.apply(c.Model, criteria.predicted)
	if own.failure != nil {
		return Assessment{
			Failures: []Failure{*own.failure},
			Bound:    math.NaN(),
			Tail:     own.tail,
			hold:     criteria.trial.hold,
		}
	}

	var failed atomic.Bool
	scores := parallel.Map(c.Members, func(m Member) score {
		if stopAtFailure && failed.Load() {
			return score{}
		}
		s := criteria.apply(m, criteria.trial.runUntilFailure(m))
		if s.failure != nil {
			failed.Store(true)
		}
		if c.Tried != nil {
			c.Tried()
		}
		return s
	})

	a := Assessment{Bound: own.excess, Tail: own.tail}
	for _, s := range scores {
		a.Bound = max(a.Bound, s.excess)
		a.Tail = max(a.Tail, s.tail)
		if s.failure != nil {
			a.Failures = append(a.Failures, *s.failure)
		}
	}
	a.Failures = worstOfEachCause(a.Failures)
	return a
}

// worstOfEachCause keeps, for each cause, the largest failure of the gravest criterion.
func worstOfEachCause(failures []Failure) []Failure {
	slices.SortStableFunc(failures, func(a, b Failure) int {
		return cmp.Or(cmp.Compare(a.Cause, b.Cause), cmp.Compare(a.Criterion, b.Criterion), cmp.Compare(b.Size, a.Size))
	})
	return slices.CompactFunc(failures, func(a, b Failure) bool { return a.Cause == b.Cause })
}

// With returns the case with other members beside the model.
func (c Case) With(members []Member) *Case {
	c.Members = members
	return &c
}
