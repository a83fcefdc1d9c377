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

func ExampleProblem_Solve() {
	// The double integrator has P = [2 1; 1 2] under this cost.
	p := Problem{
		A:    dense([]float64{0, 1}, []float64{0, 0}),
		B:    column(0, 1),
		Cost: Cost{Q: diagonal(1, 2), R: diagonal(1)},
	}
	optimum, err := p.Solve()
	fmt.Printf("%.6g %.6g %v\n", matrix.Rows(optimum.P), matrix.Rows(optimum.K), err)
	// Output: [[2 1] [1 2]] [[1 2]] <nil>
}

// For ẋ = ax + u, the solution is p = r(a + √(a² + q/r)). An orthogonal change of state
// couples three such plants, and leaves P known.
func TestRiccatiMatchesCoupledScalarPlants(t *testing.T) {
	ones := column(1, 1, 1)
	reflection := matrix.Shift(matrix.Scale(-2.0/3, matrix.MulT(ones, ones)), 1)
	coupled := func(d []float64) *mat.Dense {
		return matrix.Symmetrize(matrix.Congruence(reflection, matrix.Diagonal(d)))
	}
	for _, r := range []float64{1e-6, 1, 1e6} {
		a := []float64{r, 2 * r, 3 * r}
		q := []float64{1 / r, 1, r}
		want := make([]float64, 3)
		for i := range want {
			want[i] = r * (a[i] + math.Sqrt(a[i]*a[i]+q[i]/r))
		}

		p := Problem{A: coupled(a), B: matrix.Identity(3), Cost: Cost{Q: coupled(q), R: diagonal(r, r, r)}}
		optimum := testkit.Must(p.Solve())
		checkNear(t, "P", optimum.P, coupled(want), 1e-10)
		if optimum.Residual > 1e-15 {
			t.Errorf("r = %g: the residual is %g", r, optimum.Residual)
		}
	}
}

// A chain of integrators with only its first state weighted gets Butterworth poles. The
// gain holds the coefficients of their polynomial, which run from 1 to 1/sin(π/2n).
func TestAChainOfIntegratorsGetsButterworthPoles(t *testing.T) {
	const n = 21
	p := chain(n)
	p.Q.Set(0, 0, 1)
	k := testkit.Must(p.Solve()).K
	first, last := k.At(0, 0), k.At(0, n-1)
	if math.Abs(first-1) > 1e-14 || math.Abs(last*math.Sin(math.Pi/(2*n))-1) > 1e-14 {
		t.Errorf("the gain runs from %v to %v", first, last)
	}
}

// Here the equation is p² + 4p + 3 = 0, and its root −1 stabilizes.
func TestRiccatiTakesAnIndefiniteQ(t *testing.T) {
	optimum := testkit.Must(scalar(-2, 1, -3).Solve())
	checkNear(t, "P", optimum.P, diagonal(-1), 1e-15)
}

func TestTheCrossTermSolvesItsEquation(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for range 100 {
		p := randomProblemWithCross(rng, 1+rng.IntN(5), 1+rng.IntN(3))
		o := testkit.Must(p.Solve())

		// With W = PB + N, the equation says that RK = Wᵀ and WK = PA + AᵀP + Q.
		pa := matrix.Mul(o.P, p.A)
		w := matrix.Add(matrix.Mul(o.P, p.B), p.N)
		checkNear(t, "RK", matrix.Mul(p.R, o.K), matrix.T(w), 1e-9)
		checkNear(t, "WK", matrix.Mul(w, o.K), matrix.Add(matrix.Add(pa, matrix.T(pa)), p.Q), 1e-9)
		checkNear(t, "the cost of K", testkit.Must(p.Evaluate(o.K)), o.P, 1e-9)
	}
}

func TestRiccatiDoesNotDependOnUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 60 {
		n, m := 1+rng.IntN(8), 1+rng.IntN(3)
		p := randomProblem(rng, n, m)
		d := randomUnits(rng, n)
		costUnit := math.Pow(10, 20*rng.Float64()-10)

		scaled := p.scaled(d)
		scaled.Q = matrix.Scale(costUnit, matrix.Symmetrize(scaled.Q))
		scaled.R = matrix.Scale(costUnit, p.R)
		got := matrix.Rescale(nil, testkit.Must(scaled.Solve()).K, matrix.Reciprocals(d))
		checkNear(t, "K", got, testkit.Must(p.Solve()).K, 1e-9)
	}
}

// Two oscillators, one barely stable and one barely not, end e²/2 from the axis.
func TestRiccatiNearTheImaginaryAxis(t *testing.T) {
	const e = 1e-6
	a := dense(
		[]float64{-e, 1, 0, 0},
		[]float64{-1, -e, 0, 0},
		[]float64{0, 0, e, 1},
		[]float64{0, 0, -1, e},
	)
	ones := column(1, 1, 1, 1)
	optimum := testkit.Must(singleInput(a, ones, matrix.MulT(ones, ones)).Solve())
	slowest := real(optimum.Poles[0])
	if math.Abs(slowest/(-e*e/2)-1) > 0.01 || optimum.Residual > 1e-15 {
		t.Errorf("the slowest pole is at %g, with the residual %g", slowest, optimum.Residual)
	}
}

func TestRiccatiRefusalsNameTheMode(t *testing.T) {
	oscillator := dense([]float64{0, 1}, []float64{-4, 0})
	for want, p := range map[string]Problem{
		"at 2: state 2 grows":                   singleInput(diagonal(-1, 2), column(1, 0), diagonal(1, 1)),
		"at 1: a combination of states 1 and 2": singleInput(diagonal(1, 1), column(1, 1), diagonal(1, 1)),
		"at 0: state 1 does not die out":        scalar(0, 0, 1),
		"too near it to tell, at 0 ± 2i":        singleInput(oscillator, column(0, 1), diagonal(0, 0)),
		"too near it to tell, at 0;":            singleInput(diagonal(0, -1), column(1, 1), diagonal(0, 1)),
		"too near it to tell, at 0 ± 3i":        scalar(0, 1, -9),
		"numbers span too wide a range":         scalar(1, 1e200, 1),
		"on the imaginary axis":                 scalar(1, 1, -1),
	} {
		_, err := p.Solve()
		checkRefusal(t, err, want)
	}
}
