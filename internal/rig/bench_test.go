package rig

import (
	"cmp"
	"os"
	"testing"

	"rpi/internal/read/spec"
)

// BenchmarkDesign designs from the spec in RPI_BENCH_SPEC, or from the example log.
func BenchmarkDesign(b *testing.B) {
	doc, err := spec.Open(cmp.Or(os.Getenv("RPI_BENCH_SPEC"), "../../examples/heaters.yaml"))
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		study, err := Load(b.Context(), doc, spec.Methods{})
		if err != nil {
			b.Fatal(err)
		}
		if _, err := study.Run(b.Context(), nil); err != nil {
			b.Fatal(err)
		}
	}
}
