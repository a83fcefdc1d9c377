package timeseries

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
)

// rankTolerance is the relative size below which a singular value of the scaled columns is
// rounding error. It leaves room for the rounding of long integrations.
const rankTolerance = 1e-12

// Rank returns the rank of [I_xx I_xu]. Its columns are scaled to unit length first, so
// that the units of the states and inputs do not matter.
func (c *Compressed) Rank() int { return triangleRank(slices.Concat(c.XX, c.XU)) }

// CheckRank tests the paper's rank condition, that [I_xx I_xu] has the RequiredRank. Its
// error names the likely cause.
func (c *Compressed) CheckRank() error {
	got, required := c.Rank(), RequiredRank(c.States, c.Inputs)
	if got == required {
		return nil
	}
	return fmt.Errorf("the data has rank %d of the %d needed: %s", got, required, c.likelyCause())
}

// likelyCause says why the rank condition fails, and what to do about it.
func (c *Compressed) likelyCause() string {
	// When I_xx grows this much, the other modes fall below the rank's tolerance.
	const maxGrowth = 1 / rankTolerance

	n := c.States
	windows, required := c.source.Len(), RequiredRank(n, c.Inputs)
	if windows < required {
		return fmt.Sprintf("too few windows (%d); raise sampling.windows to at least %d", windows, required)
	}

	first := floats.Norm(c.source.Ixx.RawRowView(0), 2)
	last := floats.Norm(c.source.Ixx.RawRowView(windows-1), 2)
	if first > 0 && last > maxGrowth*first {
		return "the state grows so much that one mode hides the others; stabilize the plant with input.feedback"
	}

	for i := range n {
		if floats.Norm(c.XX[matrix.SvecIndex(n, i, i)], 2) == 0 {
			return fmt.Sprintf("state %d stays at 0; check that an input or x0 reaches it", i+1)
		}
	}

	if triangleRank(c.XX) == len(c.XX) {
		if cause, ok := c.causeInInputs(); ok {
			return cause
		}
	}
	return "too few frequencies excite the plant, or the inputs cannot move every state; " +
		"raise input.count, or spread the frequencies over the plant's modes"
}

// causeInInputs looks for an input that adds nothing to the rank, or for two inputs that
// add the same. I_xx must have full rank.
func (c *Compressed) causeInInputs() (cause string, found bool) {
	n, m := c.States, c.Inputs
	for j := range m {
		added := c.rankAdded(j)
		if added == 0 {
			const message = "input %d is zero or pure feedback; give it an amplitude and more frequencies"
			return fmt.Sprintf(message, j+1), true
		}
		if added != n {
			continue
		}
		for l := j + 1; l < m; l++ {
			if c.rankAdded(j, l) == n && c.rankAdded(l) == n {
				const message = "inputs %d and %d carry the same signal; give each its own frequencies"
				return fmt.Sprintf(message, j+1, l+1), true
			}
		}
	}
	return "", false
}

// rankAdded returns the rank that the columns of I_xu for the given inputs add to an I_xx
// of full rank. In the triangular factor, their part outside the span of I_xx lies in the
// rows below I_xx's triangle.
func (c *Compressed) rankAdded(inputs ...int) int {
	var columns matrix.Columns
	for _, j := range inputs {
		for i := range c.States {
			columns = append(columns, c.XU[i*c.Inputs+j])
		}
	}
	return rank(unitColumns(columns).Below(len(c.XX)))
}

// triangleRank returns the rank of an upper triangular matrix, after its columns are scaled
// to unit length.
func triangleRank(r matrix.Columns) int {
	if clearlyFullRank(r) {
		return len(r)
	}
	return rank(unitColumns(r))
}

// clearlyFullRank proves the usual case cheaply, and false means only that it has no proof.
// For a triangle R with n columns of unit length, the singular values lie between 1/‖R⁻¹‖_F
// and √n. So R has full rank if √n·‖R⁻¹‖_F < 1/rankTolerance.
func clearlyFullRank(r matrix.Columns) bool {
	const columnsPerTask = 64

	n := len(r)
	if len(r[0]) < n {
		return false
	}
	lengths := make([]float64, n)
	for j, column := range r {
		lengths[j] = matrix.Length(column)
	}

	// Back substitution gives column j of the inverse in z. Dividing R's columns by their
	// lengths multiplies the rows of the inverse by them.
	squares := make([]float64, n)
	parallel.Chunks(n, columnsPerTask, func(from, to int) {
		z := make([]float64, to)
		for j := from; j < to; j++ {
			clear(z)
			z[j] = 1
			for i := j; i >= 0; i-- {
				z[i] /= r[i][i]
				kernel.AddScaled(z, -z[i], r[i][:i])
				squares[j] += z[i] * lengths[i] * z[i] * lengths[i]
			}
		}
	})
	return floats.Sum(squares)*float64(n)*rankTolerance*rankTolerance < 1
}

// unitColumns returns a copy in which each column that is not zero has unit length.
func unitColumns(columns matrix.Columns) matrix.Columns {
	scaled := columns.Clone()
	for _, column := range scaled {
		length := matrix.Length(column)
		if length > 0 {
			floats.Scale(1/length, column)
		}
	}
	return scaled
}

// rank returns the numerical rank of columns that were scaled to unit length, or of some of
// their rows. It may destroy them.
func rank(columns matrix.Columns) int {
	// The singular values of a large matrix take minutes. Pivoted QR tells nearly the same.
	const maxColumnsForSVD = 300
	if len(columns) > maxColumnsForSVD {
		return columns.PivotedRank(rankTolerance)
	}

	sigma := matrix.SingularValues(matrix.FromRows(columns))
	significant := func(v float64) bool { return v > rankTolerance*max(1, sigma[0]) }
	return floats.Count(significant, sigma)
}
