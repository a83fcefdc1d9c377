package riccati

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"rpi/internal/numeric/matrix"
	"rpi/internal/testkit"
)

func ExampleDiscrete_Solve() {
	// For x⁺ = x + u at unit cost, P is the golden ratio.
	one := diagonal(1)
	optimum, err := Discrete{A: one, B: one, Cost: Cost{Q: one, R: one}}.Solve()
	fmt.Printf("%.9f %.9f %v\n", optimum.P.At(0, 0), optimum.K.At(0, 0), err)
	// Output: 1.618033989 0.618033989 <nil>
}

func ExampleStein() {
	stein, err := NewStein(diagonal(0.5, 0))
	fmt.Printf("%.9g %v\n", matrix.Rows(stein.Solve(diagonal(3, 1))), err)
	// Output: [[4 0] [0 1]] <nil>
}

// withCross draws [Q N; Nᵀ R] as a whole, so that it is positive definite.
func withCross(rng *rand.Rand, n, m int) Problem {
	whole := randomProblem(rng, n+m, 1).Q
	cost := Cost{Q: matrix.Block(whole, 0, 0, n, n), R: matrix.Block(whole, n, n, m, m), N: matrix.Block(whole, 0, n, n, m)}
	return Problem{matrix.Gaussian(rng, n, n), matrix.Gaussian(rng, n, m), cost}
}

// The finite horizon's recursion tends to P, and shares no code with the solver.
func TestDiscreteIsTheLimitOfTheRecursion(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 100 {
		n, m := 1+rng.IntN(6), 1+rng.IntN(3)
		p := Discrete(withCross(rng, n, m))
		p.A = matrix.Scale(0.6, p.A)
		clear(p.A.RawRowView(0)) // singular
		value := matrix.Zeros(n, n)
		for range 400 {
			w := matrix.Add(matrix.Mul(matrix.T(p.B), matrix.Mul(value, p.A)), matrix.T(p.N))
			k, _ := matrix.Solve(matrix.Add(p.R, matrix.Congruence(p.B, value)), w)
			value = matrix.Symmetrize(matrix.Sub(matrix.Add(p.Q, matrix.Congruence(p.A, value)), matrix.Mul(matrix.T(w), k)))
		}
		optimum := testkit.Must(p.Solve())
		if e := testkit.Relative(optimum.P, value); e > 1e-9 || optimum.Residual > 1e-14 {
			t.Errorf("n = %d, m = %d: P is off by %g, with the residual %g", n, m, e, optimum.Residual)
		}
		if e := testkit.Relative(testkit.Must(p.Hewer(matrix.Scale(1.0001, optimum.K), 1e-12)).P, value); e > 1e-9 {
			t.Errorf("n = %d, m = %d: Hewer's P is off by %g", n, m, e)
		}
	}
}

func TestTheCrossTermSolvesItsEquation(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for range 100 {
		p := withCross(rng, 1+rng.IntN(5), 1+rng.IntN(3))
		o := testkit.Must(p.Solve())
		drift, w := matrix.Mul(o.P, p.A), matrix.Add(matrix.Mul(o.P, p.B), p.N)
		left := matrix.Add(matrix.Add(drift, matrix.T(drift)), p.Q)
		if e := max(testkit.Relative(matrix.Mul(w, o.K), left), testkit.Relative(matrix.Mul(p.R, o.K), matrix.T(w)), testkit.Relative(testkit.Must(p.Evaluate(o.K)), o.P)); e > 1e-9 {
			t.Errorf("off by %g", e)
		}
	}
}

func TestDiscreteMatchesClosedForms(t *testing.T) {
	// With Q = 0, an unstable mode a is mirrored to 1/a at the cost a² − 1.
	one := diagonal(1)
	if o := testkit.Must(Discrete{diagonal(2, 0.5), column(1, 1), Cost{Q: diagonal(0, 0), R: one}}.Solve()); testkit.Relative(o.P, diagonal(3, 0)) > 1e-15 {
		t.Errorf("P = %v", matrix.Rows(o.P))
	}
	// A delay line is best left alone, and each state is paid for until it leaves.
	line := Discrete{matrix.Zeros(30, 30), matrix.Zeros(30, 1), Cost{Q: matrix.Identity(30), R: one}}
	matrix.Place(line.A, 0, 1, matrix.Identity(29))
	line.B.Set(29, 0, 1)
	if o := testkit.Must(line.Solve()); o.P.At(29, 29) != 30 || matrix.Norm(o.K) != 0 {
		t.Errorf("the line costs %v", o.P.At(29, 29))
	}
	// An integrator that is barely weighted has P = (q + √(q² + 4q))/2.
	for _, q := range []float64{1e-20, 1e-8, 1e12} {
		if got := testkit.Must(Discrete{one, one, Cost{Q: diagonal(q), R: one}}.Solve()).P.At(0, 0); math.Abs(2*got/(q+math.Sqrt(q*q+4*q))-1) > 1e-11 {
			t.Errorf("q = %g: P = %v", q, got)
		}
	}
}

func TestDiscreteDoesNotDependOnUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for range 60 {
		n := 1 + rng.IntN(6)
		p, d := withCross(rng, n, 1+rng.IntN(3)), make([]float64, n)
		for i := range d {
			d[i] = math.Pow(10, 16*rng.Float64()-8)
		}
		if e := testkit.Relative(matrix.Rescale(nil, testkit.Must(Discrete(p.scaled(d)).Solve()).K, matrix.Reciprocals(d)), testkit.Must(Discrete(p).Solve()).K); e > 1e-8 {
			t.Errorf("n = %d: K changes by %g", n, e)
		}
	}
}

func TestDiscreteRefusalsNameTheMode(t *testing.T) {
	one, turn := diagonal(1), dense([]float64{0.6, 0.8}, []float64{-0.8, 0.6})
	for want, p := range map[string]Discrete{
		"no input reaches the mode at -2":          {diagonal(0.5, -2), column(1, 0), Cost{Q: diagonal(1, 1), R: one}},
		"no input reaches the mode at 1":           {one, diagonal(0), Cost{Q: one, R: one}},
		"mode at 1 is on the unit circle":          {diagonal(1, 0.5), column(1, 1), Cost{Q: diagonal(0, 1), R: one}},
		"mode at 0.6 ± 0.8i is on the unit circle": {turn, column(0, 1), Cost{Q: diagonal(0, 0), R: one}},
		"the cost is indefinite":                   {diagonal(0.5), one, Cost{Q: diagonal(-1), R: one}},
	} {
		if _, err := p.Solve(); !errors.Is(err, ErrNoSolution) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
