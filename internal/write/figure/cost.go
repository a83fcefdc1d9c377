package figure

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"

	"rpi/internal/write/result"
)

// unsafeInFileName matches the parts of a key that cannot go into the name of a file.
var unsafeInFileName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// A costPoint is a cell of a sweep, with the value of the key that is on the horizontal axis.
type costPoint struct {
	result.Cell
	x float64
}

// costAgainst returns the figure of the relative cost against varied key number index, above
// the share of the runs that stabilize. It has a column for each initial gain. It is nil
// unless the key takes several numbers, and every cell has a cost.
func (v studyView) costAgainst(index int) *Sheet {
	points := v.costPoints(index)
	if len(points) == 0 {
		return nil
	}
	low, high := points[0].x, points[len(points)-1].x
	if low == high {
		return nil
	}

	varied := v.Varied[index]
	gains := selectEvenly(v.gains, mostColumns)
	s := &Sheet{
		Name:    "cost-vs-" + unsafeInFileName.ReplaceAllString(varied, "-"),
		Title:   "The cost against " + varied,
		heading: "plant: " + plain(v.Name),
		columns: len(gains),
		xLabel:  plain(varied),
		yLabel:  "relative cost",
		xScale:  linear,
		yScale:  logarithmic,
	}
	spansDecade := low > 0 && high >= 10*low
	if spansDecade {
		s.xScale = logarithmic
	}

	labelOf := func(setting result.Setting) string { return v.costLabel(varied, setting) }
	labels := distinct(v.settings, labelOf)
	var costPanels, sharePanels []panel
	for _, gain := range gains {
		var costs panel
		if len(gains) > 1 {
			costs.title = gainLabel(gain)
		}
		shares := panel{yLabel: "runs that stabilize (%)", percent: true}
		for i, label := range selectEvenly(labels, looks) {
			cost := curve{label: label, look: look(i), failure: halfFailed}
			share := curve{label: label, look: look(i)}
			for _, p := range points {
				if p.Gain == gain && labelOf(p.Setting) == label {
					cost.addSpread(p.x, *p.RelativeCost, v.hasSpread())
					share.add(p.x, percentStabilizing(p.Cell))
				}
			}
			costs.curves = append(costs.curves, cost)
			shares.curves = append(shares.curves, share)
		}
		costPanels = append(costPanels, costs)
		sharePanels = append(sharePanels, shares)
	}
	s.panels = slices.Concat(costPanels, sharePanels)

	if v.hasSpread() {
		s.extraKeys = []key{v.spreadNote()}
	}
	s.noteOmissions("gains", len(v.gains), len(gains))
	s.noteOmissions("variants", len(labels), looks)
	return s
}

// costPoints returns the cells in the order of varied key number index. It returns nil if some
// cell has no cost, or its value of the key is not a finite number.
func (v studyView) costPoints(index int) []costPoint {
	var points []costPoint
	for _, cell := range v.Summary.Cells {
		x, err := strconv.ParseFloat(cell.Values[index], 64)
		isNumber := err == nil && !math.IsInf(x, 0) && !math.IsNaN(x)
		if !isNumber || cell.RelativeCost == nil {
			return nil
		}
		points = append(points, costPoint{Cell: cell, x: x})
	}
	slices.SortStableFunc(points, func(a, b costPoint) int { return cmp.Compare(a.x, b.x) })
	return points
}

// costLabel names the curve of a setting by all that varies, apart from the key on the axis.
// If nothing else varies, it names the method.
func (v studyView) costLabel(keyOnAxis string, s result.Setting) string {
	variant := v.variantWithout(keyOnAxis, s)
	if len(v.xis) > 1 && keyOnAxis != xiKey {
		return join(variant, xiLabel(s))
	}
	return cmp.Or(variant, plain(s.Method))
}

func percentStabilizing(cell result.Cell) float64 {
	stabilizing := cell.Runs - cell.Failures()
	return 100 * float64(stabilizing) / float64(cell.Runs)
}
