package figure

import (
	"fmt"

	"rpi/internal/numeric/timeseries"
)

// Trajectory returns the figure of the states and inputs against time. Sensors
// says that X holds those.
func Trajectory(segment timeseries.Segment, sensors bool) *Sheet {
	s := &Sheet{Name: "trajectory", columns: 1, xLabel: Math("time $t$"), ownY: true, wide: true}
	s.panels = []panel{{yLabel: Math("state $x$")}, {yLabel: Math("input $u$")}}
	colour, letters := look(0), "xu"
	if sensors {
		s.panels[0].yLabel, letters = Math("sensor $y$"), "yu"
	}
	for p, group := range [][][]float64{segment.X, segment.U} {
		for i, series := range group {
			cv := curve{label: Math(fmt.Sprintf("$%c_{%d}$", letters[p], i+1)), look: colour, thin: true}
			cv.x, cv.y = timeseries.Envelope(segment.T, series, 1200)
			s.panels[p].curves = append(s.panels[p].curves, cv)
			colour++
		}
	}
	return s
}
