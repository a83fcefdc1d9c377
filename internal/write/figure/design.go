package figure

import (
	"fmt"
	"math"
	"slices"

	"rpi/internal/write/result"
)

const (
	timeLabel      = "time"
	frequencyLabel = "frequency, in rad per unit of time"

	// mostSignals is how many sensors, and how many inputs, a grid of responses shows.
	mostSignals = 4

	blue, orange, green, red look = 0, 1, 2, 5
)

// Design returns the figures of a design, in the order in which to read them.
func Design(d *result.Design) (sheets []*Sheet) {
	v := designView{d}
	if d.Evidence.Sensors != nil {
		sheets = append(sheets, v.log(), v.prediction(), v.residuals(), v.correlation())
	}
	for _, c := range d.Model.Curves {
		sheets = append(sheets, nonlinearity(c))
	}
	sheets = append(sheets,
		v.responses("step", "Step responses", "The model's answer of each sensor to a step of 1 in each input.", timeLabel, linear, linear, d.Evidence.Steps),
		v.responses("gain", "Frequency responses: gain", "The model says little where the band is wide; excite the plant there if the loop needs it.", frequencyLabel, logarithmic, logarithmic, d.Evidence.Gains),
		v.responses("phase", "Frequency responses: phase", "In degrees, with the dead time, up to half the sample rate.", frequencyLabel, logarithmic, linear, d.Evidence.Phases),
	)
	for _, kind := range []string{result.SetpointTrial, result.LoadTrial} {
		if sheet := v.trials(kind); sheet != nil {
			sheets = append(sheets, sheet)
		}
	}
	return append(sheets, v.margins())
}

type designView struct{ *result.Design }

// trace is a line through dense data.
func trace(label string, colour look, line result.Line) curve {
	return curve{label: label, look: colour, x: line.X, y: line.Y, thin: len(line.X) > 800, bare: true, broken: true}
}

func smooth(label string, colour look, line result.Line) curve {
	return curve{label: label, look: colour, x: line.X, y: line.Y, bare: true}
}

// level is a dashed line across another.
func level(label string, colour look, across result.Line, y float64) curve {
	return curve{label: label, look: colour, x: []float64{across.X[0], across.X[len(across.X)-1]}, y: []float64{y, y}, dashed: true}
}

// strips returns a sheet with a low, wide panel for each sensor.
func (v designView) strips(name, title, caption string, curves func(result.SensorTrace) []curve) *Sheet {
	s := &Sheet{Name: name, Title: title, Caption: caption, columns: 1, xLabel: timeLabel, ownY: true, wide: true, low: true}
	for i, sensor := range v.Evidence.Sensors {
		s.panels = append(s.panels, panel{title: plain(v.Outputs[i]), curves: curves(sensor)})
	}
	return s
}

func (v designView) log() *Sheet {
	s := v.strips("log", "The log", "Wild readings were left out of the fit. One that is far off the scale stands on the edge.", func(t result.SensorTrace) []curve {
		curves := []curve{trace("reading", blue, t.Logged)}
		for _, marks := range []curve{{label: "missing", look: black, x: t.Missing.X, y: t.Missing.Y}, {label: "wild", look: red, x: t.Wild.X, y: t.Wild.Y}} {
			if marks.dotted = true; len(marks.x) > 0 {
				curves = append(curves, marks)
			}
		}
		return curves
	})
	for j, input := range v.Evidence.Inputs {
		s.panels = append(s.panels, panel{title: plain(slices.Concat(v.Inputs, v.Measured)[j]), curves: []curve{trace("input", green, input)}})
	}
	return s
}

func (v designView) prediction() *Sheet {
	caption := fmt.Sprintf("Each reading as the model predicted it %d samples before, from the earlier readings and the inputs.", v.Model.Horizon)
	if v.Model.SimulationFit != nil {
		caption += " The free run has only the inputs to go by, and is the harder test."
	}
	return v.strips("prediction", "The model's prediction", caption, func(t result.SensorTrace) []curve {
		curves := []curve{trace("reading", blue, t.Logged), trace("prediction", orange, t.Predicted)}
		if t.Simulated.X != nil {
			curves = append(curves, trace("free run", green, t.Simulated))
		}
		return curves
	})
}

func (v designView) residuals() *Sheet {
	return v.strips("residuals", "Residuals", "The errors of predicting one sample ahead. They should be an even band of noise, with no bursts at the steps.", func(t result.SensorTrace) []curve {
		return []curve{trace("", blue, t.Residual)}
	})
}

func (v designView) correlation() *Sheet {
	chance := 2.58 / math.Sqrt(float64(v.Cleaning.Rows))
	s := v.strips("correlation", "Correlation of the residuals", "Values far outside the dashed lines mean that the model has missed something.", func(t result.SensorTrace) []curve {
		return []curve{smooth("", blue, t.Correlation), level("99 % of white noise", black, t.Correlation, chance), level("", black, t.Correlation, -chance)}
	})
	s.xLabel, s.xScale = "lag, in samples", whole
	return s
}

