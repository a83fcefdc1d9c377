package figure

import (
	"fmt"
	"math"
	"slices"

	"rpi/internal/write/result"
)

const (
	// A fitted power law is drawn only where it is within this factor of the data, so that it
	// does not stretch the axis.
	fitReach = 30

	orderDigits = 3

	// The axis of the failures reaches at least this percentage, so that a few stray
	// failures look as rare as they are.
	leastFailureRange = 5
)

// An xiSeries is a series of a sweep that has a place in a figure against ξ.
type xiSeries struct {
	result.Series
	cells []result.Cell // those with ξ > 0, since a logarithmic axis has no place for 0
	panel *panel
	curve curve // has the label and the look of the series, and no points yet
}

// layOutAgainstXi gives a sheet an axis of ξ and a panel for each initial gain. It returns
// the series to draw in them.
func (v studyView) layOutAgainstXi(s *Sheet) []xiSeries {
	gains := selectEvenly(v.gains, mostColumns)
	s.columns = len(gains)
	s.xLabel = Math("size of the disturbance $ξ$")
	s.xScale = logarithmic
	for _, gain := range gains {
		s.panels = append(s.panels, panel{title: gainLabel(gain)})
	}
	s.noteOmissions("gains", len(v.gains), len(gains))
	s.noteOmissions("variants", len(v.variants), looks)

	var shown []xiSeries
	for _, series := range v.Summary.Series {
		cells := v.disturbedCells(series)
		column := slices.Index(gains, series.Gain)
		cv, isShown := v.newCurve(series.Setting)
		if isShown && column >= 0 && len(cells) > 0 {
			shown = append(shown, xiSeries{Series: series, cells: cells, panel: &s.panels[column], curve: cv})
		}
	}
	return shown
}

func (v studyView) disturbedCells(series result.Series) []result.Cell {
	var cells []result.Cell
	for _, i := range series.Cells {
		cell := v.Summary.Cells[i]
		if cell.Xi > 0 {
			cells = append(cells, cell)
		}
	}
	return cells
}

// errorAgainstXi returns the figure of the final error against ξ, with the order at which it grows.
func (v studyView) errorAgainstXi() *Sheet {
	s := &Sheet{
		Name:   "error-vs-xi",
		Title:  "The final error against ξ",
		yLabel: Math(finalErrorLabel),
		yScale: logarithmic,
	}
	failure := "failed"
	if v.hasSpread() {
		failure = halfFailed
		s.extraKeys = []key{v.spreadNote()}
	}

	for _, series := range v.layOutAgainstXi(s) {
		p, cv := series.panel, series.curve
		cv.failure = failure
		for _, cell := range series.cells {
			cv.addSpread(float64(cell.Xi), cell.Spread, v.hasSpread())
		}

		// The order goes in the title or in the legend, whichever belongs to this series alone.
		order := float64(series.Order)
		switch {
		case !series.Order.Exists():
		case len(v.variants) == 1:
			p.title = join(p.title, "fitted order "+number(order, orderDigits))
			p.curves = append(p.curves, powerLaw(series.Series, cv))
		case len(v.gains) == 1:
			toOneDecimal := math.Round(10*order) / 10
			cv.label += fmt.Sprintf(" (order %s)", number(toOneDecimal, orderDigits))
		}
		p.curves = append(p.curves, cv)
	}
	return s
}

// powerLaw returns the fit Scale·ξ^Order of a series, where it is near the measured curve.
func powerLaw(series result.Series, measured curve) curve {
	fit := curve{label: "fit", look: black, kind: dashedLine}
	for i, xi := range measured.x {
		fitted := float64(series.Scale) * math.Pow(xi, float64(series.Order))
		isNear := fitted < fitReach*measured.y[i] && measured.y[i] < fitReach*fitted
		if isNear {
			fit.add(xi, fitted)
		}
	}
	return fit
}

// failuresAgainstXi returns the figure of the share of the runs that lost stability.
func (v studyView) failuresAgainstXi() *Sheet {
	s := &Sheet{
		Name:      "failures",
		Title:     "Lost stability against ξ",
		extraKeys: []key{note("share of %d draws, with its 95 %% interval", v.draws)},
		yLabel:    "runs that lost stability (%)",
		yIncludes: []float64{0, leastFailureRange},
	}
	for _, series := range v.layOutAgainstXi(s) {
		p, cv := series.panel, series.curve
		for _, cell := range series.cells {
			cv.add(float64(cell.Xi), 100*cell.Lost)
			cv.addBand(100*cell.LostLow, 100*cell.LostHigh)
		}
		p.curves = append(p.curves, cv)
	}
	return s
}
