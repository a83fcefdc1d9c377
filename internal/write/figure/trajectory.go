package figure

import (
	"fmt"

	"rpi/internal/numeric/timeseries"
)

// trajectoryPoints is about the width of the figure in pixels. A longer signal is thinned to
// its envelope.
const trajectoryPoints = 1200

// Trajectory returns the figure of the states and the inputs against time. If sensors is true,
// the segment's X holds sensors in place of states.
func Trajectory(segment timeseries.Segment, sensors bool) *Sheet {
	label, symbol := "state", "x"
	if sensors {
		label, symbol = "sensor", "y"
	}
	return &Sheet{
		Name: "trajectory",
		panels: []panel{
			signalsPanel(label, symbol, segment.T, segment.X, 0),
			signalsPanel("input", "u", segment.T, segment.U, look(len(segment.X))),
		},
		columns:   1,
		xLabel:    Math("time $t$"),
		separateY: true,
		wide:      true,
	}
}

// signalsPanel returns a panel of numbered signals, whose looks count up from first.
func signalsPanel(label, symbol string, times []float64, signals [][]float64, first look) panel {
	p := panel{yLabel: Math(label + " $" + symbol + "$")}
	for i, signal := range signals {
		cv := curve{label: Math(fmt.Sprintf("$%s_{%d}$", symbol, i+1)), look: first + look(i), kind: thinLine}
		cv.x, cv.y = timeseries.Envelope(times, signal, trajectoryPoints)
		p.curves = append(p.curves, cv)
	}
	return p
}
