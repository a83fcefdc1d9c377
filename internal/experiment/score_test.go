package experiment

import (
	"math"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/read/spec"
	"rpi/internal/read/spec/spectest"
	"rpi/internal/solver"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

func TestClosedFormsScoreAsTheGeneralOnes(t *testing.T) {
	differ := func(got, want result.Number, tolerance float64) bool {
		return math.Abs(float64(got-want)) > tolerance*(1+float64(want))
	}
	for _, name := range []string{"cstr", "cstr-single-input", "smoke"} {
		study := builtIn(t, name, "disturbance.xi=0.1")
		if study.planar == nil {
			t.Fatal(name, "has no closed form")
		}
		closedForm := testkit.Must(study.Iterate(t.Context(), nil))
		study.planar = nil
		general := testkit.Must(study.Iterate(t.Context(), nil))

		for r, run := range general.Runs {
			for i, want := range run.Iterations {
				got := closedForm.Runs[r].Iterations[i]
				if differ(got.Error, want.Error, 1e-12) || differ(got.DeltaG, want.DeltaG, 1e-11) {
					t.Errorf("%s: got %+v, want %+v", name, got, want)
				}
			}
		}
	}
}

// On the plant ẋ = ax + u with unit weights, the gain k costs p = (1+k²)/(2(k−a)). Errors
// δp in P̂ᵢ and δk in K̂ᵢ₊₁ give ΔG = [2a·δp, δk; δk, 0].
func TestOffPolicyRecordsTheErrorOfTheorem3(t *testing.T) {
	const a = -2
	study := builtIn(t, "smoke", "plant={A: -2, B: 1, x0: 1}", "disturbance.xi=0.1")
	its := firstRun(t, study).Iterations
	for i, it := range its[:len(its)-1] {
		k, next := it.K[0][0], its[i+1].K[0][0]
		p := (1 + k*k) / (2 * (k - a))
		want := math.Hypot(2*a*(it.PHat[0][0]-p), math.Sqrt2*(next-p))
		if math.Abs(float64(it.DeltaG)/want-1) > 1e-9 {
			t.Errorf("‖ΔG‖ = %v at iteration %d, want %v", it.DeltaG, it.I, want)
		}
	}
}

// With A = B = 1, the gain 1.5 stabilizes in both kinds of time, and −1 in neither.
func TestOnlyADiscreteRunOutlivesAnUnstableGain(t *testing.T) {
	const continuous, discrete = "plant={A: 1, B: 1}", "plant={A: 1, B: 1, dt: 1}"
	const good, bad = 1.5, -1
	for _, c := range []struct {
		plant      string
		gains      []float64
		status     result.Status
		iterations int
	}{
		{continuous, []float64{good, bad, good}, result.Destabilized, 2},
		{discrete, []float64{good, bad, good}, result.MaxIterations, 3},
		{discrete, []float64{good, good, bad}, result.Destabilized, 3},
	} {
		var history solver.History
		for _, k := range c.gains {
			history.Iterates = append(history.Iterates, solver.Iterate{K: matrix.Diagonal([]float64{k})})
		}
		run := builtIn(t, "kleinman", c.plant, "iteration.gains=auto").score(history)
		if run.Status != c.status || len(run.Iterations) != c.iterations {
			t.Errorf("%+v: the run ends %s after %d iterations", c, run.Status, len(run.Iterations))
		}
	}
}

func TestBestChoosesTheRunToUse(t *testing.T) {
	// The true error ranks these runs the other way, and must be ignored.
	bounded := func(bound result.Number) result.Run {
		return result.Run{Verdict: result.Trusted, ErrorBound: bound, Error: 1 / bound}
	}
	failed := result.Run{Status: result.Destabilized}

	for name, c := range map[string]struct {
		runs []result.Run
		best int
	}{
		"the least bound":             {[]result.Run{bounded(2), bounded(1), bounded(3)}, 1},
		"the first of near equals":    {[]result.Run{bounded(1000), bounded(999)}, 0},
		"any bound before none":       {[]result.Run{bounded(result.None()), bounded(5)}, 1},
		"never a failed run":          {[]result.Run{failed, bounded(5)}, 1},
		"the error, without verdicts": {[]result.Run{{Error: 2}, {Error: 1}}, 1},
	} {
		if got := Best(c.runs); got != &c.runs[c.best] {
			t.Errorf("%s: got %+v", name, got)
		}
	}
	if got := Best([]result.Run{failed}); got != nil {
		t.Errorf("got %+v of only failed runs", got)
	}
}

// An integrator whose input is held for a time h is x⁺ = x + hu. With unit weights its
// Riccati equation is h²p² − h²p − 1 = 0. The continuous gain is 1, and the discrete one
// for h = 1 is 0.618, so the loop 1 − hk is stable up to h = 2 and h = 3.24.
func TestTheSampledOptimumOfAnIntegrator(t *testing.T) {
	for _, c := range []struct {
		plant, dt string
		h         float64
		stable    bool
	}{
		{"{A: 0, B: 1}", "1", 1, true},
		{"{A: 0, B: 1}", "3", 3, false},
		{"{A: 1, B: 1, dt: 1}", "3", 3, true},
		{"{A: 1, B: 1, dt: 1}", "4", 4, false},
	} {
		doc := spectest.Document("kleinman", "plant="+c.plant, "controller.dt="+c.dt, "iteration.gains=auto")
		study := testkit.Must(Resolve(doc, spec.Solve))
		if err := study.Solve(); err != nil {
			t.Fatal(err)
		}
		optimum, stable, err := study.Sampled()
		if err != nil {
			t.Fatal(err)
		}
		got, want := optimum.P.At(0, 0), (1+math.Sqrt(1+4/(c.h*c.h)))/2
		if math.Abs(got-want) > 1e-12 || stable != c.stable {
			t.Errorf("%+v: P is %v, want %v; stable is %t", c, got, want, stable)
		}
	}
}
