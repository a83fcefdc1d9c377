package figure

import "rpi/internal/write/result"

// nonlinearity returns the figure of one of the model's static nonlinearities.
func (v designView) nonlinearity(c result.Nonlinearity) *Sheet {
	points := result.Line{X: c.X, Y: c.Y}
	if c.X == nil {
		// Friction and backlash have no table. They are ±Size, by the direction of motion.
		points = result.Line{X: []float64{-1, 0, 0, 1}, Y: []float64{-c.Size, -c.Size, c.Size, c.Size}}
	}
	remedy := "The controller takes it into account."
	if v.Law.PID != nil {
		remedy = "The PID does not compensate for it."
	}

	s := &Sheet{
		Name:    "curve-" + c.Kind,
		Title:   "A nonlinearity",
		Caption: "The log shows " + c.String() + ". " + remedy,
		panels:  []panel{{curves: []curve{line("", blue, points)}}},
		columns: 1,
		wide:    true,
		short:   true,
	}
	s.xLabel, s.yLabel = nonlinearityAxes(c)
	return s
}

// nonlinearityAxes returns the labels of the argument and of the value of a nonlinearity.
func nonlinearityAxes(c result.Nonlinearity) (x, y string) {
	signal := plain(c.Signal)
	switch c.Kind {
	case result.Force:
		return signal, "input to hold it there"
	case result.Schedule:
		return signal, "factor on the gain"
	case result.SensorCurve:
		return "reading of a linear sensor", signal
	case result.Friction:
		return "direction of motion", "input lost to friction"
	case result.Backlash:
		return "direction of motion", "travel lost to backlash"
	default:
		return signal, "effective input"
	}
}

func (v designView) stepResponses() *Sheet {
	s := v.responses("step", v.Evidence.Steps)
	s.Title = "Step responses"
	s.Caption = "Each panel shows the model's response of one sensor to a unit step in one input."
	s.xLabel = timeLabel
	return s
}

func (v designView) gainResponses() *Sheet {
	s := v.responses("gain", v.Evidence.Gains)
	s.Title = "Frequency responses: gain"
	s.Caption = "The model is uncertain where the band is wide. " +
		"If the loop works at those frequencies, log an experiment that excites them."
	s.xLabel = frequencyLabel
	s.xScale = logarithmic
	s.yScale = logarithmic
	return s
}

func (v designView) phaseResponses() *Sheet {
	s := v.responses("phase", v.Evidence.Phases)
	s.Title = "Frequency responses: phase"
	s.Caption = "The phase is in degrees, and includes the dead time. It is shown up to half the sample rate."
	s.xLabel = frequencyLabel
	s.xScale = logarithmic
	return s
}

// responses returns a sheet with a row for each sensor and a column for each input. The
// bands are in the same order.
func (v designView) responses(name string, bands []result.Band) *Sheet {
	sensors := v.Outputs[:min(len(v.Outputs), mostSignals)]
	inputs := v.Inputs[:min(len(v.Inputs), mostSignals)]
	s := &Sheet{Name: name, columns: len(inputs), separateY: true, wide: len(inputs) == 1, short: true}
	for i, sensor := range sensors {
		for j, input := range inputs {
			band := bands[i*len(v.Inputs)+j]
			cv := line("", blue, band.Line)
			cv.low, cv.high = band.Low, band.High
			p := panel{yLabel: plain(sensor), curves: []curve{cv}}
			if i == 0 {
				p.title = "from " + plain(input)
			}
			s.panels = append(s.panels, p)
		}
	}

	if bands[0].Low != nil {
		s.extraKeys = append(s.extraKeys, swatch("range of the plants that fit the log", blue.bandColour()))
	}
	s.noteOmissions("sensors", len(v.Outputs), len(sensors))
	s.noteOmissions("inputs", len(v.Inputs), len(inputs))
	return s
}
