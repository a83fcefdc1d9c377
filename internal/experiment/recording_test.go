package experiment

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/spec"
	"rpi/internal/testkit"
)

func TestALogIsSplitAtItsGapsAndItsStepsAreReadAsHeld(t *testing.T) {
	log, text := testkit.Log([][]float64{{0.9}}, [][]float64{{0.1}}, [][]float64{{1}}, 600, 0, 0), []byte("t,x,u\n")
	for k := range log.T {
		if k < 200 || k >= 250 {
			text = fmt.Appendf(text, "%d,%v,%v\n", k, log.X[0][k], log.U[0][k])
		}
	}
	path := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	r := testkit.Must(NewShelf(nil).Read(t.Context(), &spec.Spec{Log: &spec.Log{Files: []string{path}}}))
	if parts := r.Record.Segments; len(parts) != 2 || parts[0].Len() != 200 || parts[1].T[0] != 250 || !r.Record.Held {
		t.Errorf("%d parts, with the notes %q", len(parts), r.Notes)
	}

	// The sampled loop is x⁺ = (0.9 − 0.1k)x, which is stable up to k = 19.
	for k, stable := range map[float64]bool{18: true, 20: false} {
		if doubts := r.samplingDoubts(t.Context(), matrix.Diagonal([]float64{k})); (doubts == nil) != stable {
			t.Errorf("with the gain %v: %q", k, doubts)
		}
	}
}
