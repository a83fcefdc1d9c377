// Package riccati solves the matrix equations of linear quadratic regulation, which gonum
// lacks: the Lyapunov equation and the algebraic Riccati equation, in continuous and in
// discrete time.
//
// The control is u = −Kx throughout. The cost matrix of a gain is the P for which xᵀPx is
// the total cost from the state x. Since that is the value function, the code calls P value.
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

// Cost is the running cost xᵀQx + 2xᵀNu + uᵀRu, with Q symmetric and R positive definite.
// A nil N stands for 0.
type Cost struct{ Q, R, N *mat.Dense }

// Under returns Q + KᵀRK − NK − KᵀNᵀ, the weight on x when u = −Kx.
func (c Cost) Under(k *mat.Dense) *mat.Dense {
	// KᵀRK is added in place, as one outer product for each input.
	weight := matrix.Clone(c.Q)
	rk := matrix.Mul(c.R, k)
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

// PlusCross returns W + Nᵀ for an m×n matrix W. Without a cross term it returns W itself.
func (c Cost) PlusCross(w *mat.Dense) *mat.Dense {
	if c.N == nil {
		return w
	}
	return matrix.Add(w, matrix.T(c.N))
}

// Greedy returns R⁻¹(W + Nᵀ), the gain whose input minimizes the running cost plus 2uᵀWx.
func (c Cost) Greedy(w *mat.Dense) *mat.Dense {
	k, _ := matrix.Solve(c.R, c.PlusCross(w)) // R is positive definite.
	return k
}

// Problem is the plant ẋ = Ax + Bu, with a cost that is integrated over time.
type Problem struct {
	A, B *mat.Dense
	Cost
}

// Optimum is the solution of an LQR problem.
type Optimum struct {
	P, K *mat.Dense

	// Poles are the eigenvalues of A − BK, the least stable first.
	Poles []complex128

	// Residual is the Frobenius norm of the Riccati equation's residual, divided by the
	// sum of the norms of the equation's terms.
	Residual float64
}

// ClosedLoop returns A − BK.
func (p Problem) ClosedLoop(k *mat.Dense) *mat.Dense {
	return matrix.Sub(p.A, matrix.Mul(p.B, k))
}

// Stabilizes reports whether A − BK is Hurwitz.
func (p Problem) Stabilizes(k *mat.Dense) bool {
	_, err := NewSolver(p.ClosedLoop(k))
	return err == nil
}

// Evaluate returns the cost matrix P of the gain K, which solves
//
//	(A−BK)ᵀP + P(A−BK) + Under(K) = 0.
//
// It returns ErrNotStabilizing if A − BK is not Hurwitz.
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

// Authority returns G = BR⁻¹Bᵀ, which says how cheaply the inputs move the state in each
// direction. It is NaN if R is singular.
func (p Problem) Authority() *mat.Dense {
	k, ok := matrix.Solve(p.R, matrix.T(p.B))
	if !ok {
		return nanLike(p.A)
	}
	return matrix.Symmetrize(matrix.Mul(p.B, k))
}

// withoutCross returns the problem in the input u + R⁻¹Nᵀx, which has the same P and no
// cross term. Its matrices are A − BR⁻¹Nᵀ and Q − NR⁻¹Nᵀ, which are NaN if R is singular.
func (p Problem) withoutCross() Problem {
	if p.N == nil {
		return p
	}
	n, m := p.N.Dims()
	zero := matrix.Zeros(m, n)
	k := p.Greedy(zero)
	if k == nil {
		k = nanLike(zero)
	}
	q := matrix.Symmetrize(matrix.Sub(p.Q, matrix.Mul(p.N, k)))
	return Problem{A: p.ClosedLoop(k), B: p.B, Cost: Cost{Q: q, R: p.R}}
}

// hamiltonian returns [A −G; −Q −Aᵀ], with G = BR⁻¹Bᵀ, for a problem without a cross term.
func (p Problem) hamiltonian() *mat.Dense {
	return matrix.Blocks(
		p.A, matrix.Scale(-1, p.Authority()),
		matrix.Scale(-1, p.Q), matrix.Scale(-1, matrix.T(p.A)),
	)
}

// nanLike returns a matrix of NaN with the shape of A.
func nanLike(a *mat.Dense) *mat.Dense { return matrix.Scale(math.NaN(), a) }