// nonlinearity draws a curve of the model. Friction and play stand against the direction of motion.
func nonlinearity(c result.Nonlinearity) *Sheet {
	t, signal := c.Table, plain(c.Signal)
	labels, known := map[string][2]string{
		result.Force: {signal, "the input that holds it"}, result.Schedule: {signal, "the factor on the gain"}, result.SensorCurve: {"a linear sensor", signal},
		result.Friction: {"the direction of motion", "the input taken"}, result.Play: {"the direction of motion", "the travel lost"},
	}[c.Kind]
	if !known {
		labels = [2]string{signal, "its effect"}
	}
	if t.X == nil {
		t = result.Table{X: []float64{-1, 0, 0, 1}, Y: []float64{-c.Size, -c.Size, c.Size, c.Size}}
	}
	return &Sheet{
		Name: "curve-" + c.Kind, Title: "What is not linear", Caption: "The log shows " + c.String() + ". The controller allows for it.",
		columns: 1, xLabel: labels[0], yLabel: labels[1], wide: true, low: true, panels: []panel{{curves: []curve{smooth("", blue, result.Line{X: t.X, Y: t.Y})}}},
	}
}

func (v designView) responses(name, title, caption, xLabel string, x, y scale, bands []result.Band) *Sheet {
	s := &Sheet{Name: name, Title: title, Caption: caption, columns: min(len(v.Inputs), mostSignals), xLabel: xLabel, xScale: x, yScale: y, ownY: true, low: true}
	s.wide = s.columns == 1
	for i, sensor := range v.Outputs[:min(len(v.Outputs), mostSignals)] {
		for j, input := range v.Inputs[:s.columns] {
			band := bands[i*len(v.Inputs)+j]
			cv := smooth("", blue, band.Line)
			cv.low, cv.high = band.Low, band.High
			p := panel{yLabel: plain(sensor), curves: []curve{cv}}
			if i == 0 {
				p.title = "from " + plain(input)
			}
			s.panels = append(s.panels, p)
		}
	}
	if bands[0].Low != nil {
		s.extraKeys = append(s.extraKeys, swatch("the plants that the log leaves plausible", blue.shade()))
	}
	s.noteOmissions("sensors", v.Outputs, mostSignals)
	s.noteOmissions("inputs", v.Inputs, mostSignals)
	return s
}

// trials has a column for each trial of a kind, and a row for each signal.
func (v designView) trials(kind string) *Sheet {
	trials := slices.DeleteFunc(slices.Clone(v.Evidence.Trials), func(t result.Trial) bool { return t.Kind != kind })
	if len(trials) == 0 {
		return nil
	}
	s := &Sheet{Name: kind, Title: "The loop's answer to a " + kind, columns: len(trials), xLabel: timeLabel, ownY: true, wide: len(trials) == 1, low: true}
	stepped := v.Inputs
	if s.Caption = "A constant load joins an input at time 0."; kind == result.SetpointTrial {
		s.Caption, stepped = "A setpoint steps at time 0.", v.Outputs
	}
	if s.Caption += " This is the whole controller, limits included, on the model and without noise."; v.Law.Track == nil {
		s.Caption += " No sensor is tracked, so an error may remain; controller.track removes it."
	}
	for i, name := range v.Outputs {
		if i >= mostSignals && !slices.ContainsFunc(trials, func(t result.Trial) bool { return kind == result.SetpointTrial && t.Signal == i+1 }) {
			continue
		}
		for _, t := range trials {
			setpoint := v.Law.Y0[i]
			if kind == result.SetpointTrial && t.Signal == i+1 {
				setpoint += t.Size
			}
			s.panels = append(s.panels, panel{yLabel: plain(name), curves: []curve{level("setpoint", black, t.Outputs[i], setpoint), smooth("sensor", blue, t.Outputs[i])}})
		}
	}
	s.noteOmissions("sensors", v.Outputs, len(s.panels)/len(trials))
	for j, name := range v.Inputs {
		for _, t := range trials {
			curves := []curve{smooth("input", green, t.Inputs[j])}
			low, high := v.Law.Limits.Of(j)
			for _, end := range []float64{low, high} {
				if slices.ContainsFunc(t.Inputs[j].Y, func(u float64) bool { return math.Abs(u-end) <= 1e-4*math.Abs(end-v.Law.U0[j]) }) && !math.IsInf(end, 0) {
					curves = append(curves, level("limit", red, t.Inputs[j], end))
				}
			}
			s.panels = append(s.panels, panel{yLabel: plain(name), curves: curves})
		}
	}
	for column, t := range trials {
		s.panels[column].title = fmt.Sprintf("%s of %s by %s", kind, shortened(stepped[t.Signal-1], 20), number(t.Size, 3))
	}
	return s
}

func (v designView) margins() *Sheet {
	s := &Sheet{
		Name: "margins", Title: "Margins", columns: 1, xLabel: frequencyLabel, xScale: logarithmic, ownY: true, wide: true,
		Caption: "The loop, broken at each input with the others closed. It bears: " + v.Margins.String() + ".",
	}
	gain, phase := panel{yLabel: "gain, in dB"}, panel{yLabel: "phase, in degrees"}
	for j, line := range v.Evidence.LoopGains {
		decibels, phases := result.Line{X: line.X}, v.Evidence.LoopPhases[j]
		for _, size := range line.Y {
			decibels.Y = append(decibels.Y, max(-80, 20*math.Log10(size)))
		}
		// Far down, the dead time's turns would flatten the crossing.
		if deep := slices.IndexFunc(phases.Y, func(degrees float64) bool { return degrees < -720 }); deep > 0 {
			phases = result.Line{X: phases.X[:deep], Y: phases.Y[:deep]}
		}
		gain.curves, phase.curves = append(gain.curves, smooth("at "+plain(v.Inputs[j]), look(j), decibels)), append(phase.curves, smooth("", look(j), phases))
	}
	across := v.Evidence.LoopGains[0]
	gain.curves, phase.curves = append(gain.curves, level("0 dB and −180°", black, across, 0)), append(phase.curves, level("", black, across, -180))
	s.panels = []panel{gain, phase}
	return s
}
