package experiment

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/spec"
	"rpi/internal/read/spec/spectest"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

func largePlant(n, m int, settings ...string) spec.Document {
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	a, b := matrix.Shift(matrix.Scale(1/math.Sqrt(float64(n)), matrix.Gaussian(rng, n, n)), -1.6), matrix.Gaussian(rng, n, m)
	return spectest.Document("smoke", append([]string{
		fmt.Sprintf("plant={A: %q, B: %q}", strings.ReplaceAll(fmt.Sprint(matrix.Rows(a)), "] [", "], ["), strings.ReplaceAll(fmt.Sprint(matrix.Rows(b)), "] [", "], [")),
		"cost={}", "disturbance=null", "input={amplitude: 1, count: 40, range: [-15, 15]}", "iteration={max: 10, gains: 0}",
	}, settings...)...)
}

func TestLargePlantsAreLearnedAndTrusted(t *testing.T) {
	for _, c := range []struct {
		method        string
		n, m, windows int
	}{{"off-policy", 24, 6, 900}, {"indirect", 60, 15, 400}} {
		results := iterate(t, largePlant(c.n, c.m, "iteration.method="+c.method, fmt.Sprintf("sampling={windows: %d, dt: 0.2, step: 0.004}", c.windows)))
		run, want := results.Runs[0], matrix.FromRows(results.Reference.K)
		if off := matrix.Distance(matrix.FromRows(run.K), want) / matrix.Norm(want); off > 1e-5 || run.Verdict != result.Trusted {
			t.Errorf("%s: off by %.1e, with the doubts %q", c.method, off, run.Doubts)
		}
	}
}

func TestEachMethodStatesItsLimit(t *testing.T) {
	for method, n := range map[string]int{"off-policy": 51, "on-policy": 51, "value-iteration": 31, "indirect": 101} {
		_, err := Load(t.Context(), largePlant(n, 2, "iteration.method="+method), NewShelf(nil))
		if err == nil || !strings.Contains(err.Error(), fmt.Sprintf("limit of %d for the method %s", n-1, method)) {
			t.Errorf("%s: %v", method, err)
		}
	}
}

func TestTooFewWindowsOfALargePlantAreNamed(t *testing.T) {
	run := iterate(t, largePlant(24, 6, "sampling={windows: 400, dt: 0.2}")).Runs[0]
	if !strings.Contains(run.Reason, "rank 400 of the 444 needed: too few windows") {
		t.Error(run.Reason)
	}
}

func TestClosedFormsScoreAsTheGeneralOnes(t *testing.T) {
	for _, name := range []string{"cstr", "cstr-single-input", "smoke"} {
		study := load(t, spectest.Document(name, "disturbance.xi=0.1"))
		fast := testkit.Must(study.Iterate(t.Context(), nil))
		if study.planar == nil {
			t.Fatal(name, "has no closed form")
		}
		study.planar = nil
		for r, run := range testkit.Must(study.Iterate(t.Context(), nil)).Runs {
			for i, want := range run.Iterations {
				got := fast.Runs[r].Iterations[i]
				if math.Abs(float64(got.Error-want.Error)) > 1e-12*(1+float64(want.Error)) || math.Abs(float64(got.DeltaG-want.DeltaG)) > 1e-11*(1+float64(want.DeltaG)) {
					t.Errorf("%s: got %+v, want %+v", name, got, want)
				}
			}
		}
	}
}
