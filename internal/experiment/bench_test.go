package experiment

import (
	"cmp"
	"os"
	"testing"

	"rpi/internal/spec"
)

// BenchmarkLQR solves the spec in RPI_BENCH_SPEC, so that bench/run.py can time
// it beside SciPy on the same plant.
func BenchmarkLQR(b *testing.B) {
	study := must(Resolve(must(spec.Open(cmp.Or(os.Getenv("RPI_BENCH_SPEC"), "diesel"))), false))
	for b.Loop() {
		must(study.Plant.Solve())
	}
}

func BenchmarkLongIterate(b *testing.B) {
	doc := document("cstr", "sampling.windows=1400", "disturbance.xi=0.5")
	for b.Loop() {
		must(must(Load(b.Context(), doc)).Iterate(b.Context(), nil))
	}
}

func BenchmarkSweepSeed(b *testing.B) {
	plan := must(NewPlan(b.Context(), document("cstr", "sweep.xi=1e-4..1:9", "sweep.seeds=2")))
	b.ReportAllocs()
	for b.Loop() {
		must(plan.unit(b.Context(), 0))
	}
}
