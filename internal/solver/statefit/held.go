package statefit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

// An input that is held between samples leaves a kink in the states at each sample, which no
// polynomial can follow. So for held inputs, x̄ is the mean of the step's two ends. For steps of
// one length h the equations are then still exact, but for the warped plant
//
//	Ā = (2/h)·tanh(Ah/2),  B̄ = ĀA⁻¹B,
//
// which is the bilinear transform of the sampled plant. This file goes from there to A and B.

// unwarp returns [A B] from the [Ā B̄] that fits held inputs. With M = Āh/2, it multiplies by
//
//	atanh(M)/M = ∫₀¹ (I − t²M²)⁻¹ dt.
//
// The integral needs no inverse of Ā, and is taken by Gauss-Legendre quadrature.
func (e *equations) unwarp(ab *mat.Dense) *mat.Dense {
	const quadratureNodes = 40 // The integrand has a pole near t = 1 when a mode is fast.

	a, _ := Split(ab)
	mSquared := matrix.Scale(e.step*e.step/4, matrix.Mul(a, a))
	sum := matrix.Zeros(ab.Dims())
	nodes, weights := timeseries.GaussLegendre(quadratureNodes, 1)
	for q, t := range nodes {
		denominator := matrix.Shift(matrix.Scale(-t*t, mSquared), 1)
		if term, ok := matrix.Solve(denominator, ab); ok {
			sum = matrix.Combine(1, sum, weights[q], term)
		}
	}
	return sum
}

// undersampled reports whether the warped plant [Ā B̄] has a mode that is too fast to unwarp.
// However fast a real mode λ is, |tanh(λh/2)| stays below 1, so near 1 the data say little of λ.
func (e *equations) undersampled(ab *mat.Dense) bool {
	const saturated = 0.98 // A stable mode then falls to 1 % of itself in one step.

	a, _ := Split(ab)
	return slices.ContainsFunc(matrix.Eigenvalues(a), func(mode complex128) bool {
		return math.Abs(real(mode))*e.step/2 > saturated
	})
}

// correctUnevenSteps divides each difference of the states by its own step hₖ, in place of the
// piece's mean step. The warping depends on the step, as Ā ≈ (I − h²A²/12)·A. So once A is
// known, each slope is also multiplied by
//
//	I + (hₖ² − h²)·A²/12,
//
// which makes it that of a step of the common length h, up to O(h⁴).
func (e *equations) correctUnevenSteps(p piece, times []float64) {
	slope := make([]float64, e.n)
	for k := range p.len() {
		step := times[k+1] - times[k]
		for i := range slope {
			slope[i] = p.rows[i][k] * p.step / step
		}
		for i := range slope {
			p.rows[i][k] = slope[i]
			if e.curvature != nil {
				p.rows[i][k] += (step*step - e.step*e.step) * floats.Dot(e.curvature.RawRowView(i), slope)
			}
		}
	}
}
