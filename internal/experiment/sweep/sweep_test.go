package sweep

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"rpi/internal/read/spec/spectest"
	"rpi/internal/solver/method"
	"rpi/internal/testkit"
)

func TestASweepsRunsAreThoseOfIterate(t *testing.T) {
	methods := method.Names(func(m method.Method) bool { return m.Name != method.External })
	base := spectest.Document("smoke", "disturbance.process_noise=0.001", "iteration.error.size=0.1")
	grid := fmt.Sprintf("{xi: [0, 0.02], vary: {seed: [4, 5], iteration.method: [%s]}}", strings.Join(methods, ", "))

	runs := sweep(t, testkit.Must(base.Set("--set", "sweep", grid))).Runs
	if len(runs) != 4*len(methods) {
		t.Fatalf("got %d runs, want %d", len(runs), 4*len(methods))
	}
	for _, run := range runs {
		doc := base.
			SetText("", "seed", fmt.Sprint(run.Seed)).
			SetText("", "disturbance.xi", fmt.Sprint(run.Xi)).
			SetText("", "iteration.method", run.Method)
		alone := iterate(t, doc).Runs[0]

		if e := testkit.RelativeRows(run.K, alone.K); e > 1e-8 {
			t.Errorf("%+v, seed %d: K differs by %g", run.Setting, run.Seed, e)
		}
		if run.Verdict != alone.Verdict || run.Status != alone.Status {
			t.Errorf("%+v, seed %d: the run is %s and %q, but alone it is %s and %q",
				run.Setting, run.Seed, run.Status, run.Verdict, alone.Status, alone.Verdict)
		}
	}
}

func TestShardsRunEverySeedOnceAndInOrder(t *testing.T) {
	plan := testkit.Must(NewPlan(t.Context(), spectest.Document("smoke", "sweep.seeds=7"), nil))
	want := []int64{1, 2, 3, 4, 5, 6, 7}
	for _, count := range []int{1, 3, 9} {
		var seeds []int64
		for i := 1; i <= count; i++ {
			for _, run := range runShard(t, plan, i, count) {
				seeds = append(seeds, run.Seed)
			}
		}
		if !slices.Equal(seeds, want) {
			t.Errorf("%d shards run the seeds %v", count, seeds)
		}
	}
}

// A stored sweep resumes only under the same digest, so the digest must follow every
// setting that changes a row, and must not change between releases.
func TestTheDigestIdentifiesASweep(t *testing.T) {
	const stored = "../../../testdata/format1/sweep/spec.yaml"
	const storedDigest = "2c5c17e4e57f8c19fbc50cb4" // from the sweep.json beside it
	digestWith := func(settings ...string) string {
		return testkit.Must(NewPlan(t.Context(), spectest.Document(stored, settings...), nil)).Sweep.Study
	}

	// The sweep's own ξ take the place of disturbance.xi.
	for _, settings := range [][]string{nil, {"disturbance.xi=7"}} {
		if got := digestWith(settings...); got != storedDigest {
			t.Errorf("with %q the digest is %s, want %s", settings, got, storedDigest)
		}
	}
	for _, setting := range []string{"seed=2", "cost.Q=2", "sweep.xi=[0.01, 0.2]", "sweep.seeds=2"} {
		if digestWith(setting) == storedDigest {
			t.Errorf("%s leaves the digest unchanged", setting)
		}
	}
}

// SciPy, on closed-form data and 300 other seeds, gave these medians, and lost a fifth of
// the runs from the far gain at ξ = 0.5. A median of 200 draws varies by about 11 %, and
// SciPy's by 9 %. The tolerances are three standard deviations of the difference.
func TestReactorStatisticsMatchAnIndependentStudy(t *testing.T) {
	const (
		logMedianTolerance        = 0.43
		wantLost, lostTolerance   = 0.2, 0.11
		wantOrder, orderTolerance = 2, 0.05
		wantTolerated             = 0.01
	)
	wantMedians := []float64{1.6e-7, 1.6e-5, 1.6e-3, 0.35}

	// At each ξ, the cell of the near gain comes before that of the far gain.
	summary := sweep(t, spectest.Document("cstr", "sweep={xi: [1e-4, 1e-3, 0.01, 0.5], seeds: 200}")).Summary
	for i, want := range wantMedians {
		near := summary.Cells[2*i]
		if math.Abs(math.Log(float64(near.Median)/want)) > logMedianTolerance || near.Runs != 200 {
			t.Errorf("ξ = %v: the median of %d runs is %v, want about %v", near.Xi, near.Runs, near.Median, want)
		}
	}

	far := summary.Cells[7]
	if math.Abs(far.Lost-wantLost) > lostTolerance || far.P90.Exists() {
		t.Errorf("the far gain is lost in %v of the runs, and the 90th percentile is %v", far.Lost, far.P90)
	}
	series := summary.Series[1]
	if series.Tolerated != wantTolerated || math.Abs(float64(series.Order)-wantOrder) > orderTolerance {
		t.Errorf("the far gain tolerates ξ = %v, and its error has the order %v", series.Tolerated, series.Order)
	}
}

func BenchmarkSweepSeed(b *testing.B) {
	plan := testkit.Must(NewPlan(b.Context(), spectest.Document("cstr", "sweep.xi=1e-4..1:9", "sweep.seeds=2"), nil))
	b.ReportAllocs()
	for b.Loop() {
		testkit.Must(plan.runUnit(b.Context(), 0))
	}
}
