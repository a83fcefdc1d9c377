// Package solver holds the equations of linear quadratic regulation, Lyapunov's
// and Riccati's, and the iterations that solve the latter from a model or from
// data. The control is u = −Kx throughout.
package solver

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/matrix"
)

var (
	// ErrNotStabilizing reports a gain for which A−BK is not Hurwitz.
	ErrNotStabilizing = errors.New("the gain does not stabilize the plant")

	// ErrSingular reports a policy update that has no unique solution.
	ErrSingular = errors.New("the policy update is singular")
)

// Cost is the integrand xᵀQx + uᵀRu, with Q symmetric and R positive definite.
type Cost struct{ Q, R *mat.Dense }

// Under returns Q + KᵀRK, the weight on x when u = −Kx.
func (c Cost) Under(k *mat.Dense) *mat.Dense { return matrix.Add(c.Q, matrix.Congruence(k, c.R)) }

// Problem is the plant ẋ = Ax + Bu with its cost.
type Problem struct {
	A, B *mat.Dense
	Cost
}

// ClosedLoop returns A − BK.
func (p Problem) ClosedLoop(k *mat.Dense) *mat.Dense { return matrix.Sub(p.A, matrix.Mul(p.B, k)) }

// Stabilizes reports whether A − BK is Hurwitz.
func (p Problem) Stabilizes(k *mat.Dense) bool {
	_, err := NewLyapunov(p.ClosedLoop(k))
	return err == nil
}

// Evaluate returns the cost matrix P of the gain K, which solves
//
//	(A−BK)ᵀP + P(A−BK) + Q + KᵀRK = 0.
//
// It returns ErrNotStabilizing if A−BK is not Hurwitz.
func (p Problem) Evaluate(k *mat.Dense) (*mat.Dense, error) {
	lyapunov, err := NewLyapunov(p.ClosedLoop(k))
	if err != nil {
		return nil, err
	}
	value := lyapunov.Solve(p.Under(k))
	if !matrix.Finite(value) {
		return nil, ErrNotStabilizing
	}
	return value, nil
}

// Improve returns R⁻¹BᵀP, the gain that is greedy for the cost matrix P.
func (p Problem) Improve(value *mat.Dense) *mat.Dense {
	k, _ := matrix.Solve(p.R, matrix.Mul(matrix.T(p.B), value)) // R is positive definite
	return k
}

// G returns the paper's matrix of order n+m for a cost matrix P:
//
//	⎡ Q + AᵀP + PA   PB ⎤
//	⎣ BᵀP            R  ⎦
func (p Problem) G(value *mat.Dense) *mat.Dense {
	return p.GWith(value, matrix.Mul(matrix.T(p.B), value))
}

// GWith returns G with the given block in place of BᵀP.
func (p Problem) GWith(value, g21 *mat.Dense) *mat.Dense {
	g11 := matrix.Combine(1, p.Q, 2, matrix.Symmetrize(matrix.Mul(value, p.A)))
	return matrix.Blocks(g11, matrix.T(g21), g21, p.R)
}

// Update returns the gain G₂₂⁻¹G₂₁, or ErrSingular.
func (p Problem) Update(g *mat.Dense) (*mat.Dense, error) {
	n, m := p.B.Dims()
	g22 := matrix.Block(g, n, n, m, m)
	// G₂₂ is R plus an error, so it is singular once R's digits have cancelled.
	relative, _ := matrix.Solve(p.R, g22)
	if relative == nil || !matrix.Finite(relative) || matrix.SingularValues(relative)[m-1] <= 16*matrix.Eps*max(1, matrix.Norm(relative)) {
		return nil, ErrSingular
	}
	k, ok := matrix.Solve(g22, matrix.Block(g, n, 0, m, n))
	if !ok {
		return nil, ErrSingular
	}
	return k, nil
}
