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

// A reference holds the independent results for one of the specs in testdata/reference.
type reference struct {
	P, K        result.Matrix
	FirstWindow map[string][]float64          `json:"first_window"` // by the name of the data matrix
	LastWindow  map[string][]float64          `json:"last_window"`
	Iterations  map[string][]result.Iteration // by the name of the initial gain
}

// forEachReference runs a subtest with the path of each reference spec and its results.
func forEachReference(t *testing.T, test func(t *testing.T, path string, want reference)) {
	t.Helper()
	paths := testkit.Must(filepath.Glob("../../testdata/reference/*.yaml"))
	if len(paths) != 5 {
		t.Fatalf("found %d reference specs", len(paths))
	}
	for _, path := range paths {
		text := testkit.Must(os.ReadFile(strings.TrimSuffix(path, "yaml") + "json"))
		var want reference
		if err := json.Unmarshal(text, &want); err != nil {
			t.Fatal(err)
		}
		t.Run(filepath.Base(path), func(t *testing.T) { test(t, path, want) })
	}
}

// dataError simulates a spec, and returns the largest relative error in the first and
// the last row of its data matrices.
func dataError(t *testing.T, want reference, doc spec.Document) float64 {
	t.Helper()
	study := testkit.Must(Resolve(doc, spec.Simulate))
	simulator := testkit.Must(NewSimulator(study.Spec, sim.Options{}))
	data := testkit.Must(simulator.Simulate(t.Context(), false, nil)).Data

	worst := 0.0
	for name, rows := range map[string]result.Matrix{"delta_xx": data.DeltaXX, "I_xx": data.Ixx, "I_xu": data.Ixu} {
		first := testkit.RelativeRows(rows[:1], result.Matrix{want.FirstWindow[name]})
		last := testkit.RelativeRows(rows[len(rows)-1:], result.Matrix{want.LastWindow[name]})
		worst = max(worst, first, last)
	}
	return worst
}

func TestDataMatchesTheReference(t *testing.T) {
	forEachReference(t, func(t *testing.T, path string, want reference) {
		errorWith := func(settings ...string) float64 {
			return dataError(t, want, spectest.Document(path, settings...))
		}
		if e := errorWith(); e > 1e-6 {
			t.Errorf("RK4 is off by %g", e)
		}
		if e := errorWith("sampling.integrator=exact"); e > 1e-10 {
			t.Errorf("the exact integrator is off by %g", e)
		}
		ratio := errorWith("sampling.step=0.0005") / errorWith("sampling.step=0.00025")
		if math.Abs(ratio-16) > 2 {
			t.Errorf("halving the step cuts the error %.1f times, want 16 for a method of order 4", ratio)
		}
	})
}

func TestIterationsMatchTheReference(t *testing.T) {
	forEachReference(t, func(t *testing.T, path string, want reference) {
		results := iterate(t, spectest.Document(path))
		got := results.Reference
		optimumError := max(testkit.RelativeRows(got.P, want.P), testkit.RelativeRows(got.K, want.K))
		if optimumError > 1e-10 {
			t.Errorf("the optimum is off by %g", optimumError)
		}
		for _, run := range results.Runs {
			compareRun(t, run, want.Iterations[run.Gain])
		}
	})
}

func compareRun(t *testing.T, run result.Run, iterations []result.Iteration) {
	t.Helper()
	const tolerance = 1e-4

	destabilizes := !*iterations[len(iterations)-1].Stabilizing
	if len(run.Iterations) != len(iterations) || (run.Status == result.Destabilized) != destabilizes {
		t.Fatalf("%s ends %s after %d iterations", run.Gain, run.Status, len(run.Iterations))
	}
	for i, got := range run.Iterations {
		want := iterations[i]
		if e := matrix.Distance(matrix.FromRows(got.K), matrix.FromRows(want.K)); e > tolerance {
			t.Errorf("%s: gain %d is off by %g", run.Gain, got.I, e)
		}
		if got.Error.Exists() != want.Error.Exists() || math.Abs(float64(got.Error-want.Error)) > tolerance {
			t.Errorf("%s: iteration %d has the error %v, want %v", run.Gain, got.I, got.Error, want.Error)
		}
		if got.PHat != nil && testkit.RelativeRows(got.PHat, want.PHat) > tolerance {
			t.Errorf("%s: iteration %d has P̂ = %v, want %v", run.Gain, got.I, got.PHat, want.PHat)
		}
	}
}

