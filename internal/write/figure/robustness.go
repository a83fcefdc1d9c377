package figure

import (
	"fmt"
	"math"
	"slices"

	"rpi/internal/write/result"
)

// againstXi lays out a panel for each gain, and has add draw each series in it.
// A logarithmic axis has no place for ξ = 0.
func (d drawing) againstXi(s *Sheet, add func(p *panel, cv curve, series result.Series, cells []result.Cell)) *Sheet {
	columns := evenly(d.gains, mostColumns)
	s.columns, s.xLabel, s.xScale = len(columns), Math("size of the disturbance $ξ$"), logarithmic
	for _, gain := range columns {
		s.panels = append(s.panels, panel{title: gainLabel(gain)})
	}
	for _, series := range d.Summary.Series {
		var cells []result.Cell
		for _, i := range series.Cells {
			if cell := d.Summary.Cells[i]; cell.Xi > 0 {
				cells = append(cells, cell)
			}
		}
		column := slices.Index(columns, series.Gain)
		if cv, shown := d.styled(series.Setting); shown && column >= 0 && len(cells) > 0 {
			add(&s.panels[column], cv, series, cells)
		}
	}
	s.noteOmissions("gains", d.gains, mostColumns)
	s.noteOmissions("variants", d.variants, looks)
	return s
}

func (d drawing) errorAgainstXi() *Sheet {
	s := &Sheet{Name: "error-vs-xi", Title: "The final error against ξ", yLabel: Math(finalLabel), yScale: logarithmic}
	if d.draws > 1 {
		s.extraKeys = []key{d.bandKey()}
	}
	return d.againstXi(s, func(p *panel, cv curve, series result.Series, cells []result.Cell) {
		if cv.failure = "failed"; d.draws > 1 {
			cv.failure = "half or more failed"
		}
		for _, cell := range cells {
			cv.addSpread(float64(cell.Xi), cell.Spread, d.draws > 1)
		}
		if series.Order.Exists() && len(d.variants) == 1 {
			p.title = join(p.title, "fitted order "+number(float64(series.Order), 3))
			p.curves = append(p.curves, fitted(series, cv))
		} else if series.Order.Exists() && len(d.gains) == 1 {
			cv.label += fmt.Sprintf(" (order %s)", number(math.Round(10*float64(series.Order))/10, 3))
		}
		p.curves = append(p.curves, cv)
	})
}

// fitted returns the power law of a series, as far as it stays near the data.
func fitted(series result.Series, measured curve) curve {
	fit := curve{label: "fit", look: black, dashed: true}
	for i, x := range measured.x {
		if y := float64(series.Scale) * math.Pow(x, float64(series.Order)); y < 30*measured.y[i] && 30*y > measured.y[i] {
			fit.x, fit.y = append(fit.x, x), append(fit.y, y)
		}
	}
	return fit
}

func (d drawing) failuresAgainstXi() *Sheet {
	s := &Sheet{
		Name: "failures", Title: "Lost stability against ξ", yLabel: "runs that lost stability (%)", yIncludes: []float64{0, 5},
		extraKeys: []key{{label: fmt.Sprintf("share of %d draws, with its 95 %% interval", d.draws)}},
	}
	return d.againstXi(s, func(p *panel, cv curve, _ result.Series, cells []result.Cell) {
		for _, c := range cells {
			cv.x, cv.y = append(cv.x, float64(c.Xi)), append(cv.y, 100*c.Lost)
			cv.low, cv.high = append(cv.low, 100*c.LostLow), append(cv.high, 100*c.LostHigh)
		}
		p.curves = append(p.curves, cv)
	})
}
