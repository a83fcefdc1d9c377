package experiment

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"rpi/internal/result"
	"rpi/internal/spec"
	"rpi/internal/store"
)

func checkSameFiles(t *testing.T, got, want string) {
	t.Helper()
	for _, name := range []string{store.RunsFile, store.IterationsFile, store.SummaryFile, store.ResultsFile, store.SpecFile} {
		if !bytes.Equal(must(os.ReadFile(filepath.Join(got, name))), must(os.ReadFile(filepath.Join(want, name)))) {
			t.Errorf("%s differs", name)
		}
	}
}

func TestEqualWorkGivesEqualBytes(t *testing.T) {
	for name, grid := range map[string]string{
		"many seeds": "{xi: [0.01, 1], seeds: 40, vary: {cost.R: [1, 2], sampling.windows: [20, 30]}}",
		"one seed":   "{xi: [0.01, 1], vary: {input.amplitude: [1..2:40]}}",
	} {
		t.Run(name, func(t *testing.T) {
			doc, plain, parallel, resumed, merged := document("smoke", "sweep="+strings.ReplaceAll(grid, "1..2:40", `"1..2:40"`)), t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()
			must(sweepInto(t.Context(), plain, doc, SweepOptions{Jobs: 1}))
			must(sweepInto(t.Context(), parallel, doc, SweepOptions{Jobs: 3}))
			checkSameFiles(t, parallel, plain)

			var shards []string
			for _, shard := range []int{3, 1, 2} {
				shards = append(shards, t.TempDir())
				must(sweepInto(t.Context(), shards[len(shards)-1], doc, SweepOptions{Shard: shard, Shards: 3}))
			}
			folder := must(store.Open(merged))
			defer folder.Close()
			if _, _, err := Merge(must(store.OpenShards(shards)), folder); err != nil {
				t.Fatal(err)
			}
			checkSameFiles(t, merged, plain)

			interruptAndResume(t, doc, resumed)
			checkSameFiles(t, resumed, plain)
		})
	}
}

func interruptAndResume(t *testing.T, doc spec.Document, path string) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	units, before, after := 0.0, 0, 0
	_, err := sweepInto(ctx, path, doc, SweepOptions{Jobs: 1, Progress: func(done float64) {
		if before++; before == 5 {
			units = 5 / done
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	// A crash or a full disk leaves half a row behind.
	torn := must(os.OpenFile(filepath.Join(path, "unfinished", store.RunsFile), os.O_APPEND|os.O_WRONLY, 0))
	must(torn.WriteString("0.01,7,ze"))
	if err := torn.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := sweepInto(t.Context(), path, doc, SweepOptions{}); err == nil || !strings.Contains(err.Error(), "unfinished sweep") {
		t.Errorf("without --resume: %v", err)
	}
	if _, err := sweepInto(t.Context(), path, doc.SetText("--set", "cost.Q", "2"), SweepOptions{Resume: true}); err == nil || !strings.Contains(err.Error(), "another spec") {
		t.Errorf("with another spec: %v", err)
	}
	for range 2 { // the second time there is nothing left to do
		must(sweepInto(t.Context(), path, doc, SweepOptions{Resume: true, Progress: func(float64) { after++ }}))
	}
	if before+after != int(math.Round(units)) {
		t.Errorf("%d units were done before and %d after, of %v", before, after, units)
	}
}

func TestASweepsRunsAreThoseOfIterate(t *testing.T) {
	base := document("smoke", "disturbance.process_noise=0.001", "iteration.error.size=0.1")
	runs := sweep(t, must(base.Set("--set", "sweep", fmt.Sprintf("{xi: [0, 0.02], vary: {seed: [4, 5], iteration.method: [%s]}}", strings.Join(Methods(), ", "))))).Runs
	if len(runs) != 4*len(Methods()) {
		t.Fatalf("%d runs", len(runs))
	}
	for _, run := range runs {
		alone := iterate(t, base.SetText("", "seed", fmt.Sprint(run.Seed)).SetText("", "disturbance.xi", fmt.Sprint(run.Xi)).SetText("", "iteration.method", run.Method)).Runs[0]
		if e := relative(run.K, alone.K); e > 1e-8 || run.Verdict != alone.Verdict || run.Status != alone.Status {
			t.Errorf("%+v, seed %d: K differs by %g, or the verdict or status", run.Setting, run.Seed, e)
		}
	}
}

// SciPy, on closed-form data and 300 other seeds, gave these medians, and lost a
// fifth of the runs from the far gain at ξ = 0.5. A median of 200 draws varies
// by about 11 %, and SciPy's by 9 %; the bounds are three times their sum.
func TestReactorStatisticsMatchAnIndependentStudy(t *testing.T) {
	s := sweep(t, document("cstr", "sweep={xi: [1e-4, 1e-3, 0.01, 0.5], seeds: 200}")).Summary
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
	scan := func(visit func(store.Outcome)) error {
		for _, o := range []store.Outcome{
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
	cells := must(summarize(scan, nil, 2)).Cells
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
		s := must(summarize(func(visit func(store.Outcome)) error {
			for _, xi := range []float64{1e-12, 1e-9, 1e-3, 1e-2} {
				visit(store.Outcome{Setting: result.Setting{Xi: result.Number(xi)}, Errors: []float64{1, c.floor + c.scale*xi*xi}})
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
