package solver

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
)

// Kleinman is the Step of exact policy iteration, the paper's Procedure 1. In continuous
// time and without a cross term N, it solves
//
//	(A − BK)ᵀP + P(A − BK) + Q + KᵀRK = 0
//
// for the cost P of the gain K, and takes K⁺ = R⁻¹BᵀP. This is Newton's method on the
// Riccati equation. From a stabilizing gain, every later gain stabilizes and P decreases
// to P*, quadratically in the end. In discrete time the iteration is Hewer's.
//
// The step fails with riccati.ErrNotStabilizing if K does not stabilize the model.
func (p Model) Kleinman(k *mat.Dense) (Iterate, error) {
	value, err := p.Evaluate(k)
	if err != nil {
		return Iterate{K: k}, err
	}
	next := p.Improve(value)
	if next == nil || !matrix.Finite(next) {
		return Iterate{K: k, P: value}, ErrSingular
	}
	return Iterate{K: k, P: value, Next: next, G: p.G(value)}, nil
}

// Indirect is the Step of Kleinman's iteration on an estimated model. A gain that
// stabilizes the plant need not stabilize the estimate. The next gain is then one that
// does, from StabilizingGain.
func (p Model) Indirect(k *mat.Dense) (Iterate, error) {
	it, err := p.Kleinman(k)
	if errors.Is(err, riccati.ErrNotStabilizing) {
		it.Next, err = p.StabilizingGain()
	}
	it.G = nil // This G belongs to the estimate, and not to the plant.
	return it, err
}

// Update returns the greedy gain G₂₂⁻¹G₂₁, or ErrSingular.
func (p Model) Update(g *mat.Dense) (*mat.Dense, error) {
	n, m := p.B.Dims()
	g21, g22 := lowerBlocks(g, n, m)
	if p.cancelsR(g22) {
		return nil, ErrSingular
	}
	k, ok := matrix.Solve(g22, g21)
	if !ok {
		return nil, ErrSingular
	}
	return k, nil
}

// cancelsR reports whether G₂₂, which is R plus an error, has nothing but rounding left of
// R in some direction. The condition number of G₂₂ cannot show that: with one input it is
// always 1. So the test is on the least singular value of R⁻¹G₂₂.
func (p Model) cancelsR(g22 *mat.Dense) bool {
	const rounding = 16 * matrix.Eps

	relative, _ := matrix.Solve(p.R, g22)
	if relative == nil || !matrix.Finite(relative) {
		return true
	}
	values := matrix.SingularValues(relative)
	return values[len(values)-1] <= rounding*max(1, matrix.Norm(relative))
}
