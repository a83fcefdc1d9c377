// Package riccati solves the matrix equations of linear quadratic regulation,
// which gonum lacks: Lyapunov's and Riccati's. The control is u = −Kx throughout.
package riccati

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/matrix"
)

// ErrNotStabilizing reports a gain under which the loop is not stable.
var ErrNotStabilizing = errors.New("the gain does not stabilize the plant")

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
