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

func dense(rows ...[]float64) *mat.Dense { return matrix.FromRows(rows) }

func diagonal(d ...float64) *mat.Dense { return matrix.Diagonal(d) }

func column(entries ...float64) *mat.Dense { return mat.NewDense(len(entries), 1, entries) }

// randomProblem is controllable with probability 1, and usually unstable.
func randomProblem(rng *rand.Rand, n, m int) Model {
	return NewModel(matrix.Gaussian(rng, n, n), matrix.Gaussian(rng, n, m), riccati.Cost{Q: testkit.Definite(rng, n), R: testkit.Definite(rng, m)})
}

// forRandomProblems runs a property on seeded plants, each with its optimum.
func forRandomProblems(count int, property func(rng *rand.Rand, p Model, optimum *riccati.Optimum)) {
	for seed := range count {
		rng := rand.New(rand.NewPCG(uint64(seed), 9))
		p := randomProblem(rng, 1+rng.IntN(4), 1+rng.IntN(3))
		property(rng, p, testkit.Must(p.Solve()))
	}
}

// collect returns undisturbed data, gathered under a stabilizing feedback.
func collect(t *testing.T, rng *rand.Rand, p Model, feedback *mat.Dense) *timeseries.Compressed {
	t.Helper()
	n, m := p.B.Dims()
	setup := &sim.Setup{
		A: p.A, B: p.B, X0: matrix.Gaussian(rng, 1, n).RawRowView(0), Feedback: feedback, Amplitude: 1,
		Input: matrix.Rows(matrix.Scale(4, matrix.Gaussian(rng, m, 12))), Windows: 80, Dt: 0.3, StepsPerWindow: 1, Exact: true,
	}
	windows, _ := testkit.Must(sim.Run(t.Context(), setup, sim.Options{Xi: []float64{0}})).At(0)
	return windows().Compress()
}

func TestKleinmanStabilizesDecreasesAndConverges(t *testing.T) {
	forRandomProblems(200, func(_ *rand.Rand, p Model, optimum *riccati.Optimum) {
		h := Schedule{Max: 80, Tolerance: 1e-9}.Run(p.Kleinman, testkit.Must(p.StabilizingGain()))
		for i, it := range h.Iterates {
			if matrix.Abscissa(p.ClosedLoop(it.K)) >= 0 {
				t.Fatalf("gain %d does not stabilize", i+1)
			}
			if i > 0 && matrix.MinEigenvalue(matrix.Sub(h.Iterates[i-1].P, it.P)) < -1e-9*matrix.Norm(it.P) {
				t.Fatalf("P rises at iteration %d", i+1)
			}
		}
		if e := testkit.Relative(h.Iterates[len(h.Iterates)-1].P, optimum.P); !h.Converged || e > 1e-9 {
			t.Fatalf("converged %t, to within %g", h.Converged, e)
		}
	})
}

func TestOffPolicyFollowsKleinmanOnUndisturbedData(t *testing.T) {
	forRandomProblems(60, func(rng *rand.Rand, p Model, optimum *riccati.Optimum) {
		start, schedule := matrix.Scale(3, optimum.K), Schedule{Max: 6}
		learned, exact := schedule.Run(OffPolicy(collect(t, rng, p, optimum.K), p.Cost, 0), start), schedule.Run(p.Kleinman, start)
		for i, want := range exact.Iterates {
			if e := max(testkit.Relative(learned.Iterates[i].P, want.P), testkit.Relative(learned.Iterates[i].Next, want.Next)); e > 1e-6 {
				t.Fatalf("iteration %d is off by %g", i+1, e)
			}
		}
	})
}

