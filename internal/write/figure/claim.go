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
			sheets = append(sheets, claimSheet(claim))
		}
	}
	return sheets
}

func claimSheet(claim result.Claim) *Sheet {
	chart := claim.Chart
	s := &Sheet{Name: claim.Name, columns: 1, xLabel: Math(chart.XLabel), yLabel: Math(chart.YLabel), xScale: whole, yScale: logarithmic}
	if chart.LogX {
		s.xScale = logarithmic
	}
	p := panel{title: Math(chart.Title)}
	var labels []string
	for _, c := range chart.Curves {
		if !c.Bound && !slices.Contains(labels, c.Label) {
			labels = append(labels, c.Label)
		}
		cv := curve{label: Math(c.Label), look: look(slices.Index(labels, c.Label)), x: c.X, y: c.Y, dashed: c.Bound, failure: "lost stability"}
		if c.Bound {
			cv.look = black
		}
		p.curves = append(p.curves, cv)
	}
	s.panels = []panel{p}
	return s
}
