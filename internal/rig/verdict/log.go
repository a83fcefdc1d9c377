package verdict

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"rpi/internal/read/textfile"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/lqg"
)

// A Log is what the verdict knows of the logs, beyond the plants that they allow.
type Log struct {
	Excitation
	Cleaning clean.Cleaning
	Duration float64
	Fits     []float64 // of the model, for each sensor

	Sensors, Inputs []string

	PassedOver error // why a model that fits better has no controller, or nil
}

// faults returns the doubts that no plant of an ensemble can stand for.
func (l *Log) faults(d *lqg.Design) []string {
	const (
		maxLostShare = 0.3  // of a sensor's readings
		maxJitter    = 0.25 // of a sample; the rows then often come half a sample early or late

		// In a step response of so many samples, half a sample changes a reading by under 0.5 %.
		slowResponse = 500
	)
	var doubts []string
	doubt := func(format string, args ...any) { doubts = append(doubts, fmt.Sprintf(format, args...)) }

	if j := l.OnlyFeedback; j >= 0 {
		doubt("the input %s is only feedback from the sensors, so the log cannot tell the plant from its controller; "+
			"add random steps to that input or to its setpoint", textfile.Quote(l.Inputs[j]))
	}
	for i, name := range l.Sensors {
		bad := l.Cleaning.Missing[i] + len(l.Cleaning.Outliers[i])
		lost := float64(bad) / float64(l.Cleaning.Rows)
		if lost > maxLostShare {
			doubt("%.0f %% of the readings of %s are missing or outliers, "+
				"but the controller needs a reading at every sample; "+
				"repair the sensor, or log at the sensor's own rate", 100*lost, textfile.Quote(name))
		}
	}
	if l.Cleaning.Jitter > maxJitter && d.StepLength() < slowResponse {
		doubt("the clock has a jitter of %.0f %% of a sample, but the model and the controller assume a steady rate; "+
			"log on a timer, or give the rate with --dt if only the time stamps are off", 100*l.Cleaning.Jitter)
	}
	if l.PassedOver != nil {
		doubt("the controller may rest on a poor model, "+
			"because the model that fits best has no controller (%v) and the next best was used; "+
			"let the rig settle, and check that the inputs move every slow mode", l.PassedOver)
	}
	if blind := blindSpots(d, l.Holes); blind != nil {
		doubt("the input %s has almost no power between %v and %v rad per unit of time, "+
			"so the log would not show a resonance there, where the controller still acts; record random steps",
			textfile.Quote(l.Inputs[blind[0].Input]), roughly(blind[0].From), roughly(blind[len(blind)-1].To))
	}
	return doubts
}

// minFit is the least fit that explains anything. The errors then have two thirds of the readings' variance.
const minFit = 0.2

// unexplained returns a doubt if the model explains almost nothing of a tracked sensor, or of any
// sensor at all. Otherwise it returns "".
func (l *Log) unexplained(d *lqg.Design) string {
	sensor := slices.Index(l.Fits, slices.Max(l.Fits))
	for _, i := range d.Track {
		if l.Fits[i] < l.Fits[sensor] {
			sensor = i
		}
	}
	if sensor < 0 || l.Fits[sensor] >= minFit {
		return ""
	}
	return fmt.Sprintf("the model explains almost nothing of the log: %s; "+
		"check that the columns are the right ones, that the inputs move that sensor, and that every input is logged",
		l.describeFit(sensor, l.Fits[sensor]))
}

// describeFit returns a clause that gives the model's fit to a sensor.
func (l *Log) describeFit(sensor int, fit float64) string {
	name := textfile.Quote(l.Sensors[sensor])
	if math.IsInf(fit, -1) {
		return "its simulation of " + name + " diverges"
	}
	return fmt.Sprintf("its fit to %s is %.0f %%", name, 100*fit)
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
