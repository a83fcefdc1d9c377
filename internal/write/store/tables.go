package store

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"rpi/internal/read/textfile"
	"rpi/internal/write/result"
)

// A row is CSV text under construction. Each cell is followed by a comma, which
// end turns into a line break.
type row []byte

func (r row) end() row {
	r[len(r)-1] = '\n'
	return r
}

// number writes an empty cell for NaN.
func (r row) number(v float64) row {
	switch {
	case math.IsInf(v, 1):
		r = append(r, "inf"...)
	case !math.IsNaN(v):
		r = strconv.AppendFloat(r, v, 'g', -1, 64)
	}
	return append(r, ',')
}

func (r row) count(v int64) row { return append(strconv.AppendInt(r, v, 10), ',') }

// text keeps a spreadsheet from running the text as a formula, by the leading
// apostrophe that spreadsheets use for that. Text that starts with an apostrophe
// gets one too, so that plainText can undo it.
func (r row) text(texts ...string) row {
	for _, text := range texts {
		if lead := strings.TrimLeft(text, " "); lead != "" && strings.ContainsRune("=+-@'\t\r", rune(lead[0])) {
			if _, err := textfile.Number(text); err != nil {
				text = "'" + text
			}
		}
		if strings.ContainsAny(text, ",\";\t\r\n") {
			text = `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
		}
		r = append(append(r, text...), ',')
	}
	return r
}

func plainText(cell string) string { return strings.TrimPrefix(cell, "'") }

// Rows is a stretch of runs.csv and the matching one of iterations.csv.
type Rows struct{ Runs, Iterations []byte }

const costColumn = "relative_cost"

// Headers returns the first lines of the two tables.
func Headers(s result.Sweep) Rows {
	shared := slices.Clip(row{}.text("xi", "seed", "gain", "method").text(s.Varied...))
	runs := shared.text("status", "error", "iterations", "verdict", "error_bound")
	if s.Reasons {
		runs = runs.text("reason")
	}
	return Rows{
		Runs:       runs.text(costColumn).end(),
		Iterations: shared.text("i", "error", "stabilizing", "delta_G", "margin", costColumn).end(),
	}
}

// Add appends the rows of some runs.
func (t *Rows) Add(withReasons bool, runs ...result.Run) {
	const usualRow = 128 // bytes
	var shared row
	if len(runs) > 0 {
		t.Runs, t.Iterations = slices.Grow(t.Runs, usualRow*len(runs)), slices.Grow(t.Iterations, usualRow*len(runs)*len(runs[0].Iterations))
	}
	for _, run := range runs {
		shared = shared[:0].number(float64(run.Xi)).count(run.Seed).text(run.Gain, run.Method).text(run.Values...)
		t.Runs = append(row(t.Runs), shared...).text(string(run.Status)).number(float64(run.Error)).
			count(int64(len(run.Iterations))).text(string(run.Verdict)).number(float64(run.ErrorBound))
		if withReasons {
			t.Runs = row(t.Runs).text(run.Reason)
		}
		t.Runs = row(t.Runs).number(float64(run.RelativeCost)).end()
		for _, it := range run.Iterations {
			stabilizing := ""
			if it.Stabilizing != nil {
				stabilizing = strconv.FormatBool(*it.Stabilizing)
			}
			t.Iterations = append(row(t.Iterations), shared...).count(int64(it.I)).number(float64(it.Error)).
				text(stabilizing).number(float64(it.DeltaG)).number(float64(it.Margin)).number(float64(it.RelativeCost)).end()
		}
	}
}

// Tables returns the runs.csv and iterations.csv of some runs.
func Tables(runs []result.Run) []File {
	rows := Headers(result.Sweep{})
	rows.Add(false, runs...)
	return []File{Bytes(RunsFile, rows.Runs), Bytes(IterationsFile, rows.Iterations)}
}

// Summary returns the summary.csv of a sweep.
func Summary(results *result.Results) File {
	r := row{}.text("xi", "gain", "method").text(results.Varied...).text("runs", "median", "p10", "p90",
		"lost", "lost_low", "lost_high", "destabilized", "rank_deficient", "within_epsilon", "epsilon", "tolerated_xi", "order", "failed", "cost_median", "cost_p10", "cost_p90").end()
	s := results.Summary
	seriesOf := make([]result.Series, len(s.Cells))
	for _, series := range s.Series {
		for _, i := range series.Cells {
			seriesOf[i] = series
		}
	}
	for i, c := range s.Cells {
		r = r.number(float64(c.Xi)).text(c.Gain, c.Method).text(c.Values...).count(int64(c.Runs)).
			number(float64(c.Median)).number(float64(c.P10)).number(float64(c.P90)).
			number(c.Lost).number(c.LostLow).number(c.LostHigh).
			count(int64(c.Destabilized)).count(int64(c.RankDeficient)).count(int64(c.WithinEpsilon)).
			number(float64(s.Epsilon)).number(float64(seriesOf[i].Tolerated)).number(float64(seriesOf[i].Order)).count(int64(c.Failed))
		cost := cmp.Or(c.RelativeCost, &result.Spread{P10: result.None(), Median: result.None(), P90: result.None()})
		r = r.number(float64(cost.Median)).number(float64(cost.P10)).number(float64(cost.P90)).end()
	}
	return Bytes(SummaryFile, r)
}

// Claims returns claims.csv, which has a row for each measured figure.
func Claims(claims []result.Claim) File {
	r := row{}.text("name", "holds", "figure", "value", "reason").end()
	for _, claim := range claims {
		holds, figures := "", claim.Figures
		if claim.Holds != nil {
			holds = strconv.FormatBool(*claim.Holds)
		}
		if len(figures) == 0 {
			figures = []result.Figure{{Value: math.NaN()}}
		}
		for _, f := range figures {
			r = r.text(claim.Name, holds, f.Name).number(f.Value).text(claim.Reason).end()
		}
	}
	return Bytes(ClaimsFile, r)
}
