// Package verdict judges a controller from the logs alone. It asks not whether the model has a flaw, as
// that of any real machine has, but whether the flaw matters to this loop: the controller is tried on
// an ensemble of all the plants that the logs allow, and trusted if it does well on each.
package verdict

import (
	"cmp"
	"fmt"
	"iter"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/lqg"
	"rpi/internal/write/result"
)

// What a trusted controller is held to.
const (
	// Claim is the most by which its cost may pass the best on a linear plant, relative to that.
	Claim = 0.1

	// In a trial it claims 1.5 times the cost foreseen, and errors that settle to 5 % of the range. The
	// ensemble is a sample, so its members must keep clear of both.
	mostCost, mostTail = 1.4, 0.035

	// mostSpread is how far a member's step response may lie from the model's, relative to its size.
	mostSpread = 0.2
)

// A Cause is why a plant is in the ensemble.
type Cause int

// The causes. Where several plants fail, the first explains the rest.
const (
	Misfit    Cause = iota // what the model leaves unexplained could be such an error
	Echo                   // a periodic input cannot tell its dead time from the model's
	Resonance              // a linear model with more modes has one
	Noise                  // its parameters fit as well
	Rival                  // so does its order or its curves
	SlowLag                // the log is too short to show it
	Change                 // it is the model of a half of the log
	Unheld                 // it is the model if the inputs were not held
	Gap                    // the steps of the input came as early as the gaps in the log allow
	Margin                 // no log pins friction and timing down more closely
)

// A Member is a plant that the logs allow, at the controller's sample time.
type Member struct {
	Cause Cause
	Plant sampled.Plant            // its linear part
	New   func() sampled.Predictor // the whole of it, at rest at about the operating point
}

// A Case is all that the logs say of a plant.
type Case struct {
	Model   Member
	Members []Member
	Curved  bool

	Range    result.Range
	Quanta   []float64 // the sensors' steps
	Duration float64
	Excitation
	Cleaning clean.Cleaning

	Sensors, Inputs []string

	Tried func() // is called after each member, from any goroutine; it may be nil
}

// A Verdict has no doubts if the controller is trusted.
type Verdict struct {
	Doubts []string // each with the change that would help most
	// Bound is the worst excess of the cost over the plants that fit as well as the model. It is NaN
	// where the claim is that of the trial.
	Bound float64
}

// A Controller is a law with what is known of its linear part.
type Controller struct {
	*lqg.Design
	Law         *result.Law
	Sensitivity float64 // the peak that a PID was tuned to
}

// A Retuning is another controller, and the change of the spec that gives it.
type Retuning struct {
	Change string
	Controller
}

// Judge returns the verdict. If the controller fails, it looks among the retunings for one that does not.
func Judge(c Controller, known *Case, retunings iter.Seq[Retuning]) Verdict {
	failures, bound := known.try(c, false)
	v := Verdict{Doubts: known.unseen(c.Design), Bound: bound}
	if len(failures) == 0 {
		return v
	}
	first := failures[0]
	if first.mayBeTuning() && v.Doubts == nil {
		for other := range retunings {
			if failures, _ := known.try(other.Controller, true); len(failures) == 0 {
				v.Doubts = append(v.Doubts, fmt.Sprintf("%s, %s; %s, and it does well on every plant that fits the log", first.risk, first.because(), other.Change))
				return v
			}
		}
	}
	for _, f := range failures[:min(2, len(failures))] {
		v.Doubts = append(v.Doubts, fmt.Sprintf("%s, %s; %s", f.risk, f.because(), f.advice(c.Design, known)))
	}
	return v
}

// try returns the worst failure of each cause, in their order. If any failure will do, it stops
// at the first that it finds.
func (known *Case) try(c Controller, anyWillDo bool) (failures []failure, bound float64) {
	var foreseen Outcome
	var trial *Trial
	if known.Curved || c.Law.Limits != nil || c.Law.Rate != nil {
		trial = NewTrial(c, known)
		if foreseen = trial.Run(known.Model.New()); !(foreseen.Tail <= mostTail) {
			return []failure{{cause: itself, risk: foreseen.unsettled()}}, math.NaN()
		}
	}
	steps := stepsOf(c.Design)
	excesses := make([]float64, len(known.Members))
	all := make([]failure, len(known.Members))
	var failed atomic.Bool
	parallel.For(len(all), func(i int) {
		if anyWillDo && failed.Load() {
			return
		}
		all[i], excesses[i] = known.tryMember(i, c, steps, trial, foreseen)
		if all[i].risk != "" {
			failed.Store(true)
		}
		if known.Tried != nil {
			known.Tried()
		}
	})
	for i, m := range known.Members {
		if m.Cause == Noise || m.Cause == Rival {
			bound = max(bound, excesses[i])
		}
	}
	if known.Curved || c.Law.PID != nil {
		bound = math.NaN()
	}
	all = slices.DeleteFunc(all, func(f failure) bool { return f.risk == "" })
	slices.SortStableFunc(all, func(a, b failure) int { return cmp.Or(cmp.Compare(a.cause, b.cause), cmp.Compare(b.size, a.size)) })
	return slices.CompactFunc(all, func(a, b failure) bool { return a.cause == b.cause }), bound
}

