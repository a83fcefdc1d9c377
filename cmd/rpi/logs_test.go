package main

import (
	"encoding/json"
	"errors"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

func gainOf(t *testing.T, args ...string) *mat.Dense {
	t.Helper()
	output, err := rpi(".", append([]string{"iterate", "--json", "--out", t.TempDir()}, args...)...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		t.Fatalf("%v: %s", args, exit.Stderr)
	}
	var results result.Results
	if err := json.Unmarshal(output, &results); err != nil {
		t.Fatal(err)
	}
	return matrix.FromRows(results.Runs[0].K)
}

// scripts/fixtures.sh has Octave, SciPy and openpyxl write the files.
func TestOneLogInEveryFormatGivesOneGain(t *testing.T) {
	const folder, numbered = "../../testdata/logs/", " --time 1 --states 2,3 --inputs 4"
	want := gainOf(t, "--data", folder+"log.csv")
	for _, flags := range []string{
		"octave.mat", "octave-4.mat" + numbered, "octave-struct.mat", "octave-struct.mat --time run.time --states run.x1,run.x2 --inputs run.u", "scipy.mat",
		"table.npy" + numbered, "rows.npy" + numbered, "records.npy", "vectors.npz", "vectors.npz --dt 0.04 --table x --states 1,2",
		"simulink.mat", "sampled.mat", "latin.npy --states höhe,x2", "log.xlsx", "clock.xlsx", "log.csv --dt 0.04",
	} {
		if got := gainOf(t, strings.Fields("--data "+folder+flags)...); matrix.Distance(got, want) > 1e-9 {
			t.Errorf("%s gives %v", flags, matrix.Rows(got))
		}
	}
}

// withBlanks copies a log with 1 % of the cells left empty, in that many columns
// after the time.
func withBlanks(t *testing.T, path string, columns int, seed uint64) string {
	rng, lines := rand.New(rand.NewPCG(seed, 1)), strings.Fields(string(testkit.Must(os.ReadFile(path))))
	for k := 1; k < len(lines); k++ {
		cells := strings.Split(lines[k], ",")
		for i := 1; i <= columns; i++ {
			if rng.Float64() < 0.01 {
				cells[i] = []string{"", "NaN"}[k%2]
			}
		}
		lines[k] = strings.Join(cells, ",")
	}
	blanked := filepath.Join(t.TempDir(), "blanked.csv")
	if err := os.WriteFile(blanked, []byte(strings.Join(lines, "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	return blanked
}

func TestBlankReadingsHardlyMoveTheGain(t *testing.T) {
	paths := map[string]int{"../../examples/oscillator.csv": 3}
	if folder := os.Getenv("RPI_EXTERNAL_DATA"); folder != "" {
		// No model without dead time fits the spring, so its gain depends on where the
		// record is split. Only its sensors are blanked.
		for name, columns := range map[string]int{"servo-tight": 3, "reactor-short-delay": 4, "spring-delay": 2} {
			paths[filepath.Join(folder, "rigs", name+".csv")] = columns
		}
	}
	for path, columns := range paths {
		want := gainOf(t, "--data", path)
		for seed := range uint64(3) {
			moved := matrix.Distance(gainOf(t, "--data", withBlanks(t, path, columns, seed)), want) / matrix.Norm(want)
			if t.Logf("%s: %.2g", filepath.Base(path), moved); moved > 0.02 {
				t.Errorf("%s: the gain moves by %.1f %%", path, 100*moved)
			}
		}
	}
}

func TestEverySharedLoggerGivesTheModelOfTheCleanFile(t *testing.T) {
	var flags map[string]string
	if err := json.Unmarshal(testkit.Must(os.ReadFile(outside(t, "loggers/flags.json"))), &flags); err != nil {
		t.Fatal(err)
	}
	learn := func(name string) (model, gain *mat.Dense) {
		args := append(strings.Fields(flags[name]), "--data", outside(t, "loggers/"+name))
		d, _ := designed(t, args...)
		return matrix.FromRows(d.Model.A), gainOf(t, args...)
	}
	wantModel, wantGain := learn("clean.csv")
	for name := range flags {
		if model, gain := learn(name); !mat.EqualApprox(model, wantModel, 1e-6) || !mat.EqualApprox(gain, wantGain, 1e-6) {
			t.Errorf("%s gives another model or gain", name)
		}
	}
}
