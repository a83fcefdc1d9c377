package statefit

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// negligibleMisfit is where the cause of a misfit stops mattering to the gain.
const negligibleMisfit = 0.02

// Rough reports whether the plant is so far from linear that the model's
// deviations understate its error. A disturbance of a few sines can mimic some
// nonlinearity, so more is asked where the weighted fit has rejected it.
func (m *Model) Rough() bool {
	return m.Nonlinear > 0.5 || m.Nonlinear > 0.1 && m.misfit > negligibleMisfit
}

// nonlinearShare returns the largest share, over the states' equations, of the
// linear fit's residual variance that the terms xᵢ·zⱼ and xᵢ²·zⱼ remove, where
// z = (x, u). Both fits are made on every other block of the sample and judged
// on the rest, so that noise of any colour earns nothing.
func (e *equations) nonlinearShare(sample matrix.Columns) float64 {
	const mostTerms = 200
	slopes, linear := sample[:e.n], sample[e.n:]
	product := func(a, b []float64) []float64 { return floats.MulTo(make([]float64, len(a)), a, b) }
	extended, all := slices.Clone(linear), 2*e.n*(e.n+e.m) <= mostTerms
	for i, x := range linear[:e.n] {
		for j, z := range linear[:e.n+e.m] {
			if j == i || all && j > i {
				extended = append(extended, product(x, z))
			}
			if j == i || all {
				extended = append(extended, product(product(x, x), z))
			}
		}
	}
	before, after := heldOutVariance(linear, slopes), heldOutVariance(extended, slopes)
	share := 0.0
	for i := range min(len(before), len(after)) {
		if before[i] > negligibleMisfit*negligibleMisfit*kernel.Dot(slopes[i], slopes[i])/2 { // half is held out
			share = max(share, 1-after[i]/before[i])
		}
	}
	return share
}

// heldOutVariance returns each target's squared error on the blocks that its fit
// did not see, or nil if the regressors are dependent.
func heldOutVariance(regressors, targets matrix.Columns) []float64 {
	const blocks = 16
	count, length := len(regressors), len(targets[0])
	fitted, heldOut := make(matrix.Columns, count+len(targets)), make(matrix.Columns, count+len(targets))
	for j, column := range slices.Concat(regressors, targets) {
		for b := 0; b < blocks; b += 2 {
			fitted[j] = append(fitted[j], column[b*length/blocks:(b+1)*length/blocks]...)
			heldOut[j] = append(heldOut[j], column[(b+1)*length/blocks:(b+2)*length/blocks]...)
		}
	}
	fitted.Triangularize(count)
	variances := make([]float64, len(targets))
	for i, coefficients := range fitted[count:] {
		if !fitted.BackSubstitute(count, coefficients, 1e-11) {
			return nil
		}
		residual := heldOut[count+i]
		for j, c := range coefficients[:count] {
			floats.AddScaled(residual, -c, heldOut[j])
		}
		variances[i] = kernel.Dot(residual, residual)
	}
	return variances
}