func TestCAREXResiduals(t *testing.T) {
	paths := testkit.Must(filepath.Glob(testkit.External(t, "carex/*.yaml")))
	if len(paths) == 0 {
		t.Fatal("found no examples")
	}
	for _, path := range paths {
		study := testkit.Must(Resolve(spectest.Document(path), spec.Solve))
		if err := study.Solve(); err != nil {
			// Example 11 has closed-loop poles on the imaginary axis, and may be refused.
			onAxis := errors.Is(err, riccati.ErrNoSolution) && strings.Contains(err.Error(), "imaginary axis")
			if onAxis && strings.HasSuffix(path, "-11.yaml") {
				continue
			}
			t.Fatalf("%s: %v", path, err)
		}

		residual := relativeResidual(t, study)
		t.Logf("%s: %.1e", filepath.Base(path), residual)
		if residual > 1e-14 {
			t.Errorf("%s: the residual is %g", path, residual)
		}
		if matrix.Abscissa(study.Plant.ClosedLoop(study.Optimum.K)) >= 0 {
			t.Errorf("%s: the loop is unstable", path)
		}
	}
}

// relativeResidual returns ‖AᵀP + PA − PBR⁻¹BᵀP + Q‖ over the sum of the terms' norms. It
// uses gonum alone, and so shares no code with the solver.
func relativeResidual(t *testing.T, study *Study) float64 {
	t.Helper()
	a, b, q, p := study.Plant.A, study.Plant.B, study.Cost.Q, study.Optimum.P

	var rInverse, linear, quadratic, sum mat.Dense
	if err := rInverse.Inverse(study.Cost.R); err != nil {
		t.Fatal(err)
	}
	linear.Mul(a.T(), p)
	quadratic.Product(p, b, &rInverse, b.T(), p)
	sum.Add(&linear, linear.T())
	sum.Sub(&sum, &quadratic)
	sum.Add(&sum, q)
	return mat.Norm(&sum, 2) / (2*mat.Norm(&linear, 2) + mat.Norm(&quadratic, 2) + mat.Norm(q, 2))
}

func TestNonlinearLogsGiveAGainAndADoubt(t *testing.T) {
	learn := func(file string, settings ...string) *result.Results {
		doc := spec.Empty(file).SetText("--data", "log.file", testkit.External(t, file))
		for _, setting := range settings {
			key, value, _ := strings.Cut(setting, "=")
			doc = testkit.Must(doc.Set("--set", key, value))
		}
		results := iterate(t, doc)
		run := results.Runs[0]
		doubtsLinearity := run.Verdict == result.Doubtful && strings.Contains(run.Doubts[0], "only roughly")
		if run.Status.Failed() || !doubtsLinearity {
			t.Errorf("%s ends %s, with the doubts %q", file, run.Status, run.Doubts)
		}
		return results
	}

	learn("logs/rlc.csv", "log.states=[V_C, I_L]", "log.inputs=V_IN", "log.hold=true")

	const maxRelativeError = 0.6
	reactor := learn("logs/daisy-cstr.dat",
		"log.time=1", "log.states=[3, 4]", "log.inputs=2", "log.hold=true", "log.offset=mean",
		"plant={A: [-11.33 -0.04684; 2067 7.368], B: [0, -0.9055]}", "cost={Q: [1e4, 0.25], R: 0.04}")
	relativeError := float64(reactor.Runs[0].Error) / matrix.Norm(matrix.FromRows(reactor.Reference.P))
	t.Logf("the DaISy reactor's relative error is %.2g", relativeError)
	if relativeError > maxRelativeError {
		t.Errorf("that is above %v", maxRelativeError)
	}
}
