package statefit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/chisquare"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

// FromSteps fits x⁺ = Ax + Bu by ordinary least squares.
//
// The deviations follow the usual distribution of that estimate. Let the regressors z = (x, u)
// have the triangular factor R, and let the residuals have ν degrees of freedom and the sum of
// products EEᵀ. A deviation is then E·G·R⁻ᵀ/√ν, for a standard normal matrix G.
//
// Least squares is biased unless the residuals are white, which a noisy sensor, an offset or a
// sine prevents. So an extended fit adds the previous step and a constant to the regressors. If
// those predict the residuals, each deviation also holds a random multiple of the difference
// between the two fits.
func FromSteps(d timeseries.Steps) (*Model, error) {
	r := newStepRegression(d)
	if !matrix.Finite(matrix.FromRows(r.triangle)) {
		return nil, timeseries.ErrHuge
	}
	ab := r.fit(r.plain)
	if ab == nil {
		return nil, fmt.Errorf("%w in %d steps; raise sampling.rows or input.noise, "+
			"or keep the states small with input.feedback", ErrUndetermined, r.steps)
	}

	// A few residuals may all be small by chance. As Student's t does, the factor
	// 1 + fewResiduals/ν widens the distribution to allow for that.
	const fewResiduals = 8
	freedom := max(1, r.freedom())
	scale := (1 + fewResiduals/freedom) / math.Sqrt(freedom)

	residuals := r.residuals()
	bias := r.bias(ab)
	deviation := func(normal func() float64) *mat.Dense {
		noise := matrix.Mul(residuals, r.drawCoefficients(normal))
		return matrix.Combine(scale, noise, normal(), bias)
	}
	return &Model{AB: ab, Discrete: true, Deviation: deviation}, nil
}

// dependentStepAngle is how nearly a regressor of FromSteps may lie in the span of the others.
const dependentStepAngle = 1e-12

// A stepRegression is the triangular factor of a table with one row for each step,
//
//	[ zₖ  zₖ₋₁  1  xₖ₊₁ ].
//
// The plain fit uses only zₖ, and the extended fit all that comes before xₖ₊₁.
type stepRegression struct {
	n               int
	plain, extended int // the numbers of regressors in the two fits
	steps           int
	triangle        matrix.Columns
}

func newStepRegression(d timeseries.Steps) *stepRegression {
	n := d.States
	plain := d.States + d.Inputs
	extended := 2*plain + 1
	triangle, steps := d.Regress(extended+n, func(columns *mat.Dense, block timeseries.Segment) {
		for i, z := range block.Series() {
			copy(columns.RawRowView(i), z)

			previous := columns.RawRowView(plain + i)
			previous[0] = 0 // A block's first step has none before it.
			copy(previous[1:], z)

			if i < n {
				copy(columns.RawRowView(extended+i), z[1:])
			}
		}
		constant := columns.RawRowView(extended - 1)
		for k := range constant {
			constant[k] = 1
		}
	})
	return &stepRegression{n: n, plain: plain, extended: extended, steps: steps, triangle: triangle}
}

// freedom returns the degrees of freedom of the plain fit's residuals.
func (r *stepRegression) freedom() float64 { return float64(r.steps - r.plain) }

// fit returns [A B] from the fit on the given number of regressors, or nil if those are
// linearly dependent.
func (r *stepRegression) fit(regressors int) *mat.Dense {
	ab := matrix.Zeros(r.n, r.plain)
	for i, solution := range r.triangle[r.extended:].Clone() {
		if !r.triangle.BackSubstitute(regressors, solution, dependentStepAngle) {
			return nil
		}
		ab.SetRow(i, solution[:r.plain])
	}
	return ab
}

// residuals returns the residuals E of the plain fit in an orthonormal basis, with a row for each
// state. The first columns are the part that the extended fit explains.
func (r *stepRegression) residuals() *mat.Dense {
	targets := matrix.FromRows(r.triangle[r.extended:])
	return matrix.Block(targets, 0, r.plain, r.n, len(r.triangle)-r.plain)
}

// drawCoefficients returns G·R⁻ᵀ, where the standard normal G has a row for each column of E.
func (r *stepRegression) drawCoefficients(normal func() float64) *mat.Dense {
	rows := matrix.NewColumns(r.plain, len(r.triangle)-r.plain)
	for _, row := range rows {
		for j := range row {
			row[j] = normal()
		}
		r.triangle.BackSubstitute(r.plain, row, dependentStepAngle)
	}
	return matrix.FromRows(rows)
}

// bias returns the systematic error that the plain fit [A B] may have.
func (r *stepRegression) bias(ab *mat.Dense) *mat.Dense {
	if r.freedom() == 0 {
		// A fit through every point shows no residual, and may be wholly wrong.
		return ab
	}
	extended := r.fit(r.extended)
	testable := extended != nil && r.steps > 2*r.extended
	if testable && r.residualsPredictable() {
		return matrix.Sub(extended, ab)
	}
	return matrix.Zeros(ab.Dims())
}

// residualsPredictable reports whether the extended fit explains far more of some state's
// residual than chance would. For a white residual, ν times the explained share of its sum of
// squares is a χ² variable, with a degree of freedom for each added regressor.
func (r *stepRegression) residualsPredictable() bool {
	added := r.extended - r.plain
	return slices.ContainsFunc(matrix.Rows(r.residuals()), func(residual []float64) bool {
		explained := matrix.Length(residual[:added]) / matrix.Length(residual)
		return r.freedom()*explained*explained > chisquare.Threshold(added)
	})
}
