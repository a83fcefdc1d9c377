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
	study := must(Resolve(must(spec.Open(cmp.Or(os.Getenv("RPI_BENCH_SPEC"), "diesel"))), spec.Solve))
	for b.Loop() {
		must(study.Plant.Solve())
	}
}

func BenchmarkLongIterate(b *testing.B) {
	doc := document("cstr", "sampling.windows=1400", "disturbance.xi=0.5")
	for b.Loop() {
		must(load(b, doc).Iterate(b.Context(), nil))
	}
}
