package figure

import (
	"slices"

	"rpi/internal/write/result"
)

// Claims returns a figure for each claim that was tested.
func Claims(claims []result.Claim) []*Sheet {
	var sheets []*Sheet
	for _, claim := range claims {
		if len(claim.Chart.Curves) > 0 {
			sheets = append(sheets, claimSheet(claim.Name, claim.Chart))
		}
	}
	return sheets
}

func claimSheet(name string, chart result.Chart) *Sheet {
	s := &Sheet{
		Name:    name,
		panels:  []panel{{title: Math(chart.Title), curves: claimCurves(chart.Curves)}},
		columns: 1,
		xLabel:  Math(chart.XLabel),
		yLabel:  Math(chart.YLabel),
		xScale:  integer,
		yScale:  logarithmic,
	}
	if chart.LogX {
		s.xScale = logarithmic
	}
	return s
}

// claimCurves makes the bounds black and dashed. Measurements with the same label share a look.
func claimCurves(lines []result.Curve) []curve {
	var curves []curve
	var measured []string
	for _, line := range lines {
		cv := curve{label: Math(line.Label), x: line.X, y: line.Y, failure: lostStability}
		if line.Bound {
			cv.look = black
			cv.kind = dashedLine
		} else {
			if !slices.Contains(measured, line.Label) {
				measured = append(measured, line.Label)
			}
			cv.look = look(slices.Index(measured, line.Label))
		}
		curves = append(curves, cv)
	}
	return curves
}
