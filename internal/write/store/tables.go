package store

import (
	"math"
	"slices"

	"rpi/internal/write/result"
)

// costColumn is the last column of both runs.csv and iterations.csv.
const costColumn = "relative_cost"

// runRows holds some rows of runs.csv, and the rows of iterations.csv for the same runs.
// The two tables start with the same columns, which identify a run. Sweep.Scan reads
// them back by position, and must follow any change to the columns.
type runRows struct{ runs, iterations row }

// headerRows returns the headers of the two tables.
func headerRows(s result.Sweep) runRows {
	identity := row{}.text("xi", "seed", "gain", "method").text(s.Varied...)

	runs := slices.Clone(identity).text("status", "error", "iterations", "verdict", "error_bound")
	if s.Reasons {
		runs = runs.text("reason")
	}
	iterations := identity.text("i", "error", "stabilizing", "delta_G", "margin")
	return runRows{
		runs:       runs.text(costColumn).end(),
		iterations: iterations.text(costColumn).end(),
	}
}

// add appends the rows of some runs.
func (t *runRows) add(runs []result.Run, withReasons bool) {
	if len(runs) == 0 {
		return
	}
	const typicalRowBytes = 128
	t.runs = slices.Grow(t.runs, typicalRowBytes*len(runs))
	t.iterations = slices.Grow(t.iterations, typicalRowBytes*len(runs)*len(runs[0].Iterations))

	var identity row
	for i := range runs {
		run := &runs[i]
		identity = identity[:0].numbers(run.Xi).integer(run.Seed).text(run.Gain, run.Method).text(run.Values...)
		t.addRun(identity, run, withReasons)
		for k := range run.Iterations {
			t.addIteration(identity, &run.Iterations[k])
		}
	}
}

func (t *runRows) addRun(identity row, run *result.Run, withReason bool) {
	t.runs = append(t.runs, identity...).
		text(string(run.Status)).
		numbers(run.Error).
		count(len(run.Iterations)).
		text(string(run.Verdict)).
		numbers(run.ErrorBound)
	if withReason {
		t.runs = t.runs.text(run.Reason)
	}
	t.runs = t.runs.numbers(run.RelativeCost).end()
}

func (t *runRows) addIteration(identity row, it *result.Iteration) {
	t.iterations = append(t.iterations, identity...).
		count(it.I).
		numbers(it.Error).
		boolean(it.Stabilizing).
		numbers(it.DeltaG, it.Margin, it.RelativeCost).
		end()
}

// Tables returns the runs.csv and the iterations.csv of runs that are not part of a sweep.
func Tables(runs []result.Run) []File {
	rows := headerRows(result.Sweep{})
	rows.add(runs, false)
	return []File{Bytes(RunsFile, rows.runs), Bytes(IterationsFile, rows.iterations)}
}

// Summary returns the summary.csv of a sweep, which has a row for each cell.
func Summary(results *result.Results) File {
	summary := results.Summary
	seriesOf := make([]result.Series, len(summary.Cells))
	for _, series := range summary.Series {
		for _, i := range series.Cells {
			seriesOf[i] = series
		}
	}

	r := row{}.
		text("xi", "gain", "method").text(results.Varied...).
		text("runs", "median", "p10", "p90").
		text("lost", "lost_low", "lost_high").
		text("destabilized", "rank_deficient", "within_epsilon").
		text("epsilon", "tolerated_xi", "order").
		text("failed").
		text("cost_median", "cost_p10", "cost_p90").
		end()
	for i, c := range summary.Cells {
		cost := result.Spread{P10: result.None(), Median: result.None(), P90: result.None()}
		if c.RelativeCost != nil {
			cost = *c.RelativeCost
		}
		r = r.
			numbers(c.Xi).text(c.Gain, c.Method).text(c.Values...).
			count(c.Runs).numbers(c.Median, c.P10, c.P90).
			number(c.Lost).number(c.LostLow).number(c.LostHigh).
			count(c.Destabilized).count(c.RankDeficient).count(c.WithinEpsilon).
			numbers(summary.Epsilon, seriesOf[i].Tolerated, seriesOf[i].Order).
			count(c.Failed).
			numbers(cost.Median, cost.P10, cost.P90).
			end()
	}
	return Bytes(SummaryFile, r)
}

// Claims returns claims.csv, which has a row for each measured figure. A claim without
// figures still gets one row.
func Claims(claims []result.Claim) File {
	r := row{}.text("name", "holds", "figure", "value", "reason").end()
	for _, claim := range claims {
		figures := claim.Figures
		if len(figures) == 0 {
			figures = []result.Figure{{Value: math.NaN()}}
		}
		for _, f := range figures {
			r = r.text(claim.Name).boolean(claim.Holds).text(f.Name).number(f.Value).text(claim.Reason).end()
		}
	}
	return Bytes(ClaimsFile, r)
}