func TestDataAloneGivesAStabilizingGainAndTheOptimum(t *testing.T) {
	forRandomProblems(40, func(rng *rand.Rand, p Model, optimum *riccati.Optimum) {
		d := collect(t, rng, p, optimum.K)
		semidefinite := riccati.Cost{Q: matrix.Zeros(p.Q.Dims()), R: p.R}
		for _, cost := range []riccati.Cost{p.Cost, semidefinite} {
			if k, err := LearnStabilizingGain(d, cost); err != nil || matrix.Abscissa(p.ClosedLoop(k)) >= 0 {
				t.Fatalf("auto gave no stabilizing gain: %v", err)
			}
		}
		h := ValueIteration(d, p.Cost, Schedule{Max: 5})
		if h.Err != nil || len(h.Iterates) > 5 || testkit.Relative(h.Iterates[len(h.Iterates)-1].K, optimum.K) > 1e-5 {
			t.Fatalf("value iteration misses K*: %v", h.Err)
		}
		for i, it := range h.Iterates {
			if !p.Stabilizes(it.K) {
				t.Fatalf("value iteration lists gain %d, which does not stabilize", i+1)
			}
		}
	})
}

func TestAutoFailsOnAPlantThatCannotBeStabilized(t *testing.T) {
	p := NewModel(diagonal(-1, 2), column(1, 0), riccati.Cost{Q: diagonal(1, 1), R: diagonal(1)})
	if _, err := p.StabilizingGain(); !errors.Is(err, ErrNoStart) {
		t.Errorf("got %v", err)
	}
}

func TestEveryFaultHasItsStatedSize(t *testing.T) {
	forRandomProblems(10, func(rng *rand.Rand, p Model, optimum *riccati.Optimum) {
		for name, fault := range map[string]Fault{
			"random": p.RandomFault(rng), "model": p.ModelFault(rng), "cost": p.CostFault(rng),
			"truncated": p.TruncatedFault(), "worst": p.WorstFault(optimum.P, rng),
		} {
			for i, it := range (Schedule{Max: 3}).Run(p.Inexact(fault, 1e-3, 0.5), matrix.Scale(2, optimum.K)).Iterates {
				delta, want := matrix.Sub(it.G, p.G(testkit.Must(p.Evaluate(it.K)))), 1e-3*math.Pow(0.5, float64(i))
				if math.Abs(matrix.Norm(delta)/want-1) > 1e-4 || testkit.Relative(matrix.T(it.G), it.G) > 1e-14 {
					t.Errorf("%s, iteration %d: ‖ΔG‖ = %g, want %g and symmetric", name, i+1, matrix.Norm(delta), want)
				}
			}
		}
	})
}

func TestWorstFaultBeatsEveryRandomOne(t *testing.T) {
	forRandomProblems(10, func(rng *rand.Rand, p Model, optimum *riccati.Optimum) {
		harm := func(fault Fault) float64 {
			g, _ := fault(optimum.K, optimum.P, 1e-3)
			return matrix.Distance(testkit.Must(p.Evaluate(testkit.Must(p.Update(g)))), optimum.P)
		}
		worst := harm(p.WorstFault(optimum.P, rng))
		for range 200 {
			if random := harm(p.RandomFault(rng)); random > 1.001*worst {
				t.Fatalf("a random error does %g of harm, the worst only %g", random, worst)
			}
		}
	})
}

func TestSingularG22EndsTheRun(t *testing.T) {
	p := NewModel(diagonal(-1), diagonal(1), riccati.Cost{Q: diagonal(1), R: diagonal(2)})
	cancelR := func(_, value *mat.Dense, _ float64) (*mat.Dense, *mat.Dense) {
		return matrix.Sub(p.G(value), diagonal(0, 2)), value
	}
	if h := (Schedule{Max: 5}).Run(p.Inexact(cancelR, 2, 1), diagonal(0)); !errors.Is(h.Err, ErrSingular) || len(h.Iterates) != 1 {
		t.Errorf("%d iterations, then %v", len(h.Iterates), h.Err)
	}
}

func TestMarginFollowsItsFormula(t *testing.T) {
	// m = 2 and n = 4, with gains of norm 3 and 5.
	k, next := dense([]float64{3, 0, 0, 0}, []float64{0, 1, 0, 0}), dense([]float64{0, 0, 3, 4}, []float64{1, 0, 0, 0})
	if got, want := Margin(k, next), 1.0/(2*5*5+2*7*7); math.Abs(got/want-1) > 1e-14 {
		t.Errorf("got %v, want %v", got, want)
	}
}
