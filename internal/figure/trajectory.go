package figure

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/data"
)

// Trajectory returns the figure of the states and inputs against time.
func Trajectory(segment data.Segment) *Sheet {
	s := &Sheet{Name: "trajectory", columns: 1, xLabel: Math("time $t$"), ownY: true, wide: true}
	s.panels = []panel{{yLabel: Math("state $x$")}, {yLabel: Math("input $u$")}}
	colour := look(0)
	for p, group := range [][][]float64{segment.X, segment.U} {
		for i, series := range group {
			cv := curve{label: Math(fmt.Sprintf("$%c_{%d}$", "xu"[p], i+1)), look: colour, thin: true}
			cv.x, cv.y = envelope(segment.T, series)
			s.panels[p].curves = append(s.panels[p].curves, cv)
			colour++
		}
	}
	return s
}

// envelope keeps the least and the greatest sample of each short stretch, so a
// long record looks the same at a fraction of the points.
func envelope(t, values []float64) (x, y []float64) {
	const stretches = 1200
	if len(t) <= 2*stretches {
		return t, values
	}
	for i := range stretches {
		from, to := i*len(t)/stretches, (i+1)*len(t)/stretches
		low, high := from+floats.MinIdx(values[from:to]), from+floats.MaxIdx(values[from:to])
		for _, k := range []int{min(low, high), max(low, high)} {
			x, y = append(x, t[k]), append(y, values[k])
		}
	}
	return x, y
}
