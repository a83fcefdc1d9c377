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
	for err == nil && b.Loop() {
		var study *Study
		if study, err = Load(b.Context(), doc, spec.Methods{}); err == nil {
			_, err = study.Run(b.Context(), nil)
		}
	}
	if err != nil {
		b.Fatal(err)
	}
}
