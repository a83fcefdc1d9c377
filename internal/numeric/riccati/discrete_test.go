package riccati

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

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

// finiteHorizon returns the cost matrix for that many samples, by the Riccati recursion.
// It shares no code with the solver.
func finiteHorizon(p Discrete, samples int) *mat.Dense {
	value := matrix.Zeros(p.A.Dims())
	for range samples {
		w := matrix.Add(matrix.Mul(matrix.T(p.B), matrix.Mul(value, p.A)), matrix.T(p.N))
		k, _ := matrix.Solve(matrix.Add(p.R, matrix.Congruence(p.B, value)), w)
		withoutInput := matrix.Add(p.Q, matrix.Congruence(p.A, value))
		value = matrix.Symmetrize(matrix.Sub(withoutInput, matrix.Mul(matrix.T(w), k)))
	}
	return value
}

func TestDiscreteIsTheLimitOfTheRecursion(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 100 {
		n, m := 1+rng.IntN(6), 1+rng.IntN(3)
		p := Discrete(randomProblemWithCross(rng, n, m))
		p.A = matrix.Scale(0.6, p.A)
		clear(p.A.RawRowView(0)) // This makes A singular.
		want := finiteHorizon(p, 400)

		optimum := testkit.Must(p.Solve())
		checkNear(t, "P", optimum.P, want, 1e-9)
		if optimum.Residual > 1e-14 {
			t.Errorf("n = %d, m = %d: the residual is %g", n, m, optimum.Residual)
		}

		iterated := testkit.Must(p.Hewer(matrix.Scale(1.0001, optimum.K), 1e-12))
		checkNear(t, "Hewer's P", iterated.P, want, 1e-9)
	}
}

// With Q = 0, an unstable mode a is mirrored to 1/a, at the cost a² − 1.
func TestAnUnweightedUnstableModeIsMirrored(t *testing.T) {
	p := Discrete(singleInput(diagonal(2, 0.5), column(1, 1), diagonal(0, 0)))
	checkNear(t, "P", testkit.Must(p.Solve()).P, diagonal(3, 0), 1e-15)
}

// With Q = I, each state of a delay line is paid for at every sample until it leaves.
func TestADelayLineIsBestLeftAlone(t *testing.T) {
	const n = 30
	line := Discrete(chain(n))
	line.Q = matrix.Identity(n)
	o := testkit.Must(line.Solve())
	if o.P.At(n-1, n-1) != n || matrix.Norm(o.K) != 0 {
		t.Errorf("the last state costs %v, and the gain is %v", o.P.At(n-1, n-1), matrix.Rows(o.K))
	}
}

// An integrator has P = (q + √(q² + 4q))/2. A tiny q leaves its pole near the unit circle.
func TestADiscreteIntegratorUnderExtremeWeights(t *testing.T) {
	for _, q := range []float64{1e-20, 1e-8, 1e12} {
		o := testkit.Must(Discrete(scalar(1, 1, q)).Solve())
		checkNear(t, "P", o.P, diagonal((q+math.Sqrt(q*q+4*q))/2), 1e-11)
	}
}

// When the input costs nothing, x⁺ = ax + bu goes to 0 in one step, so K = a/b and P = q.
func TestAFreeInputGivesDeadbeatControl(t *testing.T) {
	p := Discrete(scalar(3, 2, 5))
	p.R = diagonal(0)
	o := testkit.Must(p.Solve())
	checkNear(t, "K", o.K, diagonal(1.5), 1e-14)
	checkNear(t, "P", o.P, diagonal(5), 1e-14)

	// Two free inputs that act alike leave the gain undetermined.
	p.B, p.R = dense([]float64{1, 1}), diagonal(0, 0)
	_, err := p.Solve()
	checkRefusal(t, err, "R is singular")
}

func TestDiscreteDoesNotDependOnUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for range 60 {
		n := 1 + rng.IntN(6)
		p := randomProblemWithCross(rng, n, 1+rng.IntN(3))
		d := randomUnits(rng, n)
		scaled := testkit.Must(Discrete(p.scaled(d)).Solve())
		got := matrix.Rescale(nil, scaled.K, matrix.Reciprocals(d))
		checkNear(t, "K", got, testkit.Must(Discrete(p).Solve()).K, 1e-8)
	}
}

func TestDiscreteRefusalsNameTheMode(t *testing.T) {
	rotation := dense([]float64{0.6, 0.8}, []float64{-0.8, 0.6})
	for want, p := range map[string]Problem{
		"no input reaches the mode at -2":          singleInput(diagonal(0.5, -2), column(1, 0), diagonal(1, 1)),
		"no input reaches the mode at 1":           scalar(1, 0, 1),
		"mode at 1 is on the unit circle":          singleInput(diagonal(1, 0.5), column(1, 1), diagonal(0, 1)),
		"mode at 0.6 ± 0.8i is on the unit circle": singleInput(rotation, column(0, 1), diagonal(0, 0)),
		"the cost is indefinite":                   scalar(0.5, 1, -1),
	} {
		_, err := Discrete(p).Solve()
		checkRefusal(t, err, want)
	}
}
