package riccati

import (
	"math"
	"math/rand/v2"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/testkit"
)

// The matrices range from well to badly scaled, and from clearly stable to unstable, so
// that NewSolver must choose between the two methods.
func TestDoublingAgreesWithTheSchurForm(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	abscissas := []float64{-3, -0.1, -1e-7, 1e-7, 1}
	doubled := 0
	for trial := range 40 {
		n := minDoublingOrder + rng.IntN(12)
		a := matrix.Gaussian(rng, n, n)
		c := matrix.RandomSymmetric(rng, n, 1)
		decades := 2 * (trial % 4)
		scales := make([]float64, n)
		for i := range scales {
			scales[i] = math.Pow10(rng.IntN(1 + decades))
		}
		a = matrix.Shift(a, abscissas[trial%len(abscissas)]-matrix.Abscissa(a))
		a = matrix.Rescale(scales, a, matrix.Reciprocals(scales))

		chosen, err := NewSolver(a)
		reference, wantErr := NewLyapunov(a)
		if (err == nil) != (wantErr == nil) {
			t.Fatalf("trial %d: %v, want %v", trial, err, wantErr)
		}
		if _, ok := chosen.(*cayley); !ok {
			continue
		}
		doubled++
		checkNear(t, "the Lyapunov solution", chosen.Solve(c), reference.Solve(c), 1e-12)

		cost := Cost{Q: matrix.Identity(n), R: matrix.Identity(n / 2)}
		p := Problem{A: matrix.Scale(-1, a), B: matrix.Gaussian(rng, n, n/2), Cost: cost}
		checkNear(t, "the Riccati solution", p.doublingStart(), p.schurMethod(), 1e-8)
	}
	if doubled < 3 {
		t.Errorf("only %d trials were doubled", doubled)
	}
}

// Hewer's iteration repairs a poor start, so the tests of Solve would not notice one.
func TestDiscreteDoublingAloneFindsTheSolution(t *testing.T) {
	p := Discrete(randomProblem(rand.New(rand.NewPCG(7, 7)), 4, 2))
	checkNear(t, "P", p.doublingStart(), testkit.Must(p.Solve()).P, 1e-10)
}
