package experiment

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/limit"
	"rpi/internal/read/spec"
	"rpi/internal/read/spec/spectest"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// largePlant returns the spec of a random stable plant with n states and m inputs.
func largePlant(n, m int, settings ...string) spec.Document {
	// The eigenvalues of a Gaussian matrix over √n lie in about the unit disc.
	const shift = -1.6
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	a := matrix.Shift(matrix.Scale(1/math.Sqrt(float64(n)), matrix.Gaussian(rng, n, n)), shift)
	b := matrix.Gaussian(rng, n, m)

	text := func(a *mat.Dense) string { return strings.ReplaceAll(fmt.Sprint(matrix.Rows(a)), "] [", "], [") }
	base := []string{
		fmt.Sprintf("plant={A: %q, B: %q}", text(a), text(b)),
		"cost={}",
		"disturbance=null",
		"input={amplitude: 1, count: 40, range: [-15, 15]}",
		"iteration={max: 10, gains: 0}",
	}
	return spectest.Document("smoke", append(base, settings...)...)
}

func TestLargePlantsAreLearnedAndTrusted(t *testing.T) {
	for _, c := range []struct {
		method        string
		n, m, windows int
	}{
		{"off-policy", 24, 6, 900},
		{"indirect", 60, 15, 400},
	} {
		sampling := fmt.Sprintf("sampling={windows: %d, dt: 0.2, step: 0.004}", c.windows)
		results := iterate(t, largePlant(c.n, c.m, "iteration.method="+c.method, sampling))
		run := results.Runs[0]
		gainError := testkit.RelativeRows(run.K, results.Reference.K)
		if gainError > 1e-5 || run.Verdict != result.Trusted {
			t.Errorf("%s: K is off by %.1e, with the doubts %q", c.method, gainError, run.Doubts)
		}
	}
}

func TestEachMethodStatesItsLimit(t *testing.T) {
	for method, most := range map[string]int{"off-policy": 50, "on-policy": 50, "value-iteration": 30, "indirect": 100} {
		_, err := Load(t.Context(), largePlant(most+1, 2, "iteration.method="+method), nil)
		want := fmt.Sprintf("limit of %d for the method %s", most, method)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTooFewWindowsOfALargePlantAreNamed(t *testing.T) {
	run := iterate(t, largePlant(24, 6, "sampling={windows: 400, dt: 0.2}")).Runs[0]
	if !strings.Contains(run.Reason, "rank 400 of the 444 needed: too few windows") {
		t.Errorf("the reason is %q", run.Reason)
	}
}

// The first plant is continuous and the second discrete. Each has two inputs.
func TestTheLimitOnFrequenciesCountsEveryInput(t *testing.T) {
	const most = limit.Frequencies / 2
	for _, plant := range []string{"cstr", "three-state"} {
		loadWith := func(count limit.Limit) error {
			input := fmt.Sprintf("input={count: %d, range: [0, 1]}", count)
			_, err := Load(t.Context(), spectest.Document(plant, input), nil)
			return err
		}
		if err := loadWith(most); err != nil {
			t.Errorf("%s, at the limit: %v", plant, err)
		}

		err := loadWith(most + 1)
		want := fmt.Sprintf("%d frequencies is past the limit", limit.Frequencies+2)
		if err == nil || strings.Count(err.Error(), want) != 1 {
			t.Errorf("%s: got %v, want %q once", plant, err, want)
		}
	}
}
