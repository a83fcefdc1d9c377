package solver

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/sim"
	"rpi/internal/testkit"
)

func diagonal(d ...float64) *mat.Dense { return matrix.Diagonal(d) }

// scalarModel returns ẋ = ax + u with Q = R = 1.
func scalarModel(a float64) Model {
	return NewModel(diagonal(a), diagonal(1), riccati.Cost{Q: diagonal(1), R: diagonal(1)})
}

func lastIterate(h History) Iterate { return h.Iterates[len(h.Iterates)-1] }

// forRandomProblems tests a property on seeded plants, each with its optimum. They are
// controllable with probability 1, and usually unstable.
func forRandomProblems(count int, property func(rng *rand.Rand, p Model, optimum *riccati.Optimum)) {
	for seed := range count {
		rng := rand.New(rand.NewPCG(uint64(seed), 9))
		n, m := 1+rng.IntN(4), 1+rng.IntN(3)
		a, b := matrix.Gaussian(rng, n, n), matrix.Gaussian(rng, n, m)
		p := NewModel(a, b, riccati.Cost{Q: testkit.Definite(rng, n), R: testkit.Definite(rng, m)})
		property(rng, p, testkit.Must(p.Solve()))
	}
}

// withCrossTerm returns the model with a random N, small enough to keep the cost definite.
func withCrossTerm(rng *rand.Rand, p Model) Model {
	n, m := p.B.Dims()
	p.N = matrix.Scale(0.4, normalized(matrix.Gaussian(rng, n, m)))
	return p
}

// collect returns undisturbed data, gathered under a stabilizing feedback.
func collect(t *testing.T, rng *rand.Rand, p Model, feedback *mat.Dense) *timeseries.Compressed {
	t.Helper()
	n, m := p.B.Dims()
	setup := &sim.Setup{
		A:              p.A,
		B:              p.B,
		X0:             matrix.Gaussian(rng, 1, n).RawRowView(0),
		Feedback:       feedback,
		Amplitude:      1,
		Input:          matrix.Rows(matrix.Scale(4, matrix.Gaussian(rng, m, 12))),
		Windows:        80,
		Dt:             0.3,
		StepsPerWindow: 1,
		Exact:          true,
	}
	response := testkit.Must(sim.Run(t.Context(), setup, sim.Options{Xi: []float64{0}}))
	windows, _ := response.At(0)
	return windows().Compress()
}

// checkSameIterates fails the test unless two steps give the same costs and gains from a start.
func checkSameIterates(t *testing.T, got, want Step, start *mat.Dense) {
	t.Helper()
	schedule := Schedule{Max: 6}
	learned := schedule.Run(got, start)
	if learned.Err != nil {
		t.Fatal(learned.Err)
	}
	for i, exact := range schedule.Run(want, start).Iterates {
		it := learned.Iterates[i]
		off := max(testkit.Relative(it.P, exact.P), testkit.Relative(it.Next, exact.Next))
		if it.G != nil {
			off = max(off, testkit.Relative(it.G, exact.G))
		}
		if off > 1e-6 {
			t.Fatalf("iteration %d is off by %g", i+1, off)
		}
	}
}

// checkValueIteration fails the test unless a history lists at most count gains, which all
// stabilize and end at the optimum.
func checkValueIteration(t *testing.T, h History, count int, p Model) {
	t.Helper()
	if h.Err != nil || len(h.Iterates) > count {
		t.Fatalf("value iteration lists %d gains, and ends with %v", len(h.Iterates), h.Err)
	}
	off := testkit.Relative(lastIterate(h).K, testkit.Must(p.Solve()).K)
	if off > 1e-5 {
		t.Fatalf("value iteration misses K* by %g", off)
	}
	for i, it := range h.Iterates {
		if !p.Stabilizes(it.K) {
			t.Fatalf("value iteration lists gain %d, which does not stabilize", i+1)
		}
	}
}

