package riccati

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/testkit"
)

func dense(rows ...[]float64) *mat.Dense { return matrix.FromRows(rows) }

func diagonal(d ...float64) *mat.Dense { return matrix.Diagonal(d) }

func column(entries ...float64) *mat.Dense { return mat.NewDense(len(entries), 1, entries) }

// randomProblem is controllable with probability 1, and usually unstable.
func randomProblem(rng *rand.Rand, n, m int) Problem {
	return Problem{matrix.Gaussian(rng, n, n), matrix.Gaussian(rng, n, m), Cost{Q: testkit.Definite(rng, n), R: testkit.Definite(rng, m)}}
}

func ExampleProblem_Solve() {
	// The double integrator has P* = [2 1; 1 2] under this cost.
	p := Problem{A: dense([]float64{0, 1}, []float64{0, 0}), B: column(0, 1), Cost: Cost{Q: diagonal(1, 2), R: diagonal(1)}}
	optimum, err := p.Solve()
	fmt.Printf("%.6g %.6g %v\n", matrix.Rows(optimum.P), matrix.Rows(optimum.K), err)
	// Output: [[2 1] [1 2]] [[1 2]] <nil>
}

func ExampleLyapunov() {
	lyapunov, err := NewLyapunov(diagonal(-1, -4))
	fmt.Println(matrix.Rows(lyapunov.Solve(dense([]float64{2, 5}, []float64{5, 4}))), err)
	// Output: [[1 1] [1 0.5]] <nil>
}

func TestSchurFormReproducesItsMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	cycle := matrix.Zeros(8, 8) // plain shifts never converge on it
	for i := range 8 {
		cycle.Set((i+1)%8, i, 1)
	}
	all := []*mat.Dense{cycle, matrix.Shift(matrix.Zeros(5, 5), 2)}
	for n := 1; n <= 40; n++ {
		all = append(all, matrix.Gaussian(rng, n, n))
	}
	for _, a := range all {
		form, ok := newSchur(a)
		if !ok {
			t.Fatalf("no convergence on\n%v", mat.Formatted(a))
		}
		stable := form.moveStableFirst()
		if e := testkit.Relative(matrix.Congruence(matrix.T(form.z), form.t), a); e > 1e-13 {
			t.Errorf("n = %d: ZTZᵀ is off by %g", form.n, e)
		}
		for i := range form.n {
			if (form.t.At(i, i) < 0) != (i < stable) || i >= 2 && matrix.Norm(matrix.Block(form.t, i, 0, 1, i-1)) != 0 {
				t.Errorf("n = %d: row %d is out of order or not triangular", form.n, i)
			}
		}
	}
}

func TestLyapunovMatchesTheKroneckerForm(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for n := 1; n <= 9; n++ {
		a, c := matrix.Gaussian(rng, n, n), matrix.RandomSymmetric(rng, n, 1)
		a = matrix.Shift(a, -matrix.Abscissa(a)-0.3)
		var left, right, want mat.Dense
		left.Kronecker(matrix.Identity(n), a.T())
		right.Kronecker(a.T(), matrix.Identity(n))
		operator := matrix.Add(&left, &right)
		if err := want.Solve(operator, column(matrix.Scale(-1, c).RawMatrix().Data...)); err != nil {
			t.Fatal(err)
		}
		if e := testkit.Relative(testkit.Must(NewLyapunov(a)).Solve(c), mat.NewDense(n, n, want.RawMatrix().Data)); e > 1e-11 {
			t.Errorf("n = %d: X is off by %g", n, e)
		}
		if got, want := testkit.Must(InverseNorm(a)), 1/matrix.SingularValues(operator)[n*n-1]; math.Abs(got/want-1) > 1e-6 {
			t.Errorf("n = %d: ‖L⁻¹‖ = %v, want %v", n, got, want)
		}
	}
}

func TestLyapunovRefusesWhatIsNotHurwitz(t *testing.T) {
	for _, a := range []*mat.Dense{diagonal(-1, 1e-9), diagonal(0), dense([]float64{1, 2}, []float64{-3, -1}), diagonal(math.NaN())} {
		if _, err := NewLyapunov(a); !errors.Is(err, ErrNotStabilizing) {
			t.Errorf("%v: %v", matrix.Rows(a), err)
		}
	}
}