// tryMember returns how a controller fails on one member, and the excess of its cost there. The
// trial is nil if the loop is linear.
func (known *Case) tryMember(i int, c Controller, steps stepResponse, trial *Trial, predicted Outcome) (f failure, excess float64) {
	const drawsPerTrial = 4 // A trial is slow, and the draws around a linear model are much alike.
	m := known.Members[i]
	f.cause = m.Cause
	if m.Cause == Resonance { // Such a plant knows only the quick motion better.
		if !c.Linear().Stabilizes(m.Plant) {
			f.size, f.risk = math.Inf(1), "the loop may oscillate"
		}
		return f, 0
	}

	if !known.Curved {
		excess = f.checkLinear(c, m, steps)
	}
	needsTrial := known.Curved || m.Cause != Noise || i%drawsPerTrial == 0
	if trial != nil && f.risk == "" && needsTrial {
		f.checkTrial(trial.Run(m.New()), predicted)
	}
	return f, excess
}

// HasMargin reports whether a controller settles on the plants that are only a little off the model.
func (known *Case) HasMargin(c Controller) bool {
	trial := NewTrial(c, known)
	return !slices.ContainsFunc(known.Members, func(m Member) bool { return m.Cause == Margin && !(trial.Run(m.New()).Tail <= mostTail) })
}

// checkLinear runs the loop exactly, for ever, and returns the excess of its cost over the best for that plant.
func (f *failure) checkLinear(d Controller, m Member, steps stepResponse) float64 {
	const sensitivityRoom = 1.2
	excess, allowed := 0.0, Claim
	if m.Cause == SlowLag || m.Cause == Echo { // a guess at what is unseen has no best cost worth the name
		if (d.Track != nil || m.Cause == Echo) && !d.Linear().Stabilizes(m.Plant) {
			excess = math.Inf(1)
		}
	} else if d.Law.PID != nil { // it claims its margins, and no least cost
		if !d.Linear().Stabilizes(m.Plant) {
			excess = math.Inf(1)
		} else if peak := d.LoopWith(m.Plant).Sensitivity(); peak > sensitivityRoom*max(d.Sensitivity, 1.6) {
			f.size, f.risk = peak/100, fmt.Sprintf("the peak sensitivity may be %.2g", peak)
		}
	} else if excess = d.Excess(m.Plant); math.IsNaN(excess) {
		excess = math.Inf(1)
	}
	if m.Cause == Change { // half a log tells half as much
		allowed *= 2
	}
	switch spread := steps.distance(m.Plant); {
	case excess > 10:
		f.size, f.risk = excess, "the controller may not stabilize the plant"
	case excess > allowed:
		f.size, f.risk = excess, fmt.Sprintf("the cost may be %.0f %% above the best", 100*excess)
	case spread > mostSpread && m.Cause != Misfit && m.Cause != Change && (m.Cause != SlowLag || steps.slowLagCounts):
		f.size, f.risk, f.ofTheModel = spread/100, fmt.Sprintf("the plant's step response may differ from the model's by %.0f %%", 100*min(spread, 10)), true
	}
	return excess
}

func (f *failure) checkTrial(o, foreseen Outcome) {
	if ratio := o.Cost / foreseen.Cost; !(o.Tail <= mostTail) {
		f.size, f.risk = 1+min(o.Tail, 10), o.unsettled()
	} else if ratio > mostCost {
		f.size, f.risk = ratio/100, fmt.Sprintf("the cost may be %.1f times the predicted cost", ratio)
	}
}

// A stepResponse is the model's, for as long as the report shows it.
type stepResponse struct {
	samples       []*mat.Dense
	stride        int
	units         []float64
	slowLagCounts bool
}

func stepsOf(d *lqg.Design) stepResponse {
	const count = 20
	stride := 1 + min(d.StepLength(), 2*d.Settling())/count
	_, m, p := d.Plant.Dims()
	return stepResponse{d.Plant.Step(count+1, stride), stride, d.Plant.Units, m*p == 1}
}

// distance returns the most that a plant's response lies from it, relative to the peak of that sensor's.
func (s stepResponse) distance(p sampled.Plant) (most float64) {
	other := p.Step(len(s.samples), s.stride)
	for i := range other[0].RawMatrix().Rows {
		peak, off := 1e-300, 0.0
		for k, own := range s.samples {
			for j, unit := range s.units {
				peak, off = max(peak, unit*math.Abs(own.At(i, j))), max(off, unit*math.Abs(other[k].At(i, j)-own.At(i, j)))
			}
		}
		most = max(most, off/peak)
	}
	return most
}
