package riccati

import (
	"errors"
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

func column(entries ...float64) *mat.Dense { return matrix.Column(entries) }

// singleInput returns the problem with R = 1.
func singleInput(a, b, q *mat.Dense) Problem {
	return Problem{A: a, B: b, Cost: Cost{Q: q, R: diagonal(1)}}
}

// scalar returns the problem with one state, one input and R = 1.
func scalar(a, b, q float64) Problem { return singleInput(diagonal(a), diagonal(b), diagonal(q)) }

// chain returns the problem in which the input drives the last of n states, and each state
// drives the one before it. Its Q is zero.
func chain(n int) Problem {
	p := singleInput(matrix.Zeros(n, n), matrix.Zeros(n, 1), matrix.Zeros(n, n))
	matrix.Place(p.A, 0, 1, matrix.Identity(n-1))
	p.B.Set(n-1, 0, 1)
	return p
}

// randomProblem returns one that is controllable with probability 1, and usually unstable.
func randomProblem(rng *rand.Rand, n, m int) Problem {
	return Problem{
		A:    matrix.Gaussian(rng, n, n),
		B:    matrix.Gaussian(rng, n, m),
		Cost: Cost{Q: testkit.Definite(rng, n), R: testkit.Definite(rng, m)},
	}
}

// randomProblemWithCross draws [Q N; Nᵀ R] as a whole, so that it is positive definite.
func randomProblemWithCross(rng *rand.Rand, n, m int) Problem {
	whole := randomProblem(rng, n+m, 1).Q
	cost := Cost{
		Q: matrix.Block(whole, 0, 0, n, n),
		R: matrix.Block(whole, n, n, m, m),
		N: matrix.Block(whole, 0, n, n, m),
	}
	return Problem{A: matrix.Gaussian(rng, n, n), B: matrix.Gaussian(rng, n, m), Cost: cost}
}

// randomUnits returns n scales between 1e-8 and 1e8.
func randomUnits(rng *rand.Rand, n int) []float64 {
	d := make([]float64, n)
	for i := range d {
		d[i] = math.Pow(10, 16*rng.Float64()-8)
	}
	return d
}

// checkNear fails the test unless the relative error is within the tolerance.
func checkNear(t *testing.T, name string, got, want *mat.Dense, tolerance float64) {
	t.Helper()
	relativeError := testkit.Relative(got, want)
	if relativeError > tolerance || math.IsNaN(relativeError) {
		rows, columns := want.Dims()
		t.Errorf("%s (%d×%d) is off by %g", name, rows, columns, relativeError)
	}
}

// checkRefusal fails the test unless the error is an ErrNoSolution with the given words.
func checkRefusal(t *testing.T, err error, want string) {
	t.Helper()
	if !errors.Is(err, ErrNoSolution) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want %q", err, want)
	}
}
