package experiment

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/read/spec"
	"rpi/internal/read/spec/spectest"
	"rpi/internal/sim"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

type answer struct {
	P, K       result.Matrix
	First      map[string][]float64 `json:"first_window"`
	Last       map[string][]float64 `json:"last_window"`
	Iterations map[string][]result.Iteration
}

func forReferences(t *testing.T, test func(t *testing.T, path string, want answer)) {
	t.Helper()
	paths := testkit.Must(filepath.Glob("../../testdata/reference/*.yaml"))
	if len(paths) != 5 {
		t.Fatalf("found %d reference specs", len(paths))
	}
	for _, path := range paths {
		var want answer
		if err := json.Unmarshal(testkit.Must(os.ReadFile(strings.TrimSuffix(path, "yaml")+"json")), &want); err != nil {
			t.Fatal(err)
		}
		t.Run(filepath.Base(path), func(t *testing.T) { test(t, path, want) })
	}
}

func dataError(t *testing.T, want answer, doc spec.Document) float64 {
	t.Helper()
	simulator := testkit.Must(NewSimulator(testkit.Must(Resolve(doc, spec.Simulate)).Spec, sim.Options{}))
	d, worst := testkit.Must(simulator.Simulate(t.Context(), false, nil)).Data, 0.0
	for name, rows := range map[string]result.Matrix{"delta_xx": d.DeltaXX, "I_xx": d.Ixx, "I_xu": d.Ixu} {
		worst = max(worst, testkit.RelativeRows(rows[:1], result.Matrix{want.First[name]}), testkit.RelativeRows(rows[len(rows)-1:], result.Matrix{want.Last[name]}))
	}
	return worst
}

func TestDataMatchesTheReference(t *testing.T) {
	forReferences(t, func(t *testing.T, path string, want answer) {
		if e := dataError(t, want, spectest.Document(path)); e > 1e-6 {
			t.Errorf("RK4 is off by %g", e)
		}
		if e := dataError(t, want, spectest.Document(path, "sampling.integrator=exact")); e > 1e-10 {
			t.Errorf("the exact integrator is off by %g", e)
		}
		if ratio := dataError(t, want, spectest.Document(path, "sampling.step=0.0005")) / dataError(t, want, spectest.Document(path, "sampling.step=0.00025")); ratio < 14 || ratio > 18 {
			t.Errorf("halving the step cuts the error %.1f times", ratio)
		}
	})
}

func TestIterationsMatchTheReference(t *testing.T) {
	forReferences(t, func(t *testing.T, path string, want answer) {
		results := iterate(t, spectest.Document(path))
		if e := max(testkit.RelativeRows(results.Reference.P, want.P), testkit.RelativeRows(results.Reference.K, want.K)); e > 1e-10 {
			t.Errorf("the optimum is off by %g", e)
		}
		for _, run := range results.Runs {
			expected := want.Iterations[run.Gain]
			if len(run.Iterations) != len(expected) || (run.Status == result.Destabilized) == *expected[len(expected)-1].Stabilizing {
				t.Fatalf("%s ends %s after %d iterations", run.Gain, run.Status, len(run.Iterations))
			}
			for i, it := range run.Iterations {
				if e := matrix.Distance(matrix.FromRows(it.K), matrix.FromRows(expected[i].K)); e > 1e-4 {
					t.Errorf("%s: gain %d is off by %g", run.Gain, it.I, e)
				}
				if it.Error.Exists() != expected[i].Error.Exists() || math.Abs(float64(it.Error-expected[i].Error)) > 1e-4 || it.PHat != nil && testkit.RelativeRows(it.PHat, expected[i].PHat) > 1e-4 {
					t.Errorf("%s: iteration %d has the error %v, want %v, or another P̂", run.Gain, it.I, it.Error, expected[i].Error)
				}
			}
		}
	})
}

func TestCAREXResiduals(t *testing.T) {
	paths := testkit.Must(filepath.Glob(testkit.External(t, "carex/*.yaml")))
	if len(paths) == 0 {
		t.Fatal("found no examples")
	}
	for _, path := range paths {
		study := testkit.Must(Resolve(spectest.Document(path), spec.Solve))
		err := study.Solve()
		if strings.HasSuffix(path, "-11.yaml") && errors.Is(err, riccati.ErrNoSolution) && strings.Contains(err.Error(), "imaginary axis") {
			continue
		} else if err != nil {
			t.Fatalf("%s: %v", path, err)
		}
		// The residual again, in plain gonum.
		a, b, p := study.Plant.A, study.Plant.B, study.Optimum.P
		var inverse, drift, push, sum mat.Dense
		if err := inverse.Inverse(study.Cost.R); err != nil {
			t.Fatal(err)
		}
		drift.Mul(a.T(), p)
		push.Product(p, b, &inverse, b.T(), p)
		sum.Add(&drift, drift.T())
		sum.Sub(&sum, &push)
		sum.Add(&sum, study.Cost.Q)
		residual := mat.Norm(&sum, 2) / (2*mat.Norm(&drift, 2) + mat.Norm(&push, 2) + mat.Norm(study.Cost.Q, 2))
		t.Logf("%s: %.1e", filepath.Base(path), residual)
		if residual > 1e-14 || matrix.Abscissa(study.Plant.ClosedLoop(study.Optimum.K)) >= 0 {
			t.Errorf("%s: the residual is %g, or the loop is unstable", path, residual)
		}
	}
}

func TestNonlinearLogsGiveAGainAndADoubt(t *testing.T) {
	learn := func(file string, settings ...string) *result.Results {
		doc := spec.Empty(file).SetText("--data", "log.file", testkit.External(t, file))
		for i := 0; i < len(settings); i += 2 {
			doc = testkit.Must(doc.Set("--set", settings[i], settings[i+1]))
		}
		results := iterate(t, doc)
		if run := results.Runs[0]; run.Status.Failed() || run.Verdict != result.Doubtful || !strings.Contains(run.Doubts[0], "only roughly") {
			t.Errorf("%s ends %s, with the doubts %q", file, run.Status, run.Doubts)
		}
		return results
	}
	learn("logs/rlc.csv", "log.states", "[V_C, I_L]", "log.inputs", "V_IN", "log.hold", "true")
	reactor := learn("logs/daisy-cstr.dat", "log.time", "1", "log.states", "[3, 4]", "log.inputs", "2", "log.hold", "true", "log.offset", "mean",
		"plant", "{A: [-11.33 -0.04684; 2067 7.368], B: [0, -0.9055]}", "cost", "{Q: [1e4, 0.25], R: 0.04}")
	e := float64(reactor.Runs[0].Error) / matrix.Norm(matrix.FromRows(reactor.Reference.P))
	if t.Logf("the DaISy reactor's relative error is %.2g", e); e > 0.6 {
		t.Error("that is above 0.6")
	}
}
