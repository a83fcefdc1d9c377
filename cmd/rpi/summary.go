package main

import (
	"fmt"
	"slices"
	"strconv"

	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

// showSweep draws and prints the results of a sweep or a merge.
func showSweep(o *output, d *drawing, folder *store.Folder, results *result.Results, tables []string) error {
	warned := map[string]bool{}
	for _, run := range results.Runs {
		if run.Status == result.RankDeficient && !warned[run.Reason] {
			warned[run.Reason] = true
			o.warn(run.Reason)
		}
	}
	failed := 0
	for _, cell := range results.Summary.Cells {
		failed += cell.Failed
	}
	if failed > 0 {
		o.warn(fmt.Sprintf("the learner failed in %d run(s); %s has the reasons", failed, folder.Join(store.RunsFile)))
	}
	var figures []string
	if !d.noPlot {
		var err error
		if figures, err = d.save(folder, d.figures(results)); err != nil {
			return err
		}
	}
	return show(o, results, append(figures, tables...), func(r *printout) { r.sweep(results, o.cmd.Flags().Changed("epsilon")) })
}

func (r *printout) sweep(results *result.Results, withSeries bool) {
	cells := results.Summary.Cells
	if len(cells) == 0 {
		r.line("this shard has no runs")
		return
	}
	if len(results.Runs) == len(cells) {
		r.runs(results)
	} else {
		r.cells(results)
	}
	if len(results.Summary.Series) < len(cells) && len(results.Runs) != len(cells) || withSeries {
		r.series(results)
	}
}

func settingCells(s result.Setting, varied []string) []string {
	method := s.Method
	if slices.Contains(varied, "iteration.method") {
		method = "-"
	}
	return slices.Concat([]string{short(s.Xi), s.Gain, method}, s.Values)
}

func settingHeader(varied []string, more ...string) [][]string {
	return [][]string{slices.Concat([]string{"ξ", "gain", "method"}, varied, more)}
}

func (r *printout) runs(results *result.Results) {
	rows := settingHeader(results.Varied, "iterations", "‖P̃−P*‖", "stability", "status", "verdict")
	for _, run := range results.Runs {
		stability := "-"
		if last := len(run.Iterations) - 1; last >= 0 && run.Iterations[last].Stabilizing != nil {
			stability = map[bool]string{true: "stabilizing", false: "LOST"}[*run.Iterations[last].Stabilizing]
		}
		rows = append(rows, append(settingCells(run.Setting, results.Varied),
			strconv.Itoa(len(run.Iterations)), short(run.Error), stability, string(run.Status), string(run.Verdict)))
	}
	r.table(withoutEmptyColumns(rows))
}

func (r *printout) cells(results *result.Results) {
	rows := settingHeader(results.Varied, "runs", "median ‖P̃−P*‖", "10 %", "90 %", "lost stability (95 % interval)", "lost rank", "failed", "median relative cost")
	for _, c := range results.Summary.Cells {
		lost, rank := fmt.Sprintf("%5.1f %%  (%.1f to %.1f)", 100*c.Lost, 100*c.LostLow, 100*c.LostHigh), "-"
		if c.RankDeficient > 0 {
			rank = strconv.Itoa(c.RankDeficient)
		}
		failed, cost := "-", "-"
		if c.Failed > 0 {
			failed = strconv.Itoa(c.Failed)
		}
		if c.RelativeCost != nil {
			cost = short(c.RelativeCost.Median)
		}
		rows = append(rows, append(settingCells(c.Setting, results.Varied), strconv.Itoa(c.Runs), short(c.Median), short(c.P10), short(c.P90), lost, rank, failed, cost))
	}
	r.table(withoutEmptyColumns(rows))
}

func (r *printout) series(results *result.Results) {
	r.line("\nThe largest ξ up to which 95 %% of draws stay stabilizing and end within ε = %s:", short(results.Summary.Epsilon))
	rows := settingHeader(results.Varied, "tolerated ξ", "order of the error in ξ")
	for _, s := range results.Summary.Series {
		tolerated := "none"
		if s.Tolerated.Exists() {
			tolerated = short(s.Tolerated)
		}
		rows = append(rows, append(settingCells(s.Setting, results.Varied), tolerated, short(s.Order)))
	}
	r.table(withoutEmptyColumns(rows))
}
