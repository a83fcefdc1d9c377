package timeseries

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
)

// rankTolerance is the relative size below which a singular value of the
// scaled columns is rounding error, with room for that of long integrations.
const rankTolerance = 1e-12

// Rank returns the rank of [I_xx I_xu]. Its columns are scaled to unit length
// first, so that the units of the states and inputs do not matter.
func (c *Compressed) Rank() int {
	if columns := slices.Concat(c.XX, c.XU); !fullRank(columns) {
		return rank(columns, 0)
	}
	return RequiredRank(c.States, c.Inputs)
}

// CheckRank tests the paper's rank condition. Its error names the likely cause.
func (c *Compressed) CheckRank() error {
	got, required := c.Rank(), RequiredRank(c.States, c.Inputs)
	if got == required {
		return nil
	}
	return fmt.Errorf("the data has rank %d of the %d needed: %s", got, required, c.likelyCause())
}

func (c *Compressed) likelyCause() string {
	n, m, count := c.States, c.Inputs, c.source.Len()
	if required := RequiredRank(n, m); count < required {
		return fmt.Sprintf("too few windows (%d); raise sampling.windows to at least %d", count, required)
	}
	if first := floats.Norm(c.source.Ixx.RawRowView(0), 2); first > 0 && floats.Norm(c.source.Ixx.RawRowView(count-1), 2) > 1e12*first {
		return "the state grows so much that one mode hides the others; stabilize the plant with input.feedback"
	}
	for i := range n {
		if floats.Norm(c.XX[matrix.SvecIndex(n, i, i)], 2) == 0 {
			return fmt.Sprintf("state %d stays at 0; check that an input or x0 reaches it", i+1)
		}
	}
	statesMove := fullRank(c.XX) || rank(c.XX, 0) == len(c.XX)
	for j := 0; j < m && statesMove; j++ {
		alone := c.rankAdded(j)
		if alone == 0 {
			return fmt.Sprintf("input %d is zero or pure feedback; give it an amplitude and more frequencies", j+1)
		}
		for l := j + 1; l < m && alone == n; l++ {
			if c.rankAdded(j, l) == alone && c.rankAdded(l) == alone {
				return fmt.Sprintf("inputs %d and %d carry the same signal; give each its own frequencies", j+1, l+1)
			}
		}
	}
	return "too few frequencies excite the plant, or the inputs cannot move every state; raise input.count, or spread the frequencies over the plant's modes"
}

// rankAdded returns what the columns of I_xu for some inputs add to an I_xx of full rank.
func (c *Compressed) rankAdded(inputs ...int) int {
	var columns matrix.Columns
	for _, j := range inputs {
		for i := range c.States {
			columns = append(columns, c.XU[i*c.Inputs+j])
		}
	}
	return rank(columns, len(c.XX))
}

// fullRank proves the usual case cheaply. For a triangle R with n columns of unit length,
// the singular values lie between 1/‖R⁻¹‖_F and √n.
func fullRank(triangle matrix.Columns) bool {
	n := len(triangle)
	if len(triangle[0]) < n {
		return false
	}
	lengths := make([]float64, n)
	for j, column := range triangle {
		lengths[j] = matrix.Length(column)
	}
	squares := make([]float64, n) // of the columns of R⁻¹
	parallel.Chunks(n, 64, func(from, to int) {
		z := make([]float64, to)
		for j := from; j < to; j++ {
			clear(z)
			z[j] = 1
			for i := j; i >= 0; i-- {
				z[i] /= triangle[i][i]
				kernel.AddScaled(z, -z[i], triangle[i][:i])
				squares[j] += z[i] * lengths[i] * z[i] * lengths[i]
			}
		}
	})
	return floats.Sum(squares)*float64(n)*rankTolerance*rankTolerance < 1
}

// rank scales the columns to unit length, and then leaves out some first rows. Of a
// large matrix, pivoting tells nearly what the singular values would in minutes.
func rank(columns matrix.Columns, skipped int) int {
	const mostForSVD = 300
	scaled := columns.Clone()
	for _, column := range scaled {
		if norm := matrix.Length(column); norm > 0 {
			floats.Scale(1/norm, column)
		}
	}
	if scaled = scaled.Below(skipped); len(scaled) > mostForSVD {
		return scaled.PivotedRank(rankTolerance)
	}
	values := matrix.SingularValues(matrix.FromRows(scaled))
	return floats.Count(func(v float64) bool { return v > rankTolerance*max(1, values[0]) }, values)
}
