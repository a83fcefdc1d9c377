package figure

import (
	"fmt"
	"math"
	"slices"

	"rpi/internal/write/result"
)

const (
	// An input has reached a limit if it is this close, relative to the limit's distance from
	// the operating point. The stored trials are rounded, so the two need not be equal.
	limitTolerance = 1e-4

	// The title of a trial has room for a name of longestSteppedName characters.
	longestSteppedName = 20
	stepDigits         = 3

	// The loop's response is cut off below these, or its tail would flatten the part where
	// the margins are read.
	lowestDecibels = -80
	lowestDegrees  = -720
)

// trials returns the figure of the closed loop's trials of one kind, or nil if there are none.
// It has a column for each trial, and a row for each sensor and each input.
func (v designView) trials(kind string) *Sheet {
	trials := slices.DeleteFunc(slices.Clone(v.Evidence.Trials), func(t result.Trial) bool { return t.Kind != kind })
	if len(trials) == 0 {
		return nil
	}
	s := &Sheet{
		Name:      kind,
		Title:     "The loop's response to a " + kind,
		Caption:   v.trialCaption(kind),
		columns:   len(trials),
		xLabel:    timeLabel,
		separateY: true,
		wide:      len(trials) == 1,
		short:     true,
	}

	sensors := v.sensorsToShow(trials)
	for _, i := range sensors {
		for _, t := range trials {
			s.panels = append(s.panels, v.sensorPanel(t, i))
		}
	}
	for j := range v.Inputs {
		for _, t := range trials {
			s.panels = append(s.panels, v.inputPanel(t, j))
		}
	}
	for column, t := range trials {
		s.panels[column].title = v.trialTitle(t)
	}
	s.noteOmissions("sensors", len(v.Outputs), len(sensors))
	return s
}

func (v designView) trialCaption(kind string) string {
	caption := "A constant load is added to an input at time 0."
	if kind == result.SetpointTrial {
		caption = "A setpoint steps at time 0."
	}
	caption += " The whole controller, with its limits, runs on the model without noise."
	if v.Law.Track == nil {
		caption += " No sensor is tracked, so a steady error may remain. Set controller.track to remove it."
	}
	return caption
}

func (v designView) trialTitle(t result.Trial) string {
	size := number(t.Size, stepDigits)
	if t.Kind == result.SetpointTrial {
		return fmt.Sprintf("setpoint of %s steps by %s", shortened(v.Outputs[t.Signal-1], longestSteppedName), size)
	}
	return fmt.Sprintf("load of %s on %s", size, shortened(v.Inputs[t.Signal-1], longestSteppedName))
}

// sensorsToShow returns the indices of the first few sensors, and of any others whose
// setpoints step.
func (v designView) sensorsToShow(trials []result.Trial) []int {
	var shown []int
	for i := range v.Outputs {
		isStepped := slices.ContainsFunc(trials, func(t result.Trial) bool { return stepsSetpoint(t, i) })
		if i < mostSignals || isStepped {
			shown = append(shown, i)
		}
	}
	return shown
}

// stepsSetpoint reports whether a trial steps the setpoint of sensor i, counted from 0.
func stepsSetpoint(t result.Trial, i int) bool {
	return t.Kind == result.SetpointTrial && t.Signal == i+1
}

// sensorPanel shows sensor i in a trial, with its setpoint.
func (v designView) sensorPanel(t result.Trial, i int) panel {
	setpoint := v.Law.Y0[i]
	if stepsSetpoint(t, i) {
		setpoint += t.Size
	}
	return panel{
		yLabel: plain(v.Outputs[i]),
		curves: []curve{level("setpoint", black, t.Outputs[i], setpoint), line("sensor", blue, t.Outputs[i])},
	}
}

// inputPanel shows input j in a trial, with any limit that it reaches.
func (v designView) inputPanel(t result.Trial, j int) panel {
	input := t.Inputs[j]
	p := panel{yLabel: plain(v.Inputs[j]), curves: []curve{line("input", green, input)}}
	low, high := v.Law.Limits.Of(j)
	for _, limit := range []float64{low, high} {
		if math.IsInf(limit, 0) {
			continue
		}
		tolerance := limitTolerance * math.Abs(limit-v.Law.U0[j])
		isAtLimit := func(u float64) bool { return math.Abs(u-limit) <= tolerance }
		if slices.ContainsFunc(input.Y, isAtLimit) {
			p.curves = append(p.curves, level("limit", red, input, limit))
		}
	}
	return p
}

// margins returns the Bode plot of the loop, broken at each input in turn.
func (v designView) margins() *Sheet {
	gain := panel{yLabel: "gain, in dB"}
	phase := panel{yLabel: "phase, in degrees"}
	for j, loopGain := range v.Evidence.LoopGains {
		gain.curves = append(gain.curves, line("at "+plain(v.Inputs[j]), look(j), inDecibels(loopGain)))
		phase.curves = append(phase.curves, line("", look(j), untilLowestPhase(v.Evidence.LoopPhases[j])))
	}
	frequencies := v.Evidence.LoopGains[0]
	gain.curves = append(gain.curves, level("0 dB and −180°", black, frequencies, 0))
	phase.curves = append(phase.curves, level("", black, frequencies, -180))

	return &Sheet{
		Name:  "margins",
		Title: "Stability margins",
		Caption: "The loop is broken at each input in turn, with the others closed. " +
			"The closed loop is " + v.Margins.String() + ".",
		panels:    []panel{gain, phase},
		columns:   1,
		xLabel:    frequencyLabel,
		xScale:    logarithmic,
		separateY: true,
		wide:      true,
	}
}

func inDecibels(gains result.Line) result.Line {
	decibels := result.Line{X: gains.X}
	for _, gain := range gains.Y {
		decibels.Y = append(decibels.Y, max(lowestDecibels, 20*math.Log10(gain)))
	}
	return decibels
}

// untilLowestPhase cuts a phase response where the dead time has taken it below lowestDegrees.
func untilLowestPhase(phases result.Line) result.Line {
	end := slices.IndexFunc(phases.Y, func(degrees float64) bool { return degrees < lowestDegrees })
	if end <= 0 {
		return phases
	}
	return result.Line{X: phases.X[:end], Y: phases.Y[:end]}
}
