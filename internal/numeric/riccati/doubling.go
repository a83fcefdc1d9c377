package riccati

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// structuredDoubling solves the discrete Riccati equation
//
//	P = AᵀP(I + GP)⁻¹A + H
//
// by the structure-preserving doubling algorithm of Chu, Fan and Lin. With W = (I + GH)⁻¹,
// each step sets
//
//	A ← AWA,  G ← G + AWGAᵀ,  H ← H + AᵀHWA.
//
// After j steps, H is the cost matrix for a horizon of 2ʲ samples. If H weights every
// unstable mode, it tends to the stabilizing P, and A tends to 0.
//
// It returns the last H, which the caller must check, or nil if I + GH is singular.
func structuredDoubling(a, g, h *mat.Dense) *mat.Dense {
	const (
		// A horizon of 2⁶⁰ samples outlasts every pole that can be told from the unit circle.
		maxSteps = 60

		// H has converged when a step changes it by less than the relative tolerance, and
		// ‖A‖ is below decayed. Until then, a slow mode may have most of its cost to come.
		tolerance = 1e-10
		decayed   = 0.1
	)
	n, _ := a.Dims()
	for range maxSteps {
		solved, ok := matrix.Solve(matrix.Shift(matrix.Mul(g, h), 1), matrix.Beside(a, g))
		if !ok {
			return nil
		}
		wa := matrix.Block(solved, 0, 0, n, n)
		wg := matrix.Block(solved, 0, n, n, n)

		at := matrix.T(a)
		change := matrix.Symmetrize(matrix.Mul(at, matrix.Mul(h, wa)))
		h = matrix.Add(h, change)
		g = matrix.Add(g, matrix.Symmetrize(matrix.Congruence(at, wg)))
		a = matrix.Mul(a, wa)

		size := matrix.Norm(h)
		settled := matrix.Norm(change) <= tolerance*size
		if settled && (matrix.Norm(a) < decayed || size == 0) {
			break
		}
	}
	return h
}
