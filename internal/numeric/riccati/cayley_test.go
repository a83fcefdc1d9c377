package riccati

import (
	"math"
	"math/rand/v2"
	"testing"

	"rpi/internal/numeric/matrix"
)

func TestDoublingAgreesWithTheSchurForm(t *testing.T) {
	rng, doubled := rand.New(rand.NewPCG(6, 6)), 0
	for trial := range 40 {
		n := leastDoubled + rng.IntN(12)
		a, c, scales := matrix.Gaussian(rng, n, n), matrix.RandomSymmetric(rng, n, 1), make([]float64, n)
		for i := range scales {
			scales[i] = math.Pow10(rng.IntN(1 + trial%4*2))
		}
		a = matrix.Rescale(scales, matrix.Shift(a, []float64{-3, -0.1, -1e-7, 1e-7, 1}[trial%5]-matrix.Abscissa(a)), matrix.Reciprocals(scales))
		got, err := NewSolver(a)
		want, wantErr := NewLyapunov(a)
		if (err == nil) != (wantErr == nil) {
			t.Fatalf("trial %d: %v, want %v", trial, err, wantErr)
		}
		if _, fast := got.(*cayley); fast {
			if doubled++; matrix.Distance(got.Solve(c), want.Solve(c)) > 1e-12*matrix.Norm(want.Solve(c)) {
				t.Errorf("trial %d: the solutions differ", trial)
			}
			p := Problem{matrix.Scale(-1, a), matrix.Gaussian(rng, n, n/2), Cost{Q: matrix.Identity(n), R: matrix.Identity(n / 2)}}
			if start, want := p.doubledStart(), p.schurMethod(); matrix.Distance(start, want) > 1e-8*matrix.Norm(want) {
				t.Errorf("trial %d: the starts differ", trial)
			}
		}
	}
	if doubled < 3 {
		t.Errorf("only %d trials were doubled", doubled)
	}
}
