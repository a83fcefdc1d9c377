// Package verdict judges a controller from the logs alone: it asks what the model leaves
// unexplained, and how the loop would fare on every plant that the logs allow.
package verdict

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/read/textfile"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/lqg"
)

// Claim is the most by which a trusted controller's cost may pass the best, relative to it.
const Claim = 0.1

// mostDistortion is the largest effect, relative to that of the inputs, that a model
// may lack.
const mostDistortion = 0.05

// A Case is all that the logs say of a plant. Its plants are at the controller's
// sample time.
type Case struct {
	Plausible []sampled.Plant // by the noise
	Rivals    []sampled.Plant // of other orders and dead times
	Blurred   []sampled.Plant // the estimate, had the inputs not been held; if that may be
	Slower    []sampled.Plant // with a slow lag that the log could hide; for setpoints
	Findings

	Cleaning        clean.Cleaning
	Fit             []float64 // for each sensor
	Duration        float64
	Sensors, Inputs []string
}

// Judge returns the doubts about a design, each with what to change, and the
// worst excess of its cost over the plausible plants. A trusted design has no doubts.
func Judge(d *lqg.Design, c Case) (doubts []string, bound float64) {
	doubt := func(condition bool, format string, args ...any) {
		if condition {
			doubts = append(doubts, fmt.Sprintf(format, args...))
		}
	}
	worst := func(plants []sampled.Plant) (most float64) {
		for _, excess := range parallel.Map(plants, d.Excess) {
			if most = max(most, excess); math.IsNaN(excess) {
				return math.Inf(1)
			}
		}
		return most
	}
	doubts = c.doubts()
	byNoise, byRivals := worst(c.Plausible), worst(c.Rivals)
	if c.Plausible == nil {
		byNoise = math.Inf(1)
	}
	// A drift shows as a slow mode that no input reaches, whose pole is never certain.
	_, slowest := d.Slowest()
	drifts := min(slowest*d.Plant.Dt, 1/cmplx.Abs(d.Plant.Modes()[0])) > c.Duration/5
	doubt(drifts, "a drift that the inputs hardly move, or a mode slower than a fifth of the log, remains in the loop; let the rig settle, check the sensors' zero, or record for longer")
	doubt(byNoise > Claim && !drifts, "%s, because the log excites the plant too little for its noise; record for longer, with larger random steps%s", risk(byNoise), stepAdvice(d))
	doubt(byNoise <= Claim && byRivals > Claim,
		"%s, because another order or dead time fits the log as well; record more and shorter steps, or set controller.order and controller.delay", risk(byRivals))
	doubt(max(byNoise, byRivals) <= Claim && worst(c.Blurred) > Claim,
		"nothing shows that the inputs were held between samples, and this controller depends on it; set log.hold to say, or record steps")
	doubt(c.Change <= mostDistortion && byNoise <= Claim && worst(c.Halves) > 2*Claim,
		"the controller does not suit the model of each half of the log; let the rig warm up, and record it under steady conditions")
	doubt(byNoise <= Claim && slices.Contains(parallel.Map(c.Slower, d.Linear().Stabilizes), false),
		"the log leaves the plant's answer to a constant input in doubt, and the setpoints depend on it; record longer steps, which let the plant settle")
	if blind := blindSpots(d, c.Holes); blind != nil {
		doubt(true, "the input %s has next to no power between %.2g and %.2g rad per unit of time, where the controller still acts and a resonance would go unseen; record random steps",
			textfile.Quote(c.Inputs[blind[0].Input]), blind[0].Frequency, blind[len(blind)-1].Frequency)
	}
	return doubts, max(byNoise, byRivals)
}

// blindSpots returns the holes of one input in which the plant could hide a gain that breaks
// the loop. The log would not show one of a few times σ/√energy, and by the small-gain
// theorem the loop bears one of up to 1/|(I + L)⁻¹K|.
func blindSpots(d *lqg.Design, holes []Hole) (blind []Hole) {
	const unseen = 6 // standard deviations
	if holes == nil {
		return nil
	}
	gain := d.NoiseGain()
	for _, h := range holes {
		theta := h.Frequency * d.Plant.Dt
		if theta <= math.Pi && (blind == nil || h.Input == blind[0].Input) && unseen*gain(h.Input, theta) > math.Sqrt(h.Energy) {
			blind = append(blind, h)
		}
	}
	return blind
}

// doubts returns those about the logs and the model, whatever the controller.
func (c Case) doubts() (doubts []string) {
	doubt := func(condition bool, format string, args ...any) {
		if condition {
			doubts = append(doubts, fmt.Sprintf(format, args...))
		}
	}
	if j := c.OnlyFeedback; j >= 0 {
		doubt(true, "the input %s is only feedback from the sensors, so the log cannot tell the plant from its controller; add random steps to that input or to its setpoint", textfile.Quote(c.Inputs[j]))
	} else if i := c.Instant; i >= 0 {
		doubt(true, "%s moves with the inputs of its own row: either it answers at once, as an accelerometer does, or feedback outweighs the excitation; "+
			"leave that sensor out, or add random steps to the inputs", textfile.Quote(c.Sensors[i]))
	}
	doubt(c.Response < 10, "the inputs hardly show in the sensors; check the columns, and record larger steps")
	for i, fit := range c.Fit {
		lost := float64(c.Cleaning.Missing[i]+len(c.Cleaning.Wild[i])) / float64(c.Cleaning.Rows)
		doubt(fit < 0.1, "the fit to %s is poor, at %.0f %%; check that the sensor works and that every input is logged, or record larger steps", textfile.Quote(c.Sensors[i]), 100*fit)
		doubt(lost > 0.3 || 20*len(c.Cleaning.Wild[i]) > c.Cleaning.Rows,
			"%.0f %% of the readings of %s are missing or wild, and the controller expects one at each sample; mend the sensor, or log at its own rate", 100*lost, textfile.Quote(c.Sensors[i]))
	}
	doubt(c.Nonlinearity > mostDistortion, "the plant is nonlinear: saturation, friction or the like adds %.0f %% to its response; record smaller swings around one operating point", 100*c.Nonlinearity)
	doubt(c.Dynamics > mostDistortion, "the fit is poor: the model misses %.0f %% of the inputs' effect; leave controller.order and controller.delay at auto, and record more steps of varied length", 100*c.Dynamics)
	doubt(max(c.Trend, c.Change) > mostDistortion,
		"the plant or a sensor's zero drifts: the log's parts differ by %.0f %% of the response; let the rig warm up, and record it under steady conditions", 100*max(c.Trend, c.Change))
	doubt(c.Cleaning.Jitter > 0.25, "the time between rows varies by %.0f %%, and the model assumes a steady rate; log on a timer, or give the true rate with --dt", 100*c.Cleaning.Jitter)
	return doubts
}

func risk(excess float64) string {
	if excess > 10 {
		return "the controller may not stabilize the plant"
	}
	return fmt.Sprintf("the cost may be %.0f %% above the best", 100*excess)
}

// stepAdvice names the lengths of step that reach the plant's modes.
func stepAdvice(d *lqg.Design) string {
	modes, dt := d.Plant.Modes(), d.Plant.Dt
	slowest := min(1/cmplx.Abs(modes[0]), 100*dt)
	fastest := max(dt, min(1/cmplx.Abs(modes[len(modes)-1]), slowest/3))
	return fmt.Sprintf(" that last from about %.2g to %.2g", fastest, max(3*slowest, 5*fastest))
}
