package experiment

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/solver"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

func TestFreeOfNoiseEveryDiscreteLearnerFindsTheOptimum(t *testing.T) {
	// The traces of P* are those of SciPy's solve_discrete_are.
	traces := map[string]float64{"three-state": 15.8847, "laplacian": 0.137287, "batch-reactor": 29.1262}
	noiseless := []string{"disturbance.process_noise=0", "sampling.rows=50", "iteration.max=30"}
	learners := [][]string{
		{"iteration.method=kleinman"},
		{"iteration.method=off-policy"},
		{"iteration.method=value-iteration"},
		{"iteration.evaluations=600"},
		{"iteration.method=indirect", "sampling.rows=15", "input.feedback=0"},
		{"iteration.method=inexact", "iteration.error={decay: 0.1}"},
	}
	variations := [][]string{
		{"seed=1"},
		{"seed=2", "iteration.gains=auto"},
		{
			"seed=3", "iteration.method=indirect", "sampling.rows=30",
			"input={count: 12, range: [0, 3], noise: 0.1, feedback: null}",
		},
	}

	for plant, trace := range traces {
		for _, learner := range learners {
			for _, variation := range variations {
				study := builtIn(t, plant, slices.Concat(noiseless, learner, variation)...)
				if got := study.Optimum.P.Trace(); math.Abs(got/trace-1) > 1e-5 {
					t.Fatalf("%s: tr P* is %v, want %v", plant, got, trace)
				}

				run := firstRun(t, study)
				if run.Status.Failed() {
					t.Errorf("%s, %v, %v: %s: %s", plant, learner, variation, run.Status, run.Reason)
					continue
				}
				gainError := testkit.Relative(matrix.FromRows(run.K), study.Optimum.K)
				if gainError > 1e-8 || math.Abs(float64(run.RelativeCost)) > 1e-10 {
					t.Errorf("%s, %v, %v: K is off by %g, and the relative cost is %v",
						plant, learner, variation, gainError, run.RelativeCost)
				}
			}
		}
	}
}

func TestEveryKindOfErrorHasItsSizeInDiscreteTime(t *testing.T) {
	const size = 0.02
	for _, kind := range solver.Faults() {
		study := builtIn(t, "three-state", "iteration.method=inexact", "iteration.max=3",
			fmt.Sprintf("iteration.error={size: %v, kind: %s}", size, kind))
		for _, it := range firstRun(t, study).Iterations {
			if math.Abs(float64(it.DeltaG)-size) > 1e-8 {
				t.Errorf("%s: ‖ΔG‖ is %v, want %v", kind, it.DeltaG, size)
			}
		}
	}
}

func TestNoTrustedGainOfADiscretePlantIsFarOff(t *testing.T) {
	const maxRelativeCost = 0.2
	lengths := []int{9, 2000, 60000}
	trusted := 0
	for _, disturbance := range []string{
		"{process_noise: 1}",
		"{process_noise: 0.1, sensor_noise: 1}",
		"{process_noise: 0.1, offset: 1}",
		"{xi: 0.3, count: 3, range: [0, 0.2]}",
	} {
		for seed := range 30 {
			run := firstRun(t, builtIn(t, "laplacian", "iteration.method=indirect", "disturbance="+disturbance,
				fmt.Sprint("seed=", seed), fmt.Sprint("sampling.rows=", lengths[seed%len(lengths)])))
			if run.Verdict != result.Trusted {
				continue
			}
			trusted++
			if !run.RelativeCost.Exists() || run.RelativeCost >= maxRelativeCost {
				t.Errorf("%s, seed %d: the relative cost is %v", disturbance, seed, run.RelativeCost)
			}
		}
	}
	if trusted < 10 {
		t.Errorf("only %d gains are trusted", trusted)
	}
}

// The record is long enough to be made in several blocks.
func TestADiscreteRecordObeysItsEquationAcrossBlocks(t *testing.T) {
	const rows, xi, frequency = 700, 0.5, 0.3
	s := builtIn(t, "batch-reactor", fmt.Sprint("sampling.rows=", rows),
		fmt.Sprintf("disturbance={xi: %v, frequencies: [%v], offset: [1, 2, 3, 4]}", xi, frequency)).Spec
	log := testkit.Must(SimulateDiscrete(t.Context(), s))

	// The disturbance is w = x⁺ − [A B]·(x, u), with a column for each step.
	series := matrix.FromRows(log.Series())
	now := matrix.Block(series, 0, 0, s.States+s.Inputs, rows-1)
	next := matrix.Block(series, 0, 1, s.States, rows-1)
	disturbance := matrix.Sub(next, matrix.Mul(matrix.Beside(s.Plant.A, s.Plant.B), now))

	for i, row := range matrix.Rows(disturbance) {
		for k, got := range row {
			want := float64(i+1) + xi*math.Sin(frequency*float64(k))
			if math.Abs(got-want) > 1e-10 || log.T[k] != float64(k) {
				t.Fatalf("at step %d, the disturbance of state %d is %v, want %v", k, i+1, got, want)
			}
		}
	}
}
