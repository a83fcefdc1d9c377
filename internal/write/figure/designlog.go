package figure

import (
	"fmt"
	"math"
	"slices"

	"rpi/internal/write/result"
)

const (
	// A trace with more points than this is drawn thin, so that it does not become a blot.
	mostThickPoints = 800

	// A standard normal variable lies within ±normal99 with a probability of 99 %.
	normal99 = 2.58
)

// trace returns the curve of a logged signal, which has gaps where readings are missing.
func trace(label string, colour look, points result.Line) curve {
	cv := line(label, colour, points)
	cv.hasGaps = true
	if len(points.X) > mostThickPoints {
		cv.kind = thinLine
	}
	return cv
}

func dots(label string, colour look, points result.Line) curve {
	return curve{label: label, look: colour, kind: dotsOnly, x: points.X, y: points.Y}
}

// strips returns a sheet against time, with a wide and short panel for each sensor.
func (v designView) strips(name string, curvesOf func(result.SensorTrace) []curve) *Sheet {
	s := &Sheet{Name: name, columns: 1, xLabel: timeLabel, separateY: true, wide: true, short: true}
	for i, sensor := range v.Evidence.Sensors {
		s.panels = append(s.panels, panel{title: plain(v.Outputs[i]), curves: curvesOf(sensor)})
	}
	return s
}

// log returns the figure of the readings, with their defects marked, above the inputs.
func (v designView) log() *Sheet {
	s := v.strips("log", func(t result.SensorTrace) []curve {
		curves := []curve{trace("reading", blue, t.Logged)}
		if len(t.Missing.X) > 0 {
			curves = append(curves, dots("missing", black, t.Missing))
		}
		if len(t.Outliers.X) > 0 {
			curves = append(curves, dots("outlier", red, t.Outliers))
		}
		return curves
	})
	s.Title = "The log"
	s.Caption = "Any outliers were left out of the fit. One that is far off the scale is drawn on the edge."

	names := slices.Concat(v.Inputs, v.Measured)
	for j, input := range v.Evidence.Inputs {
		s.panels = append(s.panels, panel{title: plain(names[j]), curves: []curve{trace("input", green, input)}})
	}
	return s
}

// prediction returns the figure of the model over the log.
func (v designView) prediction() *Sheet {
	s := v.strips("prediction", func(t result.SensorTrace) []curve {
		curves := []curve{trace("reading", blue, t.Logged), trace("prediction", orange, t.Predicted)}
		if t.Simulated.X != nil {
			curves = append(curves, trace("simulation", green, t.Simulated))
		}
		return curves
	})
	s.Title = "The model's prediction"
	s.Caption = fmt.Sprintf("The model predicts each reading %s ahead, from the earlier readings and the inputs.",
		result.Count(v.Model.Horizon, "sample"))
	if v.Model.SimulationFit != nil || v.Model.SimulationDiverges {
		s.Caption += " The simulation uses the inputs alone, so it is the harder test."
	}
	if v.Model.SimulationDiverges {
		s.Caption += " It diverges, and is drawn only while it is near the readings."
	}
	s.Caption += " Where one line hides another, the two agree."
	return s
}

func (v designView) residuals() *Sheet {
	s := v.strips("residuals", func(t result.SensorTrace) []curve {
		return []curve{trace("", blue, t.Residual)}
	})
	s.Title = "Residuals"
	s.Caption = "These are the errors of predicting one sample ahead. " +
		"They should be an even band of noise, with no bursts where an input steps."
	return s
}

// correlation returns the figure of the residuals' autocorrelation. For N samples of white
// noise, each of its values is nearly normal with the variance 1/N.
func (v designView) correlation() *Sheet {
	bound := normal99 / math.Sqrt(float64(v.Cleaning.Rows))
	s := v.strips("correlation", func(t result.SensorTrace) []curve {
		return []curve{
			line("", blue, t.Correlation),
			level("99 % of white noise", black, t.Correlation, bound),
			level("", black, t.Correlation, -bound),
		}
	})
	s.Title = "Autocorrelation of the residuals"
	s.Caption = "Values far outside the dashed lines mean that the model has missed something."
	s.xLabel = "lag, in samples"
	s.xScale = integer
	return s
}
