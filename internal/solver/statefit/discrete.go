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

// FromSteps fits x⁺ = Ax + Bu by least squares. That is biased unless the errors are white, as they are not under
// a noisy sensor, an offset or a sine. So if the step before or a constant predicts them, the deviation
// also holds what those would change.
func FromSteps(d timeseries.Steps) (*Model, error) {
	const leastAngle = 1e-12
	n, size := d.States, d.States+d.Inputs
	longer := 2*size + 1
	triangle, steps := d.Regress(longer+n, func(columns *mat.Dense, block timeseries.Segment) {
		for i, z := range block.Series() {
			copy(columns.RawRowView(i), z)
			columns.Set(size+i, 0, 0) // a block's first step has none before it
			copy(columns.RawRowView(size + i)[1:], z)
			if i < n {
				copy(columns.RawRowView(longer+i), z[1:])
			}
		}
		for k, ones := 0, columns.RawRowView(longer-1); k < len(ones); k++ {
			ones[k] = 1
		}
	})
	if !matrix.Finite(matrix.FromRows(triangle)) {
		return nil, timeseries.ErrHuge
	}
	fit := func(regressors int) *mat.Dense {
		ab := matrix.Zeros(n, size)
		for i, column := range triangle[longer:].Clone() {
			if !triangle.BackSubstitute(regressors, column, leastAngle) {
				return nil
			}
			ab.SetRow(i, column[:size])
		}
		return ab
	}
	ab := fit(size)
	if ab == nil {
		return nil, fmt.Errorf("%w in %d steps; raise sampling.rows or input.noise, or keep the states small with input.feedback", ErrUndetermined, steps)
	}

	// The errors have the sum of products EEᵀ, and the fit's own are then E·(standard normal)·R⁻ᵀ/√freedom.
	errs, freedom := matrix.Block(matrix.FromRows(triangle[longer:]), 0, size, n, longer+n-size), float64(steps-size)
	bias := matrix.Zeros(n, size)
	if freedom == 0 { // a fit through every point shows no error
		bias = ab
	} else if other := fit(longer); other != nil && steps > 2*longer && predictable(errs, longer-size, freedom) {
		bias = matrix.Sub(other, ab)
	}
	return &Model{AB: ab, Discrete: true, Deviation: func(normal func() float64) *mat.Dense {
		draw := matrix.NewColumns(size, longer+n-size)
		for _, row := range draw {
			for j := range row {
				row[j] = normal()
			}
			triangle.BackSubstitute(size, row, leastAngle)
		}
		// Few residuals may be small by chance, as Student's t has it.
		return matrix.Combine((1+8/max(1, freedom))/math.Sqrt(max(1, freedom)), matrix.Mul(errs, matrix.FromRows(draw)), normal(), bias)
	}}, nil
}

// predictable reports whether the first entries of some row hold far more of its squares than chance would give them.
func predictable(errs *mat.Dense, entries int, freedom float64) bool {
	return slices.ContainsFunc(matrix.Rows(errs), func(row []float64) bool {
		share := matrix.Length(row[:entries]) / matrix.Length(row)
		return freedom*share*share > chisquare.Threshold(entries)
	})
}
