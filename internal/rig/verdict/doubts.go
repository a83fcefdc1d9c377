package verdict

import (
	"fmt"
	"math"
	"math/cmplx"
	"strconv"

	"rpi/internal/read/textfile"
	"rpi/internal/rig/lqg"
)

// itself is the cause of a failure on the model.
const itself Cause = -1

// A failure is what went wrong on a member of the ensemble. It has no risk if nothing did.
type failure struct {
	cause      Cause
	risk       string
	size       float64
	ofTheModel bool // no controller would change it
}

// mayBeTuning reports whether another controller is likelier to help than another log. One that
// is gentle enough to bear any ignorance would be of little use.
func (f failure) mayBeTuning() bool {
	return !f.ofTheModel && (f.cause == itself || f.cause == Margin || f.cause == Misfit || f.cause == Resonance)
}

func (f failure) because() string {
	return map[Cause]string{
		itself:    "even on the model",
		Misfit:    "because the model leaves much of the log unexplained",
		Resonance: "because the log shows a resonance that the model leaves out",
		Echo:      "because the input is periodic, and so a longer dead time fits the log equally well",
		Noise:     "because the log excites the plant too little for its noise",
		Rival:     "because a model of another form fits the log equally well",
		SlowLag:   "because the log does not determine the plant's steady-state response",
		Change:    "because the plant or a sensor's offset drifts: the two halves of the log give different models",
		Unheld:    "because nothing shows that the inputs were held between samples",
		Gap:       "because the steps of the input fall in gaps or between logs, and so the dead time may be longer",
		Margin:    "if the plant has slightly more dead time or friction than the log shows",
	}[f.cause]
}

func (f failure) advice(d *lqg.Design, known *Case) string {
	steps := "random steps" + stepLengths(d)
	if known.Feedback {
		steps += ", added to the input or the setpoint while the feedback runs"
	}
	switch f.cause {
	case itself:
		return "widen controller.limits or controller.rate if they restrict the input, " +
			"or else record " + steps + ", across the whole range"
	case Misfit:
		return "check that each sensor works and that every input is logged, " +
			"and record " + steps + ", across the whole range"
	case Resonance:
		return "lower cost.Q, or set controller.order to 5 or more to get a linear model that includes the resonance"
	case Echo:
		return "record steps of different lengths, or set controller.delay"
	case SlowLag:
		return fmt.Sprintf("record steps that are long enough for the plant to settle, "+
			"for a total time of at least %v", roughly(3*known.Duration))
	case Change:
		return "let the rig warm up, and record it under steady conditions"
	case Gap:
		return "record steps that no gap hides, or set controller.delay; " +
			"if each log starts at the moment that the input was changed, give --rest"
	case Unheld:
		return "set log.hold to say how the inputs moved between samples, or record steps"
	}
	return "record for longer, with larger " + steps
}

// stepLengths names those that reach the plant's modes.
func stepLengths(d *lqg.Design) string {
	modes, dt := d.Plant.Modes(), d.Plant.Dt
	slowest := min(1/cmplx.Abs(modes[0]), float64(d.Settling())*dt)
	fastest := max(dt, min(1/cmplx.Abs(modes[len(modes)-1]), slowest/3))
	return fmt.Sprintf(" that last from about %v to %v", roughly(fastest), roughly(max(3*slowest, 5*fastest)))
}

// roughly rounds to two significant digits. The verb %.2g would print 290 as 2.9e+02.
func roughly(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 2, 64), 64)
	return rounded
}

// unseen returns the doubts about plants that no ensemble can hold, as the log says nothing of them.
func (known *Case) unseen(d *lqg.Design) (doubts []string) {
	const maxLostShare = 0.3 // of a sensor's readings
	doubt := func(format string, args ...any) { doubts = append(doubts, fmt.Sprintf(format, args...)) }
	if j := known.OnlyFeedback; j >= 0 {
		doubt("the input %s is only feedback from the sensors, so the log cannot tell the plant from its controller; "+
			"add random steps to that input or to its setpoint", textfile.Quote(known.Inputs[j]))
	}
	for i, name := range known.Sensors {
		bad := known.Cleaning.Missing[i] + len(known.Cleaning.Outliers[i])
		lost := float64(bad) / float64(known.Cleaning.Rows)
		if lost > maxLostShare {
			doubt("%.0f %% of the readings of %s are missing or outliers, "+
				"but the controller needs a reading at every sample; "+
				"repair the sensor, or log at the sensor's own rate", 100*lost, textfile.Quote(name))
		}
	}
	if blind := blindSpots(d, known.Holes); blind != nil {
		doubt("the input %s has almost no power between %v and %v rad per unit of time, "+
			"so the log would not show a resonance there, where the controller still acts; record random steps",
			textfile.Quote(known.Inputs[blind[0].Input]), roughly(blind[0].From), roughly(blind[len(blind)-1].To))
	}
	return doubts
}

// blindSpots returns the holes of one input in which the plant could hide a gain that breaks
// the loop. The log would not show one of a few times σ/√energy, and by the small-gain
// theorem the loop bears one of up to 1/|(I + L)⁻¹K|.
func blindSpots(d *lqg.Design, holes []Hole) (blind []Hole) {
	const unseen = 6   // standard deviations
	const sharpest = 5 // times the model's own gain
	if len(holes) == 0 {
		return nil
	}
	gain, loop := d.NoiseGain(), d.Loop()
	for _, h := range holes {
		theta := (h.From + h.To) / 2 * d.Plant.Dt
		isOtherInput := blind != nil && h.Input != blind[0].Input
		if theta > math.Pi || isOtherInput {
			continue
		}
		couldHideGain := unseen*gain(h.Input, theta) > math.Sqrt(h.Energy)
		if !couldHideGain {
			continue
		}
		l := loop.Alone(theta)[h.Input]
		if sharpest*cmplx.Abs(l/(1+l)) > 1 {
			blind = append(blind, h)
		}
	}
	return blind
}
