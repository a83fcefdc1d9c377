package riccati

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/testkit"
)

func ExampleLyapunov() {
	lyapunov, err := NewLyapunov(diagonal(-1, -4))
	x := lyapunov.Solve(dense([]float64{2, 5}, []float64{5, 4}))
	fmt.Println(matrix.Rows(x), err)
	// Output: [[1 1] [1 0.5]] <nil>
}

func ExampleStein() {
	stein, err := NewStein(diagonal(0.5, 0))
	x := stein.Solve(diagonal(3, 1))
	fmt.Printf("%.9g %v\n", matrix.Rows(x), err)
	// Output: [[4 0] [0 1]] <nil>
}

func TestSchurFormReproducesItsMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	cycle := matrix.Zeros(8, 8) // Ordinary shifts never converge on it.
	for i := range 8 {
		cycle.Set((i+1)%8, i, 1)
	}
	all := []*mat.Dense{cycle, diagonal(2, 2, 2, 2, 2)}
	for n := 1; n <= 40; n++ {
		all = append(all, matrix.Gaussian(rng, n, n))
	}

	for _, a := range all {
		form, ok := newSchur(a)
		if !ok {
			t.Fatalf("no convergence on\n%v", mat.Formatted(a))
		}
		stable := form.moveStableFirst()
		checkNear(t, "ZTZᵀ", matrix.Propagate(form.z, form.t), a, 1e-13)
		for i, row := range matrix.Rows(form.t) {
			if (row[i] < 0) != (i < stable) {
				t.Errorf("n = %d: row %d is out of order", form.n, i)
			}
			if i >= 2 && matrix.Length(row[:i-1]) != 0 {
				t.Errorf("n = %d: row %d is not zero below the subdiagonal", form.n, i)
			}
		}
	}
}

// LAPACK finishes whatever deflate leaves, so wrong shifts would only make it slow.
func TestDeflateAloneSplitsARandomMatrix(t *testing.T) {
	const n = 12
	form := &schur{n: n}
	form.t, form.z = matrix.Hessenberg(matrix.Gaussian(rand.New(rand.NewPCG(8, 8)), n, n))
	form.deflate()
	for i := range n - 2 {
		if form.t.At(i+1, i) != 0 && form.t.At(i+2, i+1) != 0 {
			t.Errorf("the block at row %d is larger than 2×2", i)
		}
	}
}

// On the entries of X, the Lyapunov operator is the matrix I⊗Aᵀ + Aᵀ⊗I.
func TestLyapunovMatchesTheKroneckerForm(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for n := 1; n <= 9; n++ {
		a := matrix.Gaussian(rng, n, n)
		a = matrix.Shift(a, -matrix.Abscissa(a)-0.3)
		c := matrix.RandomSymmetric(rng, n, 1)

		var left, right, entries mat.Dense
		left.Kronecker(matrix.Identity(n), a.T())
		right.Kronecker(a.T(), matrix.Identity(n))
		operator := matrix.Add(&left, &right)
		if err := entries.Solve(operator, column(matrix.Scale(-1, c).RawMatrix().Data...)); err != nil {
			t.Fatal(err)
		}
		x := testkit.Must(NewLyapunov(a)).Solve(c)
		checkNear(t, "X", x, mat.NewDense(n, n, entries.RawMatrix().Data), 1e-11)

		got := testkit.Must(InverseNorm(a))
		want := 1 / matrix.SingularValues(operator)[n*n-1]
		if math.Abs(got/want-1) > 1e-6 {
			t.Errorf("n = %d: ‖L⁻¹‖ = %v, want %v", n, got, want)
		}
	}
}

func TestLyapunovRefusesWhatIsNotHurwitz(t *testing.T) {
	for name, a := range map[string]*mat.Dense{
		"barely unstable": diagonal(-1, 1e-9),
		"an integrator":   diagonal(0),
		"an oscillator":   dense([]float64{1, 2}, []float64{-3, -1}),
		"not a number":    diagonal(math.NaN()),
	} {
		if _, err := NewLyapunov(a); !errors.Is(err, ErrNotStabilizing) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