func TestKleinmanStabilizesDecreasesAndConverges(t *testing.T) {
	forRandomProblems(200, func(_ *rand.Rand, p Model, optimum *riccati.Optimum) {
		h := Schedule{Max: 80, Tolerance: 1e-9}.Run(p.Kleinman, testkit.Must(p.StabilizingGain()))
		for i, it := range h.Iterates {
			if matrix.Abscissa(p.ClosedLoop(it.K)) >= 0 {
				t.Fatalf("gain %d does not stabilize", i+1)
			}
			if i == 0 {
				continue
			}
			decrease := matrix.Sub(h.Iterates[i-1].P, it.P)
			if matrix.MinEigenvalue(decrease) < -1e-9*matrix.Norm(it.P) {
				t.Fatalf("P rises at iteration %d", i+1)
			}
		}

		off := testkit.Relative(lastIterate(h).P, optimum.P)
		if !h.Converged || off > 1e-9 {
			t.Fatalf("converged %t, to within %g", h.Converged, off)
		}
	})
}

// For ẋ = x + u, K* = 1 + √2, and K = 0 does not stabilize.
func TestIndirectRecoversFromAGainThatStopsKleinman(t *testing.T) {
	p := scalarModel(1)
	schedule := Schedule{Max: 20}
	if err := schedule.Run(p.Kleinman, diagonal(0)).Err; !errors.Is(err, riccati.ErrNotStabilizing) {
		t.Errorf("Kleinman's iteration ends with %v", err)
	}

	h := schedule.Run(p.Indirect, diagonal(0))
	k := lastIterate(h).K.At(0, 0)
	if h.Err != nil || math.Abs(k-(1+math.Sqrt2)) > 1e-12 {
		t.Errorf("the indirect iteration ends with K = %v and %v", k, h.Err)
	}
}

func TestOffPolicyFollowsKleinmanOnUndisturbedData(t *testing.T) {
	forRandomProblems(60, func(rng *rand.Rand, p Model, optimum *riccati.Optimum) {
		d := collect(t, rng, p, optimum.K)
		start := matrix.Scale(3, optimum.K)
		checkSameIterates(t, OffPolicy(d, p.Cost, 0), p.Kleinman, start)

		const discount = 0.7
		shifted := NewModel(matrix.Shift(p.A, -discount), p.B, p.Cost)
		checkSameIterates(t, OffPolicy(d, p.Cost, discount), shifted.Kleinman, start)

		crossed := withCrossTerm(rng, p)
		checkSameIterates(t, OffPolicy(d, crossed.Cost, 0), crossed.Kleinman, start)
	})
}

func TestDataAloneGivesAStabilizingGainAndTheOptimum(t *testing.T) {
	forRandomProblems(40, func(rng *rand.Rand, p Model, optimum *riccati.Optimum) {
		d := collect(t, rng, p, optimum.K)
		semidefinite := riccati.Cost{Q: matrix.Zeros(p.Q.Dims()), R: p.R}
		for _, cost := range []riccati.Cost{p.Cost, semidefinite} {
			k, err := LearnStabilizingGain(d, cost)
			if err != nil || matrix.Abscissa(p.ClosedLoop(k)) >= 0 {
				t.Fatalf("the search gave no stabilizing gain: %v", err)
			}
		}
		checkValueIteration(t, ValueIteration(d, p.Cost, Schedule{Max: 5}), 5, p)
	})
}

func TestValueIterationTakesACrossTerm(t *testing.T) {
	forRandomProblems(5, func(rng *rand.Rand, p Model, optimum *riccati.Optimum) {
		d := collect(t, rng, p, optimum.K)
		p = withCrossTerm(rng, p)
		checkValueIteration(t, ValueIteration(d, p.Cost, Schedule{Max: 5}), 5, p)
	})
}

func TestAPlantThatCannotBeStabilizedHasNoStart(t *testing.T) {
	p := NewModel(diagonal(-1, 2), matrix.Column([]float64{1, 0}), riccati.Cost{Q: diagonal(1, 1), R: diagonal(1)})
	if _, err := p.StabilizingGain(); !errors.Is(err, ErrNoStart) {
		t.Errorf("got %v", err)
	}
}

func TestMarginFollowsItsFormula(t *testing.T) {
	// Here m = 2 and n = 4, and the gains have the norms 3 and 5.
	k := matrix.FromRows([][]float64{{3, 0, 0, 0}, {0, 1, 0, 0}})
	next := matrix.FromRows([][]float64{{0, 0, 3, 4}, {1, 0, 0, 0}})
	const want = 1.0 / (2*5*5 + 2*7*7)
	if got := Margin(k, next); math.Abs(got/want-1) > 1e-14 {
		t.Errorf("got %v, want %v", got, want)
	}
}
