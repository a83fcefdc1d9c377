package sweep

import (
	"testing"

	"rpi/internal/experiment"
	"rpi/internal/read/spec"
	"rpi/internal/read/spec/spectest"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

func iterate(t *testing.T, doc spec.Document) *result.Results {
	return testkit.Must(testkit.Must(experiment.Load(t.Context(), doc, nil)).Iterate(t.Context(), nil))
}

// sweep runs a sweep in memory.
func sweep(t *testing.T, doc spec.Document) *result.Results {
	plan := testkit.Must(NewPlan(t.Context(), doc, nil))
	results := &result.Results{Reference: plan.Sweep.Reference}
	from, to := plan.Shard(1, 1)
	if err := Work(t.Context(), plan, from, to, 2, func(runs []result.Run) ([]result.Run, error) { return runs, nil }, func(runs []result.Run) error {
		results.Runs = append(results.Runs, runs...)
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	results.Summary = testkit.Must(Summarize(func(visit func(result.Outcome)) error {
		for _, run := range results.Runs {
			o := result.Outcome{Setting: run.Setting, Status: run.Status}
			for _, it := range run.Iterations {
				o.Errors = append(o.Errors, float64(it.Error))
			}
			visit(o)
		}
		return nil
	}, plan.Sweep.Varied, plan.Sweep.Epsilon))
	return results
}

func BenchmarkSweepSeed(b *testing.B) {
	plan := testkit.Must(NewPlan(b.Context(), spectest.Document("cstr", "sweep.xi=1e-4..1:9", "sweep.seeds=2"), nil))
	b.ReportAllocs()
	for b.Loop() {
		testkit.Must(plan.runUnit(b.Context(), 0))
	}
}
