package verdict

import (
	"fmt"
	"math/cmplx"
	"slices"
	"strconv"

	"rpi/internal/rig/lqg"
	"rpi/internal/write/result"
)

// Doubts returns the reasons not to trust a controller, given its assessment. Each names a risk, its
// cause, and the change that would help most. There are none if the controller is trusted.
//
// The faults of the log come first. Failures on the ensemble follow, unless a plainer doubt explains
// them, and at most two with different advice.
func (c *Case) Doubts(controller Controller, a Assessment) []string {
	const maxFailures = 2

	var doubts, advised []string
	if c.Log != nil {
		doubts = c.Log.faults(controller.Design)
	}
	if doubt := c.hopeless(controller); doubt != "" {
		return append(doubts, doubt)
	}

	for _, f := range a.Failures {
		advice := c.advice(f, controller, a)
		if len(advised) < maxFailures && !slices.Contains(advised, advice) {
			advised = append(advised, advice)
			doubts = append(doubts, fmt.Sprintf("%s, %s; %s", f.risk(), c.because(f), advice))
		}
		if f.Cause == Change { // The errors that this leaves in a constant model explain any other failure.
			break
		}
	}
	return doubts
}

// hopeless returns a doubt that makes any trial pointless, or "".
func (c *Case) hopeless(controller Controller) string {
	if c.Log != nil {
		if doubt := c.Log.unexplained(controller.Design); doubt != "" {
			return doubt
		}
	}
	switch {
	case !c.outOfReach:
		return ""
	case controller.Track == nil:
		return "the loop cannot hold its operating point, because that needs inputs beyond their limits; " +
			"widen controller.limits, or choose setpoints with --track"
	}
	return "the loop can hold no setpoint in the range, because that needs inputs beyond their limits; " +
		"widen controller.limits"
}

// MayBeTuning reports whether a controller has failed, and another tuning could clear every doubt.
func (c *Case) MayBeTuning(controller Controller, a Assessment) bool {
	logIsAtFault := c.Log != nil && c.Log.faults(controller.Design) != nil
	modelIsUnsure := slices.ContainsFunc(a.Failures, func(f Failure) bool { return f.Criterion == Resembles })
	return !a.Passed() && !logIsAtFault && !modelIsUnsure && c.hopeless(controller) == ""
}

// Advise returns the doubt about a controller that has failed, and that one setting would mend.
func (c *Case) Advise(a Assessment, mend result.Retuning) string {
	f := a.Failures[0]
	return fmt.Sprintf("%s, %s; set %s to %s, with which it passes", f.risk(), c.because(f), mend.Key, mend.Value)
}

// risk says what may go wrong.
func (f Failure) risk() string {
	const maxFigure = 10 // Beyond this, a figure says no more than that the loop is near instability.
	switch {
	case f.Criterion == Settles && f.Size < 1:
		return fmt.Sprintf("the loop may not settle: "+
			"it may oscillate, creep or stick %.0f %% of the range from its target", 100*f.Size)
	case f.Criterion == Settles:
		return "the loop may run away or swing across the whole range"
	case f.Criterion == Resembles:
		return fmt.Sprintf("the plant's step response may differ from the model's by %.0f %%",
			100*min(f.Size, maxFigure))
	case !(f.Size < maxFigure):
		return "the controller may not stabilize the plant"
	case f.Criterion == NearOptimal:
		return fmt.Sprintf("the cost may be %.0f %% above the best", 100*f.Size)
	case f.Criterion == KeepsSensitivity:
		return fmt.Sprintf("the peak sensitivity may be %.2g", f.Size)
	}
	return fmt.Sprintf("the cost may be %.1f times the predicted cost", f.Size)
}

// because says why the plant that failed is in the ensemble.
func (c *Case) because(f Failure) string {
	if c.Log == nil {
		return "on the plant in the spec"
	}
	return map[Cause]string{
		Itself:    "even on the model",
		Change:    "because the plant drifts: it differs from one part of the log to another",
		Misfit:    "because the model leaves much of the log unexplained",
		Alias:     "because the input is periodic, and so a longer dead time fits the log equally well",
		Resonance: "because the log shows a resonance that the model leaves out",
		Noise:     "because the log excites the plant too little for its noise",
		Rival:     "because a model of another form fits the log equally well",
		SlowLag:   "because the log does not determine the plant's steady-state response",
		Unheld:    "because nothing shows that the inputs were held between samples",
		Gap:       "because the steps of the input fall in gaps or between logs, and so the dead time may be longer",
		Margin:    "if the plant has slightly more dead time or friction than the log shows",
	}[f.Cause]
}

// advice names the change that is likeliest to mend a failure, where no retuning does.
func (c *Case) advice(f Failure, controller Controller, a Assessment) string {
	const longerLog = 3 // times the present one
	switch f.Cause {
	case Itself:
		return c.adviceOnTheModel(controller, a)
	case Change:
		return "let the rig warm up, and record it under steady conditions"
	case Misfit:
		return "check that each sensor works and that every input is logged, " +
			"and record " + c.steps(controller.Design) + ", across the whole range"
	case Alias:
		return "record steps of different lengths, or set controller.delay"
	case Resonance:
		return "lower cost.Q, or set controller.order to 5 or more to get a linear model that includes the resonance"
	case SlowLag:
		return fmt.Sprintf("record steps that are long enough for the plant to settle, "+
			"for a total time of at least %v", roughly(longerLog*c.Log.Duration))
	case Unheld:
		return "set log.hold to say how the inputs moved between samples, or record steps"
	case Gap:
		return "record steps that no gap hides, or set controller.delay; " +
			"if each log starts at the moment that the input was changed, give --rest"
	}
	return "record for longer, with larger " + c.steps(controller.Design)
}

// adviceOnTheModel names what may keep a loop from settling on its own model.
func (c *Case) adviceOnTheModel(controller Controller, a Assessment) string {
	limitsAreAtFault := c.runUnlimited(controller, a.hold).Settles()
	l := controller.Law
	switch {
	case limitsAreAtFault && l.Rate != nil && l.Limits != nil:
		return "raise controller.rate, or widen controller.limits"
	case limitsAreAtFault && l.Rate != nil:
		return "raise controller.rate"
	case limitsAreAtFault && l.Limits != nil, c.Range.Narrowed && !c.Nonlinear:
		return "widen controller.limits"
	case c.Log == nil && slices.Max(c.Noise) == 0:
		return "it may only be very slow, so raise cost.Q or lengthen controller.dt"
	case c.Nonlinear:
		return "record " + c.steps(controller.Design) + ", across the whole range"
	}
	return "use a sensor with less noise or finer steps, or lower controller.load"
}

// steps describes the steps of the input that would reach the plant's modes.
func (c *Case) steps(d *lqg.Design) string {
	const (
		timeConstants = 3 // A step shows a mode in so many.
		minRatio      = 5 // of the longest step to the shortest
	)
	modes, dt := d.Plant.Modes(), d.Plant.Dt
	slowest := min(1/cmplx.Abs(modes[0]), float64(d.Settling())*dt, c.Log.Duration/timeConstants)
	shortest := max(dt, min(1/cmplx.Abs(modes[len(modes)-1]), slowest/timeConstants))
	longest := max(timeConstants*slowest, minRatio*shortest)

	steps := fmt.Sprintf("random steps that last from about %v to %v", roughly(shortest), roughly(longest))
	if c.Log.Feedback {
		steps += ", added to the input or the setpoint while the feedback runs"
	}
	return steps
}

// roughly rounds to two significant digits. The verb %.2g would print 290 as 2.9e+02.
func roughly(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 2, 64), 64)
	return rounded
}
