package main

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// gainOf returns the gain that rpi iterate learns.
func gainOf(t *testing.T, args ...string) *mat.Dense {
	t.Helper()
	results := outputOf[result.Results](t, t.TempDir(), append([]string{"iterate"}, args...)...)
	return matrix.FromRows(results.Runs[0].K)
}

// scripts/fixtures.sh has Octave, SciPy and openpyxl write the files.
func TestOneLogInEveryFormatGivesOneGain(t *testing.T) {
	const folder = "../../testdata/logs/"
	const numbered = " --time 1 --states 2,3 --inputs 4"
	want := gainOf(t, "--data", folder+"log.csv")
	for _, flags := range []string{
		"octave.mat",
		"octave-4.mat" + numbered,
		"octave-struct.mat",
		"octave-struct.mat --time run.time --states run.x1,run.x2 --inputs run.u",
		"scipy.mat",
		"simulink.mat",
		"sampled.mat",
		"table.npy" + numbered,
		"rows.npy" + numbered,
		"records.npy",
		"latin.npy --states höhe,x2",
		"vectors.npz",
		"vectors.npz --dt 0.04 --table x --states 1,2",
		"log.xlsx",
		"clock.xlsx",
		"log.csv --dt 0.04",
	} {
		got := gainOf(t, strings.Fields("--data "+folder+flags)...)
		if !(matrix.Distance(got, want) <= 1e-9) {
			t.Errorf("%s gives %v", flags, matrix.Rows(got))
		}
	}
}

// withBlanks copies a log, and blanks 1 % of the cells in that many columns after the time.
func withBlanks(t *testing.T, path string, columns int, seed uint64) string {
	blanks := []string{"", "NaN"}
	rng := rand.New(rand.NewPCG(seed, 1))
	lines := strings.Fields(string(contentOf(t, path)))
	for k := 1; k < len(lines); k++ {
		cells := strings.Split(lines[k], ",")
		for i := 1; i <= columns; i++ {
			if rng.Float64() < 0.01 {
				cells[i] = blanks[k%len(blanks)]
			}
		}
		lines[k] = strings.Join(cells, ",")
	}
	return writeInto(t, t.TempDir(), "blanked.csv", []byte(strings.Join(lines, "\n")))
}

func TestBlankReadingsHardlyMoveTheGain(t *testing.T) {
	columnsToBlank := map[string]int{"../../examples/oscillator.csv": 3}
	if folder := os.Getenv("RPI_EXTERNAL_DATA"); folder != "" {
		columnsToBlank[filepath.Join(folder, "rigs/servo-tight.csv")] = 3
		columnsToBlank[filepath.Join(folder, "rigs/reactor-short-delay.csv")] = 4
		// No model without dead time fits the spring, so its gain depends on where a blank
		// input splits the record. Only its sensors are blanked.
		columnsToBlank[filepath.Join(folder, "rigs/spring-delay.csv")] = 2
	}
	for path, columns := range columnsToBlank {
		want := gainOf(t, "--data", path)
		for seed := range uint64(3) {
			got := gainOf(t, "--data", withBlanks(t, path, columns, seed))
			if moved := testkit.Relative(got, want); !(moved <= 0.02) {
				t.Errorf("%s: the gain moves by %.1f %%", path, 100*moved)
			}
		}
	}
}
