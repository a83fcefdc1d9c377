package sweep

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/write/result"
)

// bandBudget is how many errors are held at once to find the percentiles at each
// iteration: 32 MB of them. A sweep that has more is read in several passes.
const bandBudget = 1 << 22

// A Scanner calls visit for each run of a sweep, in order. It may be called repeatedly,
// and it may reuse an outcome's slices once visit has returned.
type Scanner func(visit func(result.Outcome)) error

// Summarize returns the statistics of a sweep over the varied keys. A run that failed
// counts as an infinite error, so that failures can only raise the percentiles.
func Summarize(scan Scanner, varied []string, epsilon result.Number) (*result.Summary, error) {
	var index settingIndex
	var tallies []tally
	err := scan(func(o result.Outcome) {
		i := index.of(o.Setting)
		if i == len(tallies) {
			tallies = append(tallies, newTally(o.Setting))
		}
		tallies[i].add(o, epsilon)
	})
	if err != nil {
		return nil, err
	}

	cells := make([]result.Cell, len(tallies))
	for i := range tallies {
		cells[i] = tallies[i].finish()
	}
	if err := fillBands(cells, scan, &index, bandBudget); err != nil {
		return nil, err
	}
	return &result.Summary{Epsilon: epsilon, Cells: cells, Series: findSeries(cells, varied)}, nil
}

// A tally collects the runs of one cell.
type tally struct {
	cell        result.Cell // with its setting and its counts
	finalErrors []float64
	costs       []float64
	iterations  int // of the longest run
}

func newTally(setting result.Setting) tally {
	setting.Values = slices.Clone(setting.Values)
	return tally{cell: result.Cell{Setting: setting}}
}

// add counts one run.
func (t *tally) add(o result.Outcome, epsilon result.Number) {
	finalError := errorAt(o, math.MaxInt)
	cost := o.Cost
	if o.Status.Failed() {
		cost = math.Inf(1)
	}
	t.finalErrors = append(t.finalErrors, finalError)
	t.costs = append(t.costs, cost)
	t.iterations = max(t.iterations, len(o.Errors))

	t.cell.Runs++
	switch {
	case o.Status == result.Destabilized:
		t.cell.Destabilized++
	case o.Status == result.RankDeficient:
		t.cell.RankDeficient++
	case o.Status == result.Failed:
		t.cell.Failed++
	case finalError <= float64(epsilon):
		t.cell.WithinEpsilon++
	}
}

// finish returns the cell with the statistics of its runs' ends. Its Iterations have
// the right length, and are left for fillBands to fill.
func (t *tally) finish() result.Cell {
	c := t.cell
	c.Spread = spread(t.finalErrors)
	c.Lost = float64(c.Destabilized) / float64(c.Runs)
	c.LostLow, c.LostHigh = wilson(c.Destabilized, c.Runs)
	if !floats.HasNaN(t.costs) {
		c.RelativeCost = new(spread(t.costs))
	}
	if t.iterations > 0 {
		c.Iterations = make([]result.Spread, t.iterations)
	}
	return c
}

// errorAt returns a run's error at iteration i, counted from 0. After its end a run
// keeps its last error, or has an infinite one if it failed. The error is infinite too
// where the gain does not stabilize, and it is NaN if the true plant is unknown.
func errorAt(o result.Outcome, i int) float64 {
	last := len(o.Errors) - 1
	if last < 0 || (i > last && o.Status.Failed()) {
		return math.Inf(1)
	}
	e := o.Errors[min(i, last)]
	if !math.IsNaN(e) {
		return e
	}
	// A run that succeeds without a final error had no plant to be measured against.
	plantUnknown := !o.Status.Failed() && math.IsNaN(o.Errors[last])
	if plantUnknown {
		return e
	}
	return math.Inf(1)
}

// A band collects the errors of all the runs of one cell at one iteration.
type band struct {
	iteration int
	errors    []float64
}

// fillBands finds the percentiles of each cell's error at each iteration. It takes as
// many bands at a time as fit within the budget, and scans the sweep once for each batch.
func fillBands(cells []result.Cell, scan Scanner, index *settingIndex, budget int) error {
	batch := make([][]band, len(cells)) // by cell
	batchSize := 0
	for c, cell := range cells {
		for i := range cell.Iterations {
			if batchSize > 0 && batchSize+cell.Runs > budget {
				if err := fillBatch(cells, batch, scan, index); err != nil {
					return err
				}
				clear(batch)
				batchSize = 0
			}
			batch[c] = append(batch[c], band{iteration: i, errors: make([]float64, 0, cell.Runs)})
			batchSize += cell.Runs
		}
	}
	return fillBatch(cells, batch, scan, index)
}

// fillBatch collects a batch of bands in one scan, and stores their percentiles in the cells.
func fillBatch(cells []result.Cell, batch [][]band, scan Scanner, index *settingIndex) error {
	err := scan(func(o result.Outcome) {
		bands := batch[index.of(o.Setting)]
		for k := range bands {
			b := &bands[k]
			b.errors = append(b.errors, errorAt(o, b.iteration))
		}
	})
	if err != nil {
		return err
	}
	for c, bands := range batch {
		for _, b := range bands {
			cells[c].Iterations[b.iteration] = spread(b.errors)
		}
	}
	return nil
}

// findSeries groups the cells that differ only in ξ, and finds how the error of each
// group depends on ξ.
func findSeries(cells []result.Cell, varied []string) []result.Series {
	all := []result.Series{}
	var index settingIndex
	for c, cell := range cells {
		setting := withoutXi(cell.Setting, varied)
		i := index.of(setting)
		if i == len(all) {
			all = append(all, result.Series{Setting: setting})
		}
		all[i].Cells = append(all[i].Cells, c)
	}

	byXi := func(a, b int) int { return cmp.Compare(cells[a].Xi, cells[b].Xi) }
	for i := range all {
		series := &all[i]
		slices.SortStableFunc(series.Cells, byXi)
		members := make([]result.Cell, len(series.Cells))
		for k, c := range series.Cells {
			members[k] = cells[c]
		}
		series.Tolerated = tolerated(members)
		series.Order, series.Scale = seriesOrder(members)
	}
	return all
}

// withoutXi returns a setting with its ξ blanked, also where that is one of the varied keys.
func withoutXi(s result.Setting, varied []string) result.Setting {
	s.Xi = result.None()
	s.Values = slices.Clone(s.Values)
	if k := slices.Index(varied, "disturbance.xi"); k >= 0 {
		s.Values[k] = ""
	}
	return s
}

// A settingIndex numbers settings from 0, in the order in which it first meets them.
// The zero value is ready to use.
type settingIndex struct {
	numbers map[string]int
	key     []byte // reused, so that looking up a known setting allocates nothing
}

// of returns the number of a setting.
func (x *settingIndex) of(s result.Setting) int {
	x.key = strconv.AppendUint(x.key[:0], math.Float64bits(float64(s.Xi)), 16)
	x.extendKey(s.Gain)
	x.extendKey(s.Method)
	for _, value := range s.Values {
		x.extendKey(value)
	}

	if number, ok := x.numbers[string(x.key)]; ok {
		return number
	}
	if x.numbers == nil {
		x.numbers = map[string]int{}
	}
	number := len(x.numbers)
	x.numbers[string(x.key)] = number
	return number
}

// extendKey adds a field to the key, after a zero byte that keeps the fields apart.
func (x *settingIndex) extendKey(field string) {
	x.key = append(x.key, 0)
	x.key = append(x.key, field...)
}
