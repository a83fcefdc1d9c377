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
	const a, b = 0.9, 0.1
	const rows, gapStart, gapEnd = 600, 200, 250

	log := testkit.Log([][]float64{{a}}, [][]float64{{b}}, [][]float64{{1}}, rows, 0, 0)
	text := []byte("t,x,u\n")
	for k := range rows {
		if k < gapStart || k >= gapEnd {
			text = fmt.Appendf(text, "%d,%v,%v\n", k, log.X[0][k], log.U[0][k])
		}
	}
	path := filepath.Join(t.TempDir(), "log.csv")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}

	r := testkit.Must(NewResources(nil).Read(t.Context(), &spec.Spec{Log: &spec.Log{Files: []string{path}}}))
	segments := r.Record.Segments
	if len(segments) != 2 || segments[0].Len() != gapStart || segments[1].T[0] != gapEnd {
		t.Errorf("the log has %d segments, with the notes %q", len(segments), r.Notes)
	}
	if !r.Record.Held {
		t.Error("the inputs are read as smooth")
	}

	// The sampled loop is x⁺ = (a − bk)x, which is stable up to k = 19.
	for k, stable := range map[float64]bool{18: true, 20: false} {
		doubts := r.samplingDoubts(t.Context(), matrix.Diagonal([]float64{k}))
		if (doubts == nil) != stable {
			t.Errorf("the gain %v has the doubts %q", k, doubts)
		}
	}
}
