package sweep

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"rpi/internal/read/spec/spectest"
	"rpi/internal/solver/method"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

func TestASweepsRunsAreThoseOfIterate(t *testing.T) {
	methods := method.Names(func(m method.Method) bool { return m.Name != method.External })
	base := spectest.Document("smoke", "disturbance.process_noise=0.001", "iteration.error.size=0.1")
	runs := sweep(t, testkit.Must(base.Set("--set", "sweep", fmt.Sprintf("{xi: [0, 0.02], vary: {seed: [4, 5], iteration.method: [%s]}}", strings.Join(methods, ", "))))).Runs
	if len(runs) != 4*len(methods) {
		t.Fatalf("%d runs", len(runs))
	}
	for _, run := range runs {
		alone := iterate(t, base.SetText("", "seed", fmt.Sprint(run.Seed)).SetText("", "disturbance.xi", fmt.Sprint(run.Xi)).SetText("", "iteration.method", run.Method)).Runs[0]
		if e := testkit.RelativeRows(run.K, alone.K); e > 1e-8 || run.Verdict != alone.Verdict || run.Status != alone.Status {
			t.Errorf("%+v, seed %d: K differs by %g, or the verdict or status", run.Setting, run.Seed, e)
		}
	}
}

// SciPy, on closed-form data and 300 other seeds, gave these medians, and lost a
// fifth of the runs from the far gain at ξ = 0.5. A median of 200 draws varies
// by about 11 %, and SciPy's by 9 %; the bounds are three times their sum.
func TestReactorStatisticsMatchAnIndependentStudy(t *testing.T) {
	s := sweep(t, spectest.Document("cstr", "sweep={xi: [1e-4, 1e-3, 0.01, 0.5], seeds: 200}")).Summary
	for i, want := range []float64{1.6e-7, 1.6e-5, 1.6e-3, 0.35} {
		if near := s.Cells[2*i]; math.Abs(math.Log(float64(near.Median)/want)) > 0.43 || near.Runs != 200 {
			t.Errorf("ξ = %v: the median of %d runs is %v, want about %v", near.Xi, near.Runs, near.Median, want)
		}
	}
	if far := s.Cells[7]; math.Abs(far.Lost-0.2) > 0.11 || far.P90.Exists() {
		t.Errorf("the far gain is lost in %v of the runs, and the 90th percentile is %v", far.Lost, far.P90)
	}
	if far := s.Series[1]; far.Tolerated != 0.01 || math.Abs(float64(far.Order)-2) > 0.05 {
		t.Errorf("the far gain tolerates %v, at the order %v", far.Tolerated, far.Order)
	}
}

func TestSummaryCountsFailuresAsInfinite(t *testing.T) {
	nan, inf := math.NaN(), result.Number(math.Inf(1))
	scan := func(visit func(result.Outcome)) error {
		for _, o := range []result.Outcome{
			{Status: result.Converged, Errors: []float64{9, 1}},
			{Status: result.MaxIterations, Errors: []float64{9, 4, 2}},
			{Status: result.MaxIterations, Errors: []float64{9, 5, 3}},
			{Status: result.Destabilized, Errors: []float64{9, 0.5, nan}},
			{Status: result.RankDeficient, Errors: []float64{9}},
		} {
			visit(o)
		}
		return nil
	}
	cells := testkit.Must(Summarize(scan, nil, 2)).Cells
	want := []result.Spread{{P10: 9, Median: 9, P90: 9}, {P10: 0.7, Median: 4, P90: inf}, {P10: 1.4, Median: 3, P90: inf}}
	if c := cells[0]; !reflect.DeepEqual(c.Iterations, want) || c.Spread != want[2] || c.Lost != 0.2 || c.RankDeficient != 1 || c.WithinEpsilon != 2 {
		t.Errorf("got %+v", c)
	}
	cells[0].Iterations = make([]result.Spread, 3)
	if err := fillBands(cells, scan, new(settingIndex), 6); err != nil || !reflect.DeepEqual(cells[0].Iterations, want) {
		t.Errorf("in several passes: %+v, %v", cells[0].Iterations, err)
	}
}

func TestOrderIsNotFittedToRoundingError(t *testing.T) {
	for name, c := range map[string]struct{ floor, scale, order float64 }{"all rounding": {1e-15, 0, math.NaN()}, "some rounding": {1e-15, 1, 2}} {
		s := testkit.Must(Summarize(func(visit func(result.Outcome)) error {
			for _, xi := range []float64{1e-12, 1e-9, 1e-3, 1e-2} {
				visit(result.Outcome{Setting: result.Setting{Xi: result.Number(xi)}, Errors: []float64{1, c.floor + c.scale*xi*xi}})
			}
			return nil
		}, nil, 0.1))
		if got := float64(s.Series[0].Order); math.IsNaN(got) != math.IsNaN(c.order) || math.Abs(got-c.order) > 1e-6 {
			t.Errorf("%s: the order is %v", name, got)
		}
	}
}

func TestToleranceEndsAtTheFirstBadXi(t *testing.T) {
	var cells []result.Cell
	for i, within := range []int{100, 95, 94, 100} {
		cells = append(cells, result.Cell{Setting: result.Setting{Xi: result.Number(i)}, Runs: 100, WithinEpsilon: within})
	}
	if got := tolerated(cells); got != 1 || tolerated(cells[2:]).Exists() {
		t.Errorf("got %v", got)
	}
}

// The ends p of Wilson's interval solve (k/n − p)² = z²·p(1−p)/n.
func TestWilsonInterval(t *testing.T) {
	for _, k := range []int{0, 7, 50} {
		low, high := wilson(k, 50)
		for _, p := range []float64{low, high} {
			if share := float64(k) / 50; math.Abs((share-p)*(share-p)-3.841458820694124*p*(1-p)/50) > 1e-14 || low >= high {
				t.Errorf("%d of 50: from %v to %v", k, low, high)
			}
		}
	}
}
