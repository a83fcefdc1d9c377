package sweep

import (
	"errors"
	"math"
	"slices"
	"testing"

	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

func TestSummaryCountsFailuresAsInfinite(t *testing.T) {
	const epsilon = 2
	scan := scannerOf([]result.Outcome{
		{Status: result.Converged, Errors: []float64{9, 1}},
		{Status: result.MaxIterations, Errors: []float64{9, 4, 2}},
		{Status: result.MaxIterations, Errors: []float64{9, 5, 3}},
		{Status: result.Destabilized, Errors: []float64{9, 0.5, math.NaN()}},
		{Status: result.RankDeficient, Errors: []float64{9}},
	})
	inf := result.Number(math.Inf(1))
	want := []result.Spread{
		{P10: 9, Median: 9, P90: 9},
		{P10: 0.7, Median: 4, P90: inf}, // of 0.5, 1, 4, 5 and ∞
		{P10: 1.4, Median: 3, P90: inf}, // of 1, 2, 3, ∞ and ∞
	}

	cells := testkit.Must(Summarize(scan, nil, epsilon)).Cells
	cell := &cells[0]
	if !slices.Equal(cell.Iterations, want) || cell.Spread != want[2] {
		t.Errorf("the percentiles are %v, and finally %v", cell.Iterations, cell.Spread)
	}
	if cell.Lost != 1.0/5 || cell.RankDeficient != 1 || cell.WithinEpsilon != 2 {
		t.Errorf("the counts are wrong in %+v", cell)
	}

	// This budget holds the five errors of only one iteration at a time.
	clear(cell.Iterations)
	err := fillBands(cells, scan, new(settingIndex), 6)
	if err != nil || !slices.Equal(cell.Iterations, want) {
		t.Errorf("in several passes: %+v, %v", cell.Iterations, err)
	}
}

func TestOrderIsNotFittedToRoundingError(t *testing.T) {
	const rounding, epsilon = 1e-15, 0.1
	xis := []float64{1e-12, 1e-9, 1e-3, 1e-2}

	// orderOf returns the order that is fitted to final errors of rounding + scale·ξ².
	orderOf := func(scale float64) result.Number {
		var outcomes []result.Outcome
		for _, xi := range xis {
			outcomes = append(outcomes, result.Outcome{
				Setting: result.Setting{Xi: result.Number(xi)},
				Errors:  []float64{1, rounding + scale*xi*xi},
			})
		}
		return testkit.Must(Summarize(scannerOf(outcomes), nil, epsilon)).Series[0].Order
	}
	if order := orderOf(0); order.Exists() {
		t.Errorf("rounding error alone has the order %v", order)
	}
	if order := orderOf(1); !order.Exists() || math.Abs(float64(order)-2) > 1e-6 {
		t.Errorf("the order is %v, want 2", order)
	}
}

func TestToleranceEndsAtTheFirstBadXi(t *testing.T) {
	var cells []result.Cell
	for xi, within := range []int{100, 95, 94, 100} {
		setting := result.Setting{Xi: result.Number(xi)}
		cells = append(cells, result.Cell{Setting: setting, Runs: 100, WithinEpsilon: within})
	}
	if got := tolerated(cells); got != 1 {
		t.Errorf("got %v, want 1", got)
	}
	if got := tolerated(cells[2:]); got.Exists() {
		t.Errorf("got %v, although the least ξ is not tolerated", got)
	}
}

// The ends p of Wilson's interval solve (k/n − p)² = z²·p(1−p)/n.
func TestWilsonInterval(t *testing.T) {
	const n = 50
	const zSquared = 3.841458820694124 // the 95th percentile of χ² with one degree of freedom
	for _, k := range []int{0, 7, n} {
		low, high := wilson(k, n)
		for _, p := range []float64{low, high} {
			deviation := float64(k)/n - p
			if math.Abs(deviation*deviation-zSquared*p*(1-p)/n) > 1e-14 || low >= high {
				t.Errorf("%d of %d: the interval is from %v to %v", k, n, low, high)
			}
		}
	}
}

func TestTheCacheHoldsEveryOutcomeOrNone(t *testing.T) {
	errFallback := errors.New("the tables were read")
	fallback := func(func(result.Outcome)) error { return errFallback }
	small := []result.Outcome{{Errors: []float64{1}}}

	var cache Memory
	cache.Add(small)
	cache.Add(small)
	visited := 0
	err := cache.Or(fallback)(func(result.Outcome) { visited++ })
	if err != nil || visited != 2 {
		t.Errorf("visited %d of 2 outcomes, with the error %v", visited, err)
	}

	cache.Add([]result.Outcome{{Errors: make([]float64, cacheBudget)}})
	cache.Add(small)
	err = cache.Or(fallback)(func(result.Outcome) {})
	if !errors.Is(err, errFallback) {
		t.Error("a cache that has overflowed is still used")
	}
}
