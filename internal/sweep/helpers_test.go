package sweep

import (
	"strings"
	"testing"

	"rpi/internal/experiment"
	"rpi/internal/matrix"
	"rpi/internal/result"
	"rpi/internal/spec"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// document opens a spec and applies key=value settings.
func document(name string, settings ...string) spec.Document {
	doc := must(spec.Open(name))
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		doc = must(doc.Set("--set "+key, key, value))
	}
	return doc
}

func relative(got, want result.Matrix) float64 {
	return matrix.Distance(matrix.FromRows(got), matrix.FromRows(want)) / matrix.Norm(matrix.FromRows(want))
}

func iterate(t *testing.T, doc spec.Document) *result.Results {
	return must(must(experiment.Load(t.Context(), doc, nil)).Iterate(t.Context(), nil))
}

// sweep runs a sweep in memory.
func sweep(t *testing.T, doc spec.Document) *result.Results {
	plan := must(NewPlan(t.Context(), doc, nil))
	results := &result.Results{Reference: plan.Sweep.Reference}
	from, to := plan.Shard(1, 1)
	if err := Work(t.Context(), plan, from, to, 2, func(runs []result.Run) ([]result.Run, error) { return runs, nil }, func(runs []result.Run) error {
		results.Runs = append(results.Runs, runs...)
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	results.Summary = must(Summarize(func(visit func(result.Outcome)) error {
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
	plan := must(NewPlan(b.Context(), document("cstr", "sweep.xi=1e-4..1:9", "sweep.seeds=2"), nil))
	b.ReportAllocs()
	for b.Loop() {
		must(plan.unit(b.Context(), 0))
	}
}
