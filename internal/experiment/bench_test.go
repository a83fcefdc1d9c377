package experiment

import (
	"cmp"
	"os"
	"testing"

	"rpi/internal/read/spec"
	"rpi/internal/read/spec/spectest"
	"rpi/internal/testkit"
)

// BenchmarkLQR solves the spec in RPI_BENCH_SPEC, so that bench/run.py can time it
// beside SciPy on the same plant.
func BenchmarkLQR(b *testing.B) {
	name := cmp.Or(os.Getenv("RPI_BENCH_SPEC"), "diesel")
	study := testkit.Must(Resolve(spectest.Document(name), spec.Solve))
	for b.Loop() {
		testkit.Must(study.Plant.Solve())
	}
}

func BenchmarkLongIterate(b *testing.B) {
	doc := spectest.Document("cstr", "sampling.windows=1400", "disturbance.xi=0.5")
	for b.Loop() {
		testkit.Must(load(b, doc).Iterate(b.Context(), nil))
	}
}

func BenchmarkDiscreteOffPolicy(b *testing.B) {
	study := builtIn(b, "three-state", "sampling.rows=100000")
	for b.Loop() {
		dataAt := testkit.Must(Gather(b.Context(), []*Study{study}, 1, []float64{0}, nil))
		testkit.Must(study.Runs(b.Context(), dataAt(0), Draw{}, false))
	}
}
