package figure

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"

	"rpi/internal/write/result"
)

// costAgainst draws the relative cost against one varied key, above the share of runs that stabilize, with a
// column for each gain. It returns nil unless the key has several numbers, and the runs their costs.
func (d drawing) costAgainst(axis int) *Sheet {
	type point struct {
		x float64
		result.Cell
	}
	var points []point
	for _, cell := range d.Summary.Cells {
		x, err := strconv.ParseFloat(cell.Values[axis], 64)
		if err != nil || cell.RelativeCost == nil || math.IsInf(x, 0) || math.IsNaN(x) {
			return nil
		}
		points = append(points, point{x, cell})
	}
	slices.SortStableFunc(points, func(a, b point) int { return cmp.Compare(a.x, b.x) })
	low, high, name := points[0].x, points[len(points)-1].x, d.Varied[axis]
	if low == high {
		return nil
	}
	columns, safe := evenly(d.gains, mostColumns), regexp.MustCompile(`[^A-Za-z0-9_]+`).ReplaceAllString(name, "-")
	s := &Sheet{Name: "cost-vs-" + safe, Title: "The cost against " + name, columns: len(columns), xLabel: plain(name), xScale: linear, yScale: logarithmic, yLabel: "relative cost"}
	if low > 0 && high >= 10*low {
		s.xScale = logarithmic
	}
	d.Varied = slices.Clone(d.Varied)
	d.Varied[axis] = ""
	label := func(setting result.Setting) string {
		if len(d.xis) > 1 && name != "disturbance.xi" {
			return join(d.variant(setting), xiLabel(setting))
		}
		return cmp.Or(d.variant(setting), plain(setting.Method))
	}
	labels := distinct(d.settings, label)
	s.panels = make([]panel, 2*len(columns))
	for column, gain := range columns {
		costs, shares := &s.panels[column], &s.panels[len(columns)+column]
		costs.title, shares.yLabel, shares.percent = gainLabel(gain), "runs that stabilize (%)", true
		for i, shown := range evenly(labels, looks) {
			cost, share := curve{label: shown, look: look(i), failure: "half or more failed"}, curve{label: shown, look: look(i)}
			for _, p := range points {
				if p.Gain == gain && label(p.Setting) == shown {
					cost.addSpread(p.x, *p.RelativeCost, d.draws > 1)
					share.x, share.y = cost.x, append(share.y, 100*float64(p.Runs-p.Destabilized-p.RankDeficient-p.Failed)/float64(p.Runs))
				}
			}
			costs.curves, shares.curves = append(costs.curves, cost), append(shares.curves, share)
		}
	}
	if d.draws > 1 {
		s.extraKeys = []key{d.bandKey()}
	}
	s.noteOmissions("gains", d.gains, mostColumns)
	s.noteOmissions("variants", labels, looks)
	return s
}
