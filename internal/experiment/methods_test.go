package experiment

import (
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
		{"pendulum", "value-iteration", "0", 1e-3}, // It needs no stabilizing gain.
		{"pendulum", "kleinman", "auto", 1e-10},
	} {
		doc := spectest.Document(c.spec, "disturbance.xi=0", "iteration.method="+c.method)
		if c.gains != "" {
			doc = doc.SetText("--set", "iteration.gains", c.gains)
		}
		results := iterate(t, doc)
		for _, run := range results.Runs {
			gainError := matrix.Distance(matrix.FromRows(run.K), matrix.FromRows(results.Reference.K))
			if gainError > c.tolerance || run.Verdict == result.Doubtful {
				t.Errorf("%+v: K is off by %g, and the verdict is %q", c, gainError, run.Verdict)
			}
		}
	}
}

func TestEveryMethodHonoursTheCrossTerm(t *testing.T) {
	for _, name := range method.Names(func(m method.Method) bool { return m.Name != method.External }) {
		results := iterate(t, spectest.Document("smoke", "disturbance.xi=0", "cost.N=[0.4, -0.3]",
			"iteration={max: 12, error: {size: 0}}", "iteration.method="+name))
		run := results.Runs[0]
		if testkit.RelativeRows(run.K, results.Reference.K) > 1e-5 || run.Verdict == result.Doubtful {
			t.Errorf("%s learns %v, want %v; the verdict is %q", name, run.K, results.Reference.K, run.Verdict)
		}
	}
}

func TestOnPolicyRefusesALoopTooFastToSimulate(t *testing.T) {
	for _, sampling := range []string{"sampling.integrator=rk4", "sampling.integrator=exact", "sampling.step=0.02"} {
		run := firstRun(t, builtIn(t, "smoke", "iteration.method=on-policy", "iteration.gains=[0, 1e7]", sampling))
		if !run.Status.Failed() || run.Reason != "the gain makes the loop too fast to simulate" {
			t.Errorf("%s: the run ends %s, with the reason %q", sampling, run.Status, run.Reason)
		}
	}
}

func TestEveryShippedSpecRuns(t *testing.T) {
	for _, name := range configs.Names() {
		// A spec that simulates nothing does not resolve for this job.
		study, err := Resolve(spectest.Document(name), spec.Simulate)
		simulates := err == nil
		if simulates && study.Spec.IsRig() {
			continue // It is for rpi design.
		}
		improvement := result.Number(10)
		if simulates && study.Spec.Disturbance.ProcessNoise > 0 {
			improvement = 2 // Noise leaves an error after any number of iterations.
		}

		for _, run := range iterate(t, spectest.Document(name)).Runs {
			if run.Status.Failed() || run.Error > run.Iterations[0].Error/improvement {
				t.Errorf("%s from %s ends %s, with the error %v", name, run.Gain, run.Status, run.Error)
			}
		}
	}
}

// Stored specs name a seed and not its frequencies, so the draw is part of format 1.
// These values have no independent source, and only pin the draw.
func TestASeedAlwaysDrawsTheSameFrequencies(t *testing.T) {
	setup := builtIn(t, "cstr").simulator.Setup(1)
	got := []float64{setup.Input[0][0], setup.Input[1][99], setup.Disturbance[0][0]}
	want := []float64{-185.53309572500598, -30.902409330780927, -30.88744052569787}
	if !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestIndirectRejectsTheDisturbanceOfALog(t *testing.T) {
	doc := spectest.Document("cstr", "disturbance.xi=0.5", "sampling.step=0.001")
	study := testkit.Must(Resolve(doc, spec.Simulate))
	simulator := testkit.Must(NewSimulator(study.Spec, sim.Options{Record: true}))
	simulation := testkit.Must(simulator.Simulate(t.Context(), true, nil))

	folder := testkit.Must(store.Open(t.TempDir()))
	defer folder.Close()
	testkit.Must(folder.Save(store.Trajectory(*simulation.Trajectory, "x")))
	path := folder.Join(store.TrajectoryFile)

	results := iterate(t, spec.Empty(path).SetText("--data", "log.file", path))
	run := results.Runs[0]
	optimum := testkit.Must(study.Plant.Solve())
	gainError := testkit.Relative(matrix.FromRows(run.K), optimum.K)
	if gainError > 1e-5 || run.Verdict != result.Trusted {
		t.Errorf("K is off by %g, and the verdict is %q", gainError, run.Verdict)
	}
	if results.Reference != nil || run.Error.Exists() {
		t.Errorf("a log has no true plant, but the reference is %v and the error %v", results.Reference, run.Error)
	}
}
