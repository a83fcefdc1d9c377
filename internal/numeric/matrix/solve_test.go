package matrix

import (
	"fmt"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func ExampleMinimizeSubjectTo() {
	// Under x₁ + x₂ = r, the cost x₁² + 3x₂² is least when x₁ takes three quarters of r.
	cost := Diagonal([]float64{1, 3, 0})
	constraint := FromRows([][]float64{{1, 1, -1}})
	m, ok := MinimizeSubjectTo(cost, constraint, 2)
	fmt.Printf("%.6g %v\n", Rows(m), ok)
	// Output: [[0.75] [0.25]] true
}

// The orders lie on both sides of the switch to blocked substitution.
func TestSolveUndoesAProduct(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, n := range []int{1, 5, 16, 23} {
		a, want := Gaussian(rng, n, n), Gaussian(rng, n, n+2)
		got, ok := Solve(a, Mul(a, want))
		if !ok || !mat.EqualApprox(got, want, 1e-10) {
			t.Errorf("the solution of order %d is wrong", n)
		}
	}
	if _, ok := Solve(FromRows([][]float64{{1, 2}, {2, 4}}), Identity(2)); ok {
		t.Error("a singular matrix was inverted")
	}
}

func TestCholeskyRecoversItsFactor(t *testing.T) {
	want := FromRows([][]float64{{2, 6, -8}, {0, 1, 5}, {0, 0, 3}})
	s := Mul(T(want), want)
	if got, ok := Cholesky(s); !ok || !mat.Equal(got, want) {
		t.Errorf("the factor is %v", Rows(got))
	}

	x := []float64{1, -2, 3}
	if got, ok := SolveDefinite(s, Apply(s, x)); !ok || !floats.EqualApprox(got, x, 1e-12) {
		t.Errorf("the solution is %v, want %v", got, x)
	}
}

func TestDefiniteness(t *testing.T) {
	// [1 c; c 1] has the eigenvalues 1 ± c.
	for _, c := range []struct {
		coupling               float64
		definite, semidefinite bool
	}{
		{0.999, true, true},
		{1, false, true},
		{1 + Eps, false, true},
		{1 + 1e-9, false, false},
	} {
		s := FromRows([][]float64{{1, c.coupling}, {c.coupling, 1}})
		if PositiveDefinite(s) != c.definite || Semidefinite(s) != c.semidefinite {
			t.Errorf("%+v: definite is %v, and semidefinite %v", c, PositiveDefinite(s), Semidefinite(s))
		}
	}
}

// The first pivot is zero, so the elimination must exchange rows.
func TestComplexSolveUndoesAProduct(t *testing.T) {
	a := Complex{{0, 1i, 2}, {1 + 1i, 3, 0}, {4, -1, 2i}}
	want := Complex{{1}, {2i}, {3 - 1i}}
	got := a.Solve(a.Mul(want))
	for i := range want {
		if !(cmplx.Abs(got[i][0]-want[i][0]) < 1e-14) { // The negation also catches NaN.
			t.Fatalf("got %v, want %v", got, want)
		}
	}
}
