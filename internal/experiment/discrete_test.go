package experiment

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/spec"
	"rpi/internal/solver"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

func builtIn(t testing.TB, name string, settings ...string) *Study {
	doc := testkit.Must(spec.BuiltIn(name))
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		doc = testkit.Must(doc.Set("--set", key, value))
	}
	s, err := Load(t.Context(), doc, NewShelf(nil))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// The traces are those of SciPy's solve_discrete_are.
func TestFreeOfNoiseEveryDiscreteLearnerFindsTheOptimum(t *testing.T) {
	for plant, trace := range map[string]float64{"three-state": 15.8847, "laplacian": 0.137287, "batch-reactor": 29.1262} {
		for _, settings := range []string{
			"iteration.method=kleinman", "iteration.method=off-policy", "iteration.method=value-iteration", "iteration.evaluations=600",
			"iteration.method=indirect; sampling.rows=15; input.feedback=0", "iteration.method=inexact; iteration.error={decay: 0.1}",
		} {
			for _, more := range []string{"seed=1", "seed=2; iteration.gains=auto", "seed=3; input={count: 12, range: [0, 3], noise: 0.1, feedback: null}; sampling.rows=30; iteration.method=indirect"} {
				s := builtIn(t, plant, strings.Split("disturbance.process_noise=0; sampling.rows=50; iteration.max=30; "+settings+"; "+more, "; ")...)
				run := testkit.Must(s.Iterate(t.Context(), nil)).Runs[0]
				if run.Status.Failed() || testkit.Relative(matrix.FromRows(run.K), s.Optimum.K) > 1e-8 || math.Abs(s.Optimum.P.Trace()/trace-1) > 1e-5 || math.Abs(float64(run.RelativeCost)) > 1e-10 {
					t.Errorf("%s, %s, %s: %s %s, with K = %v", plant, settings, more, run.Status, run.Reason, run.K)
				}
			}
		}
	}
}

func TestEveryKindOfErrorHasItsSizeInDiscreteTime(t *testing.T) {
	for _, kind := range solver.Faults() {
		s := builtIn(t, "three-state", "iteration.method=inexact", "iteration.max=3", "iteration.error={size: 0.02, kind: "+kind+"}")
		for _, it := range testkit.Must(s.Iterate(t.Context(), nil)).Runs[0].Iterations {
			if math.Abs(float64(it.DeltaG)-0.02) > 1e-8 {
				t.Errorf("%s: ‖ΔG‖ is %v", kind, it.DeltaG)
			}
		}
	}
}

func TestNoTrustedGainOfADiscretePlantIsFarOff(t *testing.T) {
	trusted := 0
	for _, disturbance := range []string{"{process_noise: 1}", "{process_noise: 0.1, sensor_noise: 1}", "{process_noise: 0.1, offset: 1}", "{xi: 0.3, count: 3, range: [0, 0.2]}"} {
		for seed := range 30 {
			s := builtIn(t, "laplacian", "iteration.method=indirect", "disturbance="+disturbance, fmt.Sprint("seed=", seed), fmt.Sprint("sampling.rows=", []int{9, 2000, 60000}[seed%3]))
			if run := testkit.Must(s.Iterate(t.Context(), nil)).Runs[0]; run.Verdict == result.Trusted {
				if trusted++; !(run.RelativeCost < 0.2) {
					t.Errorf("%s, seed %d: the relative cost is %v", disturbance, seed, run.RelativeCost)
				}
			}
		}
	}
	if trusted < 10 {
		t.Errorf("only %d are trusted", trusted)
	}
}

func TestADiscreteRecordObeysItsEquationAcrossBlocks(t *testing.T) {
	s := builtIn(t, "batch-reactor", "sampling.rows=700", "disturbance={xi: 0.5, frequencies: [0.3], offset: [1, 2, 3, 4]}").Spec
	log := testkit.Must(PlayDiscrete(t.Context(), s))
	z, ab := matrix.FromRows(log.Series()), matrix.Beside(s.Plant.A, s.Plant.B)
	pushes := matrix.Sub(matrix.Block(z, 0, 1, 4, 699), matrix.Mul(ab, matrix.Block(z, 0, 0, 6, 699)))
	for i, row := range matrix.Rows(pushes) {
		for k, push := range row {
			if want := float64(i+1) + 0.5*math.Sin(0.3*float64(k)); math.Abs(push-want) > 1e-10 || log.T[k] != float64(k) {
				t.Fatalf("at step %d, state %d is pushed by %v, want %v", k, i+1, push, want)
			}
		}
	}
}

func BenchmarkDiscreteOffPolicy(b *testing.B) {
	s := builtIn(b, "three-state", "sampling.rows=100000")
	for b.Loop() {
		data := testkit.Must(Gather(b.Context(), []*Study{s}, 1, []float64{0}, nil))
		testkit.Must(s.Runs(b.Context(), data(0), Draw{}, false))
	}
}
