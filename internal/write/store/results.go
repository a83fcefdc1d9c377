package store

import (
	"fmt"
	"path/filepath"

	"rpi/internal/write/result"
)

// ReadAny reads the design and the results of a folder. Either is nil if the folder does
// not have it.
func ReadAny(folder string) (design *result.Design, results *result.Results, err error) {
	if Exists(filepath.Join(folder, DesignFile)) {
		design, err = ReadDesign(folder)
		if err != nil {
			return nil, nil, err
		}
	}
	if Exists(filepath.Join(folder, ResultsFile)) {
		results, err = ReadResults(folder)
	}
	return design, results, err
}

// ReadResults reads the results.json of a folder. It checks the sizes and the indices
// in it, so that a damaged file cannot make the code that draws it panic.
func ReadResults(folder string) (*result.Results, error) {
	path := filepath.Join(folder, ResultsFile)
	results, err := readJSON[result.Results](path, result.Format)
	if err != nil {
		return nil, err
	}
	if !validResults(results) {
		return nil, fmt.Errorf("%s is damaged: it has no runs, or its parts do not fit together", path)
	}
	return results, nil
}

func validResults(r *result.Results) bool {
	varied := len(r.Varied)
	for _, run := range r.Runs {
		if len(run.Values) != varied || !validGains(run.Iterations) {
			return false
		}
	}
	// A sweep over many seeds stores its summary, but not its runs.
	if r.Summary != nil {
		return validSummary(r.Summary, varied)
	}
	return len(r.Runs) > 0
}

// validGains reports whether the gains of a run all have the same shape, and none is empty.
func validGains(iterations []result.Iteration) bool {
	if len(iterations) == 0 {
		return true
	}
	first := iterations[0].K
	if len(first) == 0 || len(first[0]) == 0 {
		return false
	}
	return every(iterations, func(it result.Iteration) bool { return hasShape(it.K, len(first), len(first[0])) })
}

// validSummary reports whether a summary has cells, whether each cell and series has a
// value for each of the varied keys, and whether each series refers to cells that exist.
func validSummary(s *result.Summary, varied int) bool {
	cellExists := func(i int) bool { return 0 <= i && i < len(s.Cells) }
	validCell := func(cell result.Cell) bool { return len(cell.Values) == varied }
	validSeries := func(series result.Series) bool {
		return len(series.Values) == varied && len(series.Cells) > 0 && every(series.Cells, cellExists)
	}
	return len(s.Cells) > 0 && every(s.Cells, validCell) && every(s.Series, validSeries)
}