func TestRiccatiMatchesClosedForms(t *testing.T) {
	// For ẋ = ax + bu, p = r(a + √(a² + b²q/r))/b². An orthogonal change of
	// state couples several such plants and leaves P known.
	turn := matrix.Shift(matrix.Scale(-2.0/3, dense([]float64{1, 1, 1}, []float64{1, 1, 1}, []float64{1, 1, 1})), 1)
	for _, size := range []float64{1e-6, 1, 1e6} {
		a, q, p := []float64{size, 2 * size, 3 * size}, []float64{1 / size, 1, size}, make([]float64, 3)
		for i := range p {
			p[i] = size * (a[i] + math.Sqrt(a[i]*a[i]+q[i]/size))
		}
		turned := func(d []float64) *mat.Dense { return matrix.Symmetrize(matrix.Congruence(turn, matrix.Diagonal(d))) }
		optimum := testkit.Must(Problem{turned(a), matrix.Identity(3), Cost{Q: turned(q), R: diagonal(size, size, size)}}.Solve())
		if e := testkit.Relative(optimum.P, turned(p)); e > 1e-10 || optimum.Residual > 1e-15 {
			t.Errorf("size %g: P is off by %g, with the residual %g", size, e, optimum.Residual)
		}
	}
	// A chain of n integrators with only its first state weighted has Butterworth poles.
	const n = 21
	chain := Problem{matrix.Zeros(n, n), matrix.Zeros(n, 1), Cost{Q: matrix.Zeros(n, n), R: diagonal(1)}}
	matrix.Place(chain.A, 0, 1, matrix.Identity(n-1))
	chain.B.Set(n-1, 0, 1)
	chain.Q.Set(0, 0, 1)
	k := testkit.Must(chain.Solve()).K
	if first, last := k.At(0, 0), k.At(0, n-1); math.Abs(first-1) > 1e-14 || math.Abs(last*math.Sin(math.Pi/(2*n))-1) > 1e-14 {
		t.Errorf("the chain's gain runs from %v to %v", first, last)
	}
	// An indefinite Q: p² + 4p + 3 = 0, and p = −1 stabilizes.
	if got := testkit.Must(Problem{diagonal(-2), diagonal(1), Cost{Q: diagonal(-3), R: diagonal(1)}}.Solve()).P.At(0, 0); math.Abs(got+1) > 1e-15 {
		t.Errorf("with Q = −3, P = %v", got)
	}
}

func TestRiccatiDoesNotDependOnUnits(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 60 {
		n, m := 1+rng.IntN(8), 1+rng.IntN(3)
		p, d := randomProblem(rng, n, m), make([]float64, n)
		for i := range d {
			d[i] = math.Pow(10, 16*rng.Float64()-8)
		}
		inverse, money := matrix.Reciprocals(d), math.Pow(10, 20*rng.Float64()-10)
		scaled := Problem{matrix.Rescale(inverse, p.A, d), matrix.Rescale(inverse, p.B, nil), Cost{Q: matrix.Scale(money, matrix.Symmetrize(matrix.Rescale(d, p.Q, d))), R: matrix.Scale(money, p.R)}}
		if e := testkit.Relative(matrix.Rescale(nil, testkit.Must(scaled.Solve()).K, inverse), testkit.Must(p.Solve()).K); e > 1e-9 {
			t.Errorf("n = %d, m = %d: K changes by %g", n, m, e)
		}
	}
}

// Two oscillators, one barely stable and one barely not, end ε²/2 from the axis.
func TestRiccatiNearTheImaginaryAxis(t *testing.T) {
	const e = 1e-6
	ones := column(1, 1, 1, 1)
	a := dense([]float64{-e, 1, 0, 0}, []float64{-1, -e, 0, 0}, []float64{0, 0, e, 1}, []float64{0, 0, -1, e})
	optimum := testkit.Must(Problem{a, ones, Cost{Q: matrix.Mul(ones, matrix.T(ones)), R: diagonal(1)}}.Solve())
	if slowest := real(optimum.Poles[0]); math.Abs(slowest/(-e*e/2)-1) > 0.01 || optimum.Residual > 1e-15 {
		t.Errorf("the slowest pole is at %g, with the residual %g", slowest, optimum.Residual)
	}
}

func TestRiccatiRefusalsNameTheMode(t *testing.T) {
	one := diagonal(1)
	for want, p := range map[string]Problem{
		"no input reaches the mode at 2": {diagonal(-1, 2), column(1, 0), Cost{Q: diagonal(1, 1), R: one}},
		"no input reaches the mode at 1": {diagonal(1, 1), column(1, 1), Cost{Q: diagonal(1, 1), R: one}},
		"no input reaches the mode at 0": {diagonal(0), diagonal(0), Cost{Q: one, R: one}},
		"too near it to tell, at 0 ± 2i": {dense([]float64{0, 1}, []float64{-4, 0}), column(0, 1), Cost{Q: diagonal(0, 0), R: one}},
		"too near it to tell, at 0;":     {diagonal(0, -1), column(1, 1), Cost{Q: diagonal(0, 1), R: one}},
		"too near it to tell, at 0 ± 3i": {diagonal(0), one, Cost{Q: diagonal(-9), R: one}},
		"numbers span too wide a range":  {one, diagonal(1e200), Cost{Q: one, R: one}},
		"on the imaginary axis":          {diagonal(1), one, Cost{Q: diagonal(-1), R: one}},
	} {
		if _, err := p.Solve(); !errors.Is(err, ErrNoSolution) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
