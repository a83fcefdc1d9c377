package figure

import (
	"math"
	"slices"

	"rpi/internal/write/result"
)

// convergence is the paper's Fig. 1: the error against i, with a row of panels
// for each ξ and a column for each initial gain.
func (d drawing) convergence() *Sheet {
	rows, columns := evenly(d.xis, mostRows), evenly(d.gains, mostColumns)
	s := &Sheet{Name: "convergence", Title: "Convergence", columns: len(columns), xLabel: Math("iteration $i$"), yLabel: Math(errorLabel), xScale: whole, yScale: d.yScale}
	if !d.scored {
		s.yLabel = Math(`change $‖K̂_i − K̂_{i−1}‖_\F$`)
	}
	if d.yScale == linear {
		s.yIncludes = []float64{0}
	}
	for _, xi := range rows {
		if !d.disturbed && len(rows) == 1 {
			xi = ""
		}
		for _, gain := range columns {
			s.panels = append(s.panels, panel{title: join(xi, gainLabel(gain))})
		}
	}
	place := func(setting result.Setting, fill func(*curve)) {
		row, column := slices.Index(rows, xiLabel(setting)), slices.Index(columns, setting.Gain)
		if cv, shown := d.styled(setting); shown && row >= 0 && column >= 0 {
			fill(&cv)
			p := &s.panels[row*len(columns)+column]
			p.curves = append(p.curves, cv)
		}
	}
	if d.Summary != nil && (d.draws > 1 || len(d.Runs) == 0) {
		for _, cell := range d.Summary.Cells {
			place(cell.Setting, func(cv *curve) {
				cv.failure = "half or more have failed"
				for i, spread := range cell.Iterations {
					cv.addSpread(float64(i+1), spread, true)
				}
			})
		}
		s.extraKeys = append(s.extraKeys, d.bandKey())
	} else {
		for _, run := range d.Runs {
			place(run.Setting, func(cv *curve) { cv.addRun(run, d.scored) })
		}
	}
	s.noteOmissions("values of ξ", d.xis, mostRows)
	s.noteOmissions("gains", d.gains, mostColumns)
	s.noteOmissions("variants", d.variants, looks)
	return s
}

func (cv *curve) addRun(run result.Run, scored bool) {
	for i, it := range run.Iterations {
		y := float64(it.Error)
		if !scored {
			y = run.Change(i)
		}
		cv.x, cv.y = append(cv.x, float64(i+1)), append(cv.y, y)
	}
	if !run.Status.Failed() {
		return
	}
	if last := len(cv.y) - 1; last >= 0 && math.IsNaN(cv.y[last]) {
		cv.x, cv.y = cv.x[:last], cv.y[:last]
	}
	cv.x, cv.y = append(cv.x, float64(len(cv.x)+1)), append(cv.y, math.Inf(1))
	if cv.failure = "lost stability"; run.Status == result.RankDeficient {
		cv.failure = "lost rank"
	} else if run.Status == result.Failed {
		cv.failure = "failed"
	}
}
