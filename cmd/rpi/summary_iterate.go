package main

import (
	"math"
	"slices"
	"strconv"

	"rpi/internal/write/result"
)

// The significant digits of the matrices in the summary of a run.
const (
	maxGainDigits     = 7
	uncertaintyDigits = 2
)

// iterateSummary describes each run: its iterations, its verdict, and its gain beside the
// optimal one.
func iterateSummary(results *result.Results) *printout {
	p := new(printout)
	for _, run := range results.Runs {
		p.line("\n%s from %q: %s", run.Method, run.Gain, run.Status)
		if len(run.Iterations) > 0 {
			p.table(iterationsTable(run))
		}
		p.gainVerdict(run)

		gains := []titledMatrix{
			{"learned K", roundedToUncertainty(run.K, run.Uncertainty), maxGainDigits},
			{"uncertainty", run.Uncertainty, uncertaintyDigits},
		}
		if results.Reference != nil {
			gains = append(gains, titledMatrix{"K*", results.Reference.K, maxGainDigits})
		}
		p.matrices(gains...)
	}
	return p
}

// iterationsTable has a row for each iteration of a run.
func iterationsTable(run result.Run) [][]string {
	rows := [][]string{{"i", "‖P̃−P*‖", "‖ΔK‖", "‖ΔG‖", "margin", "stabilizing", "relative cost"}}
	for i, iteration := range run.Iterations {
		rows = append(rows, []string{
			strconv.Itoa(iteration.I),
			numberCell(iteration.Error),
			numberCell(run.Change(i)),
			numberCell(iteration.DeltaG),
			numberCell(iteration.Margin),
			choiceCell(iteration.Stabilizing, "yes", "NO", noValue),
			numberCell(iteration.RelativeCost),
		})
	}
	return withoutEmptyColumns(rows)
}

// gainVerdict adds the verdict on a run's gain, if it has one.
func (p *printout) gainVerdict(run result.Run) {
	switch run.Verdict {
	case result.Trusted:
		p.line("verdict: trusted")
		p.line("  Judged by the data, the gain stabilizes the plant and its cost is within %s of the optimum.",
			result.PercentBound(run.ErrorBound))
	case result.Doubtful:
		p.line("verdict: doubtful")
		p.bullets(run.Doubts)
	}
}

// roundedToUncertainty returns a copy of the gain k in which each entry ends at the decimal
// place where its uncertainty, as it is printed, does. An entry keeps at least as many
// digits as its uncertainty has. With no uncertainty, k is returned as it is.
func roundedToUncertainty(k, uncertainty result.Matrix) result.Matrix {
	sameLength := func(a, b []float64) bool { return len(a) == len(b) }
	if k == nil || !slices.EqualFunc(k, uncertainty, sameLength) {
		return k
	}
	decade := func(x float64) int { return int(math.Floor(math.Log10(math.Abs(x)))) }

	rounded := make(result.Matrix, len(k))
	for i, row := range k {
		rounded[i] = slices.Clone(row)
		for j, entry := range row {
			if entry == 0 || uncertainty[i][j] == 0 {
				continue
			}
			digits := uncertaintyDigits + max(0, decade(entry)-decade(uncertainty[i][j]))
			text := strconv.FormatFloat(entry, 'g', digits, 64)
			rounded[i][j], _ = strconv.ParseFloat(text, 64) // FormatFloat's output always parses
		}
	}
	return rounded
}
