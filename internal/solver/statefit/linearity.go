package statefit

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// negligibleMisfit is the relative size of a residual below which its cause no longer matters
// to the gain.
const negligibleMisfit = 0.02

// Rough reports whether the plant is so far from linear that the model's deviations understate
// its error.
func (m *Model) Rough() bool {
	// A disturbance of a few sines can mimic some nonlinearity. So a small nonlinear share
	// counts only if the weighted fit, which rejects such sines, still leaves a misfit.
	const (
		smallShare = 0.1
		largeShare = 0.5
	)
	if m.misfit > negligibleMisfit {
		return m.Nonlinear > smallShare
	}
	return m.Nonlinear > largeShare
}

// nonlinearShare tests a sample of the equations for nonlinearity, by cross-validation. It fits
// each equation with and without quadratic and cubic terms, and returns the largest share of
// the linear fit's squared error that those terms remove. The errors are measured on data that
// the fits have not seen, so that noise of any colour earns the extra terms nothing.
func (e *equations) nonlinearShare(sample matrix.Columns) float64 {
	slopes, linear := sample[:e.n], sample[e.n:]
	linearErrors := heldOutErrors(linear, slopes)
	nonlinearErrors := heldOutErrors(slices.Concat(linear, e.nonlinearTerms(linear)), slopes)
	if linearErrors == nil || nonlinearErrors == nil {
		return 0
	}

	share := 0.0
	for i, slope := range slopes {
		negligible := negligibleMisfit * negligibleMisfit * kernel.Dot(slope, slope) / 2 // Half is held out.
		if linearErrors[i] > negligible {
			share = max(share, 1-nonlinearErrors[i]/linearErrors[i])
		}
	}
	return share
}

// nonlinearTerms returns the series xᵢ·zⱼ and xᵢ²·zⱼ, where z = (x, u). A plant that would have
// too many of those gets only xᵢ² and xᵢ³.
func (e *equations) nonlinearTerms(regressors matrix.Columns) matrix.Columns {
	const maxTerms = 200

	product := func(a, b []float64) []float64 { return floats.MulTo(make([]float64, len(a)), a, b) }
	withCrossTerms := 2*e.n*(e.n+e.m) <= maxTerms

	var terms matrix.Columns
	for i, x := range regressors[:e.n] {
		square := product(x, x)
		for j, z := range regressors[:e.n+e.m] {
			if j != i && !withCrossTerms {
				continue
			}
			if j >= i { // Otherwise xᵢ·xⱼ is already there.
				terms = append(terms, product(x, z))
			}
			terms = append(terms, product(square, z))
		}
	}
	return terms
}

// heldOutErrors fits each target to the regressors on every other block of the rows, and returns
// its sum of squared errors on the remaining blocks. It returns nil if the regressors are
// linearly dependent.
func heldOutErrors(regressors, targets matrix.Columns) []float64 {
	const blocks = 16

	columns := slices.Concat(regressors, targets)
	training := make(matrix.Columns, len(columns))
	heldOut := make(matrix.Columns, len(columns))
	for j, column := range columns {
		for b := 0; b < blocks; b += 2 {
			training[j] = append(training[j], nthBlock(column, b, blocks)...)
			heldOut[j] = append(heldOut[j], nthBlock(column, b+1, blocks)...)
		}
	}

	count := len(regressors)
	training.Triangularize(count)
	errs := make([]float64, len(targets))
	for i, coefficients := range training[count:] {
		if !training.BackSubstitute(count, coefficients, dependentAngle) {
			return nil
		}
		residual := heldOut[count+i]
		for j, c := range coefficients[:count] {
			floats.AddScaled(residual, -c, heldOut[j])
		}
		errs[i] = kernel.Dot(residual, residual)
	}
	return errs
}

// nthBlock returns block i of a series that is cut into the given number of nearly equal blocks.
func nthBlock(series []float64, i, blocks int) []float64 {
	return series[i*len(series)/blocks : (i+1)*len(series)/blocks]
}
