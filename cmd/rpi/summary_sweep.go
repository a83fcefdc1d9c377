package main

import (
	"fmt"
	"slices"
	"strconv"

	"rpi/internal/write/result"
)

// sweepSummary describes a sweep. With one seed it lists the runs, and with several it
// gives the statistics of each cell.
//
// It adds the tolerated ξ where there are several seeds and several values of ξ, or if
// alwaysTolerated is set.
func sweepSummary(results *result.Results, alwaysTolerated bool) *printout {
	p := new(printout)
	summary := results.Summary
	if len(summary.Cells) == 0 {
		p.line("this shard has no runs")
		return p
	}

	oneSeed := len(results.Runs) == len(summary.Cells)
	if oneSeed {
		p.table(runsTable(results))
	} else {
		p.table(cellsTable(results))
	}

	severalXi := len(summary.Series) < len(summary.Cells)
	if alwaysTolerated || (severalXi && !oneSeed) {
		p.line("\nUp to the tolerated ξ, 95 %% of the runs stay stabilizing and end within ε = %s of P*.",
			numberCell(summary.Epsilon))
		p.table(seriesTable(results))
	}
	return p
}

// A settingTable is a table whose first columns say which setting a row describes.
type settingTable struct {
	varied []string // the keys of the spec that the sweep varied
	rows   [][]string
}

// newSettingTable takes the headings of the columns that follow those of the setting.
func newSettingTable(varied []string, headings ...string) *settingTable {
	heading := slices.Concat([]string{"ξ", "gain", "method"}, varied, headings)
	return &settingTable{varied: varied, rows: [][]string{heading}}
}

func (t *settingTable) add(setting result.Setting, cells ...string) {
	method := setting.Method
	if slices.Contains(t.varied, "iteration.method") {
		method = noValue // the column of that key has it
	}
	first := []string{numberCell(setting.Xi), setting.Gain, method}
	t.rows = append(t.rows, slices.Concat(first, setting.Values, cells))
}

// runsTable has a row for each run.
func runsTable(results *result.Results) [][]string {
	table := newSettingTable(results.Varied, "iterations", "‖P̃−P*‖", "stability", "status", "verdict")
	for _, run := range results.Runs {
		var stabilizing *bool
		if len(run.Iterations) > 0 {
			stabilizing = run.Iterations[len(run.Iterations)-1].Stabilizing
		}
		table.add(run.Setting,
			strconv.Itoa(len(run.Iterations)),
			numberCell(run.Error),
			choiceCell(stabilizing, "stabilizing", "LOST", noValue),
			string(run.Status),
			string(run.Verdict),
		)
	}
	return withoutEmptyColumns(table.rows)
}

// cellsTable has a row for each setting, with its statistics over the seeds.
func cellsTable(results *result.Results) [][]string {
	table := newSettingTable(results.Varied,
		"runs", "median ‖P̃−P*‖", "10 %", "90 %",
		"lost stability (95 % interval)", "lost rank", "failed", "median relative cost")
	for _, cell := range results.Summary.Cells {
		cost := noValue
		if cell.RelativeCost != nil {
			cost = quantileCell(cell, cell.RelativeCost.Median)
		}
		table.add(cell.Setting,
			strconv.Itoa(cell.Runs),
			quantileCell(cell, cell.Median),
			quantileCell(cell, cell.P10),
			quantileCell(cell, cell.P90),
			fmt.Sprintf("%5.1f %%  (%.1f to %.1f)", 100*cell.Lost, 100*cell.LostLow, 100*cell.LostHigh),
			countCell(cell.RankDeficient),
			countCell(cell.Failed),
			cost,
		)
	}
	return withoutEmptyColumns(table.rows)
}

// quantileCell formats a quantile over a cell's runs. One that falls among the failed runs is
// infinite, or null once it has been stored.
func quantileCell(cell result.Cell, quantile result.Number) string {
	if cell.Failures() > 0 && !quantile.Exists() {
		return "lost"
	}
	return numberCell(quantile)
}

// seriesTable has a row for each group of settings that differ only in ξ.
func seriesTable(results *result.Results) [][]string {
	table := newSettingTable(results.Varied, "tolerated ξ", "order of the error in ξ")
	for _, series := range results.Summary.Series {
		tolerated := "none"
		if series.Tolerated.Exists() {
			tolerated = numberCell(series.Tolerated)
		}
		table.add(series.Setting, tolerated, numberCell(series.Order))
	}
	return withoutEmptyColumns(table.rows)
}
