package figure

import (
	"math"
	"slices"

	"rpi/internal/write/result"
)

// convergence returns the paper's Fig. 1: the error against the iteration, with a row of
// panels for each ξ and a column for each initial gain. Without a true plant, it shows the
// change of the gain in place of the error.
func (v studyView) convergence() *Sheet {
	xis := selectEvenly(v.xis, mostRows)
	gains := selectEvenly(v.gains, mostColumns)
	s := &Sheet{
		Name:    "convergence",
		Title:   "Convergence",
		panels:  v.convergencePanels(xis, gains),
		columns: len(gains),
		xLabel:  Math("iteration $i$"),
		yLabel:  Math(errorLabel),
		xScale:  integer,
		yScale:  logarithmic,
	}
	if !v.scored {
		s.yLabel = Math(changeLabel)
	}
	if v.Linear {
		s.yScale = linear
		s.yIncludes = []float64{0}
	}

	// addCurve puts a curve in the panel of a setting, unless the setting is left out.
	addCurve := func(setting result.Setting, fill func(*curve)) {
		row := slices.Index(xis, xiLabel(setting))
		column := slices.Index(gains, setting.Gain)
		cv, isShown := v.newCurve(setting)
		if !isShown || row < 0 || column < 0 {
			return
		}
		fill(&cv)
		p := &s.panels[row*len(gains)+column]
		p.curves = append(p.curves, cv)
	}
	showsStatistics := v.Summary != nil && (v.hasSpread() || len(v.Runs) == 0)
	if showsStatistics {
		for _, cell := range v.Summary.Cells {
			addCurve(cell.Setting, func(cv *curve) { cv.addCell(cell) })
		}
		s.extraKeys = append(s.extraKeys, v.spreadNote())
	} else {
		for _, run := range v.Runs {
			addCurve(run.Setting, func(cv *curve) { cv.addRun(run, v.scored) })
		}
	}

	s.noteOmissions("values of ξ", len(v.xis), len(xis))
	s.noteOmissions("gains", len(v.gains), len(gains))
	s.noteOmissions("variants", len(v.variants), looks)
	return s
}

// convergencePanels returns the panels with their titles, and with no curves yet.
func (v studyView) convergencePanels(xis, gains []string) []panel {
	xiMatters := v.disturbed || len(xis) > 1
	var panels []panel
	for _, xi := range xis {
		for _, gain := range gains {
			title := gainLabel(gain)
			if xiMatters {
				title = join(xi, title)
			}
			panels = append(panels, panel{title: title})
		}
	}
	return panels
}

// addCell adds the statistics of the error at each iteration.
func (cv *curve) addCell(cell result.Cell) {
	cv.failure = "half or more have failed"
	for i, spread := range cell.Iterations {
		cv.addSpread(float64(i+1), spread, true)
	}
}

// addRun adds a point for each iteration of a run, and a cross if the run failed.
func (cv *curve) addRun(run result.Run, scored bool) {
	values := make([]float64, len(run.Iterations))
	for i, iteration := range run.Iterations {
		if scored {
			values[i] = float64(iteration.Error)
		} else {
			values[i] = run.Change(i)
		}
	}

	if run.Status.Failed() {
		// A last gain that has no value is where the run failed. Otherwise it failed in
		// finding the next gain.
		last := len(values) - 1
		if last >= 0 && math.IsNaN(values[last]) {
			values = values[:last]
		}
		values = append(values, math.Inf(1))
		cv.failure = failureLabel(run.Status)
	}

	for i, value := range values {
		cv.add(float64(i+1), value)
	}
}

func failureLabel(status result.Status) string {
	switch status {
	case result.RankDeficient:
		return "lost rank"
	case result.Failed:
		return "failed"
	default:
		return lostStability
	}
}
