package solver

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/testkit"
)

func TestEveryFaultHasItsStatedSize(t *testing.T) {
	const size, decay = 1e-3, 0.5
	forRandomProblems(10, func(rng *rand.Rand, p Model, optimum *riccati.Optimum) {
		for _, kind := range Faults() {
			step := p.Inexact(p.NewFault(kind, optimum.P, rng), size, decay)
			h := Schedule{Max: 3}.Run(step, matrix.Scale(2, optimum.K))
			for i, it := range h.Iterates {
				got := matrix.Distance(it.G, p.G(testkit.Must(p.Evaluate(it.K))))
				want := size * math.Pow(decay, float64(i))
				if math.Abs(got/want-1) > 1e-4 {
					t.Errorf("%s, iteration %d: ‖ΔG‖ = %g, want %g", kind, i+1, got, want)
				}
				if testkit.Relative(matrix.T(it.G), it.G) > 1e-14 {
					t.Errorf("%s, iteration %d: Ĝ is not symmetric", kind, i+1)
				}
			}
		}
	})
}

func TestWorstFaultBeatsEveryRandomOne(t *testing.T) {
	forRandomProblems(10, func(rng *rand.Rand, p Model, optimum *riccati.Optimum) {
		harm := func(fault Fault) float64 {
			g, _ := fault(optimum.K, optimum.P, 1e-3)
			k := testkit.Must(p.Update(g))
			return matrix.Distance(testkit.Must(p.Evaluate(k)), optimum.P)
		}
		worst := harm(p.WorstFault(optimum.P, rng))
		for range 200 {
			random := harm(p.RandomFault(rng))
			if random > 1.001*worst {
				t.Fatalf("a random error does %g of harm, the worst only %g", random, worst)
			}
		}
	})
}

func TestSingularG22EndsTheRun(t *testing.T) {
	p := scalarModel(-1)
	cancelR := func(_, value *mat.Dense, _ float64) (*mat.Dense, *mat.Dense) {
		return matrix.Sub(p.G(value), diagonal(0, 1)), value
	}
	h := Schedule{Max: 5}.Run(p.Inexact(cancelR, 1, 1), diagonal(0))
	if !errors.Is(h.Err, ErrSingular) || len(h.Iterates) != 1 {
		t.Errorf("%d iterations, then %v", len(h.Iterates), h.Err)
	}
}
