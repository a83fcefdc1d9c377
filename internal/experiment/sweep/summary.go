package sweep

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/write/result"
)

// bandBudget is how many errors are held at once to find the spread at each
// iteration. A larger sweep is read in several passes, so memory stays flat.
const bandBudget = 1 << 22

// A Scanner streams the runs of a sweep, as often as it is called.
type Scanner func(visit func(result.Outcome)) error

// Summarize returns the statistics of a sweep.
func Summarize(scan Scanner, varied []string, epsilon result.Number) (*result.Summary, error) {
	s := &result.Summary{Epsilon: epsilon, Cells: []result.Cell{}}
	var index settingIndex
	var finals, costs [][]float64
	err := scan(func(o result.Outcome) {
		i := index.of(o.Setting)
		if i == len(s.Cells) {
			o.Values = slices.Clone(o.Values)
			s.Cells, finals, costs = append(s.Cells, result.Cell{Setting: o.Setting}), append(finals, nil), append(costs, nil)
		}
		if o.Status.Failed() {
			o.Cost = math.Inf(1)
		}
		finals[i], costs[i] = append(finals[i], errorAt(o, math.MaxInt)), append(costs[i], o.Cost)
		count(&s.Cells[i], o, epsilon)
	})
	if err != nil {
		return nil, err
	}
	for i := range s.Cells {
		c := &s.Cells[i]
		c.Spread, c.Lost = spread(finals[i]), float64(c.Destabilized)/float64(c.Runs)
		c.LostLow, c.LostHigh = wilson(c.Destabilized, c.Runs)
		if !floats.HasNaN(costs[i]) {
			c.RelativeCost = new(spread(costs[i]))
		}
	}
	if err := fillBands(s.Cells, scan, &index, bandBudget); err != nil {
		return nil, err
	}
	s.Series = findSeries(s.Cells, varied)
	return s, nil
}

func count(c *result.Cell, o result.Outcome, epsilon result.Number) {
	c.Runs++
	switch {
	case o.Status == result.Destabilized:
		c.Destabilized++
	case o.Status == result.RankDeficient:
		c.RankDeficient++
	case o.Status == result.Failed:
		c.Failed++
	case errorAt(o, math.MaxInt) <= float64(epsilon):
		c.WithinEpsilon++
	}
	for len(c.Iterations) < len(o.Errors) {
		c.Iterations = append(c.Iterations, result.Spread{})
	}
}

// errorAt returns a run's error at an iteration, from 0. After its end a run
// keeps its last error or, if it failed, an infinite one. So is that of a gain that does not stabilize.
func errorAt(o result.Outcome, i int) float64 {
	last := len(o.Errors) - 1
	if last < 0 || o.Status.Failed() && i > last {
		return math.Inf(1)
	}
	e := o.Errors[min(i, last)]
	if math.IsNaN(e) && (o.Status.Failed() || !math.IsNaN(o.Errors[last])) {
		return math.Inf(1)
	}
	return e
}

// fillBands finds each cell's spread at each iteration.
func fillBands(cells []result.Cell, scan Scanner, index *settingIndex, budget int) error {
	type slot struct {
		iteration int
		errors    []float64
	}
	pending, held := make([][]slot, len(cells)), 0
	pass := func() error {
		err := scan(func(o result.Outcome) {
			slots := pending[index.of(o.Setting)]
			for k := range slots {
				slots[k].errors = append(slots[k].errors, errorAt(o, slots[k].iteration))
			}
		})
		for c := range pending {
			for _, s := range pending[c] {
				cells[c].Iterations[s.iteration] = spread(s.errors)
			}
		}
		clear(pending)
		held = 0
		return err
	}
	for c, cell := range cells {
		for i := range cell.Iterations {
			if held > 0 && held+cell.Runs > budget {
				if err := pass(); err != nil {
					return err
				}
			}
			pending[c], held = append(pending[c], slot{i, make([]float64, 0, cell.Runs)}), held+cell.Runs
		}
	}
	return pass()
}

// findSeries groups the cells that differ only in ξ.
func findSeries(cells []result.Cell, varied []string) []result.Series {
	all := []result.Series{}
	var index settingIndex
	for i, cell := range cells {
		setting := cell.Setting
		setting.Xi, setting.Values = result.None(), slices.Clone(cell.Values)
		if k := slices.Index(varied, "disturbance.xi"); k >= 0 {
			setting.Values[k] = ""
		}
		at := index.of(setting)
		if at == len(all) {
			all = append(all, result.Series{Setting: setting})
		}
		all[at].Cells = append(all[at].Cells, i)
	}
	for i := range all {
		s := &all[i]
		slices.SortStableFunc(s.Cells, func(a, b int) int { return cmp.Compare(cells[a].Xi, cells[b].Xi) })
		members := make([]result.Cell, len(s.Cells))
		for k, c := range s.Cells {
			members[k] = cells[c]
		}
		s.Tolerated = tolerated(members)
		s.Order, s.Scale = seriesOrder(members)
	}
	return all
}

// A settingIndex numbers settings in the order in which it first meets them.
type settingIndex struct {
	numbers map[string]int
	key     []byte
}

func (x *settingIndex) of(s result.Setting) int {
	x.key = strconv.AppendUint(x.key[:0], math.Float64bits(float64(s.Xi)), 16)
	x.key = append(append(append(append(x.key, 0), s.Gain...), 0), s.Method...)
	for _, value := range s.Values {
		x.key = append(append(x.key, 0), value...)
	}
	number, known := x.numbers[string(x.key)]
	if !known {
		if x.numbers == nil {
			x.numbers = map[string]int{}
		}
		number = len(x.numbers)
		x.numbers[string(x.key)] = number
	}
	return number
}
