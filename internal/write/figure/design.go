package figure

import "rpi/internal/write/result"

const (
	timeLabel      = "time"
	frequencyLabel = "frequency, in rad per unit of time"

	// mostSignals is the number of sensors, and of inputs, that fit in a grid of responses.
	mostSignals = 4
)

// A designView draws the evidence of a design.
type designView struct{ *result.Design }

// Design returns the figures of a design, in the order in which to read them.
func Design(d *result.Design) []*Sheet {
	v := designView{d}
	return append(v.modelSheets(), v.controllerSheets()...)
}

// modelSheets returns the figures of the log, if there is one, and of the model.
func (v designView) modelSheets() []*Sheet {
	var sheets []*Sheet
	if v.Evidence.Sensors != nil {
		sheets = append(sheets, v.log(), v.prediction(), v.residuals(), v.correlation())
	}
	for _, c := range v.Model.Curves {
		sheets = append(sheets, v.nonlinearity(c))
	}
	return append(sheets, v.stepResponses(), v.gainResponses(), v.phaseResponses())
}

// controllerSheets returns the figures of the closed loop.
func (v designView) controllerSheets() []*Sheet {
	var sheets []*Sheet
	for _, kind := range []string{result.SetpointTrial, result.LoadTrial} {
		if sheet := v.trials(kind); sheet != nil {
			sheets = append(sheets, sheet)
		}
	}
	return append(sheets, v.margins())
}

// line returns a curve without markers.
func line(label string, colour look, points result.Line) curve {
	return curve{label: label, look: colour, kind: bareLine, x: points.X, y: points.Y}
}

// level returns a dashed horizontal line at the height y, as long as another line.
func level(label string, colour look, along result.Line, y float64) curve {
	start, end := along.X[0], along.X[len(along.X)-1]
	return curve{label: label, look: colour, kind: dashedLine, x: []float64{start, end}, y: []float64{y, y}}
}
