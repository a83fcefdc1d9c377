// Package riccati solves the matrix equations of linear quadratic regulation,
// which gonum lacks: Lyapunov's and Riccati's. The control is u = −Kx throughout.
package riccati

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// ErrNotStabilizing reports a gain under which the loop is not stable.
var ErrNotStabilizing = errors.New("the gain does not stabilize the plant")

// Cost is the integrand xᵀQx + 2xᵀNu + uᵀRu, with Q symmetric and R positive
// definite. N may be nil for 0.
type Cost struct{ Q, R, N *mat.Dense }

// Under returns Q + KᵀRK − NK − KᵀNᵀ, the weight on x when u = −Kx.
func (c Cost) Under(k *mat.Dense) *mat.Dense {
	weight, rk := matrix.Clone(c.Q), matrix.Mul(c.R, k)
	for l := range k.RawMatrix().Rows {
		for i, gain := range k.RawRowView(l) {
			kernel.AddScaled(weight.RawRowView(i), gain, rk.RawRowView(l))
		}
	}
	if c.N == nil {
		return weight
	}
	return matrix.Combine(1, weight, -2, matrix.Symmetrize(matrix.Mul(c.N, k)))
}

// PlusCross returns W + Nᵀ for an m×n matrix W.
func (c Cost) PlusCross(w *mat.Dense) *mat.Dense {
	if c.N == nil {
		return w
	}
	return matrix.Add(w, matrix.T(c.N))
}

// Greedy returns R⁻¹(W + Nᵀ).
func (c Cost) Greedy(w *mat.Dense) *mat.Dense {
	k, _ := matrix.Solve(c.R, c.PlusCross(w)) // R is positive definite
	return k
}

// Problem is the plant ẋ = Ax + Bu with its cost.
type Problem struct {
	A, B *mat.Dense
	Cost
}

// ClosedLoop returns A − BK.
func (p Problem) ClosedLoop(k *mat.Dense) *mat.Dense { return matrix.Sub(p.A, matrix.Mul(p.B, k)) }

// Stabilizes reports whether A − BK is Hurwitz.
func (p Problem) Stabilizes(k *mat.Dense) bool {
	_, err := NewSolver(p.ClosedLoop(k))
	return err == nil
}

// Evaluate returns the cost matrix P of the gain K, which solves
//
//	(A−BK)ᵀP + P(A−BK) + Under(K) = 0.
//
// It returns ErrNotStabilizing if A−BK is not Hurwitz.
func (p Problem) Evaluate(k *mat.Dense) (*mat.Dense, error) {
	lyapunov, err := NewSolver(p.ClosedLoop(k))
	if err != nil {
		return nil, err
	}
	value := lyapunov.Solve(p.Under(k))
	if !matrix.Finite(value) {
		return nil, ErrNotStabilizing
	}
	return value, nil
}

// Improve returns R⁻¹(BᵀP + Nᵀ), the gain that is greedy for the cost matrix P.
func (p Problem) Improve(value *mat.Dense) *mat.Dense {
	return p.Greedy(matrix.Mul(matrix.T(p.B), value))
}

// withoutCross returns the problem in the input u + R⁻¹Nᵀx, which has the same P
// and no cross term.
func (p Problem) withoutCross() Problem {
	if p.N == nil {
		return p
	}
	k := p.Greedy(matrix.Zeros(matrix.T(p.N).Dims()))
	if k == nil {
		k = matrix.Scale(math.NaN(), matrix.T(p.N))
	}
	return Problem{p.ClosedLoop(k), p.B, Cost{Q: matrix.Symmetrize(matrix.Sub(p.Q, matrix.Mul(p.N, k))), R: p.R}}
}

// scaled returns the problem in the state x̃ of x = diag(d)·x̃.
func (p Problem) scaled(d []float64) Problem {
	inverse := matrix.Reciprocals(d)
	out := Problem{matrix.Rescale(inverse, p.A, d), matrix.Rescale(inverse, p.B, nil), Cost{Q: matrix.Rescale(d, p.Q, d), R: p.R}}
	if p.N != nil {
		out.N = matrix.Rescale(d, p.N, nil)
	}
	return out
}
