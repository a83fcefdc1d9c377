package experiment

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"rpi/configs"
	"rpi/internal/numeric/matrix"
	"rpi/internal/read/spec"
	"rpi/internal/read/spec/spectest"
	"rpi/internal/sim"
	"rpi/internal/solver/method"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

func TestUndisturbedDataGivesTheOptimalGain(t *testing.T) {
	for _, c := range []struct {
		spec, method, gains string
		tolerance           float64
	}{
		{"cstr", "off-policy", "", 1e-6},
		{"diesel", "off-policy", "", 1e-6},
		{"cstr", "on-policy", "", 1e-6},
		{"pendulum", "off-policy", "auto", 1e-5},
		{"pendulum", "indirect", "auto", 1e-5},
		{"pendulum", "on-policy", "auto", 1e-5},
		{"pendulum", "value-iteration", "auto", 1e-3},
		{"pendulum", "value-iteration", "0", 1e-3}, // it needs no stabilizing gain
		{"pendulum", "kleinman", "auto", 1e-10},
	} {
		doc := spectest.Document(c.spec, "disturbance.xi=0", "iteration.method="+c.method)
		if c.gains != "" {
			doc = doc.SetText("--set", "iteration.gains", c.gains)
		}
		results := iterate(t, doc)
		for _, run := range results.Runs {
			if e := matrix.Distance(matrix.FromRows(run.K), matrix.FromRows(results.Reference.K)); e > c.tolerance || run.Verdict == result.Doubtful {
				t.Errorf("%+v: K is off by %g, and %q", c, e, run.Verdict)
			}
		}
	}
}

func TestEveryMethodHonoursTheCrossTerm(t *testing.T) {
	for _, name := range method.Names(func(m method.Method) bool { return m.Name != method.External }) {
		results := iterate(t, spectest.Document("smoke", "disturbance.xi=0", "cost.N=[0.4, -0.3]", "iteration={max: 12, error: {size: 0}}", "iteration.method="+name))
		if run := results.Runs[0]; testkit.RelativeRows(run.K, results.Reference.K) > 1e-5 || run.Verdict == result.Doubtful {
			t.Errorf("%s learns %v, not %v, and is %q", name, run.K, results.Reference.K, run.Verdict)
		}
	}
}

func TestOnPolicyRefusesALoopTooFastToSimulate(t *testing.T) {
	for _, sampling := range []string{"sampling.integrator=rk4", "sampling.integrator=exact", "sampling.step=0.02"} {
		run := iterate(t, spectest.Document("smoke", "iteration.method=on-policy", "iteration.gains=[0, 1e7]", sampling)).Runs[0]
		if !run.Status.Failed() || run.Reason != "the gain makes the loop too fast to simulate" {
			t.Errorf("%s: %s, %q", sampling, run.Status, run.Reason)
		}
	}
}

func TestEveryShippedSpecRuns(t *testing.T) {
	for _, name := range configs.Names() {
		fall := 10.0
		if study, err := Resolve(spectest.Document(name), spec.Simulate); err == nil && study.Spec.IsRig() {
			continue // it is for rpi design
		} else if err == nil && study.Spec.Disturbance.ProcessNoise > 0 { // which leaves an error at any number of iterations
			fall = 2
		}
		for _, run := range iterate(t, spectest.Document(name)).Runs {
			if run.Status.Failed() || run.Error > run.Iterations[0].Error/result.Number(fall) {
				t.Errorf("%s from %s ends %s, with the error %v", name, run.Gain, run.Status, run.Error)
			}
		}
	}
}

// Stored specs name a seed and not its frequencies, so the draw is part of format
// 1. These values only pin it.
func TestASeedAlwaysDrawsTheSameFrequencies(t *testing.T) {
	setup := load(t, spectest.Document("cstr")).simulator.Setup(1)
	got := []float64{setup.Input[0][0], setup.Input[1][99], setup.Disturbance[0][0]}
	if want := []float64{-185.53309572500598, -30.902409330780927, -30.88744052569787}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// On a scalar plant, ΔG = [2a·δp, δk; δk, 0] for errors δp in P̂ and δk in K̂ᵢ₊₁.
func TestOffPolicyRecordsTheErrorOfTheorem3(t *testing.T) {
	its := iterate(t, spectest.Document("smoke", "plant={A: -2, B: 1, x0: 1}", "disturbance.xi=0.1")).Runs[0].Iterations
	for i, it := range its[:len(its)-1] {
		k, next := it.K[0][0], its[i+1].K[0][0]
		p := (1 + k*k) / (2 * (2 + k))
		if want := math.Hypot(4*(it.PHat[0][0]-p), math.Sqrt2*(next-p)); math.Abs(float64(it.DeltaG)/want-1) > 1e-9 {
			t.Errorf("‖ΔG‖ = %v at iteration %d, want %v", it.DeltaG, it.I, want)
		}
	}
}

func TestIndirectRejectsTheDisturbanceOfALog(t *testing.T) {
	study := testkit.Must(Resolve(spectest.Document("cstr", "disturbance.xi=0.5", "sampling.step=0.001"), spec.Simulate))
	folder := testkit.Must(store.Open(t.TempDir()))
	defer folder.Close()
	testkit.Must(folder.Save(store.Trajectory(*testkit.Must(testkit.Must(NewSimulator(study.Spec, sim.Options{Record: true})).Simulate(t.Context(), true, nil)).Trajectory, "x")))
	path := filepath.Join(folder.Path, store.TrajectoryFile)
	results := iterate(t, spec.Empty(path).SetText("--data", "log.file", path))
	run := results.Runs[0]
	if e := testkit.RelativeRows(run.K, matrix.Rows(testkit.Must(study.Plant.Solve()).K)); e > 1e-5 || run.Verdict != result.Trusted || results.Reference != nil || run.Error.Exists() {
		t.Errorf("K is off by %g, and %s; the reference is %v", e, run.Verdict, results.Reference)
	}
}
