package data

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/matrix"
)

// rankTolerance is the relative size below which a singular value of the
// scaled columns is rounding error, with room for that of long integrations.
const rankTolerance = 1e-12

// Rank returns the rank of [I_xx I_xu]. Its columns are scaled to unit length
// first, so that the units of the states and inputs do not matter.
func (c *Compressed) Rank() int { return rank(slices.Concat(c.XX, c.XU)) }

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
	states := rank(c.XX)
	for j := range m {
		alone := c.rankWith(j)
		if alone == states && states == len(c.XX) {
			return fmt.Sprintf("input %d is zero or pure feedback; give it an amplitude and more frequencies", j+1)
		}
		for l := j + 1; l < m && alone == len(c.XX)+n; l++ {
			if c.rankWith(j, l) == alone && c.rankWith(l) == alone {
				return fmt.Sprintf("inputs %d and %d carry the same signal; give each its own frequencies", j+1, l+1)
			}
		}
	}
	return "too few frequencies excite the plant, or the inputs cannot move every state; raise input.count, or spread the frequencies over the plant's modes"
}

// rankWith returns the rank of I_xx beside the columns of I_xu for some inputs.
func (c *Compressed) rankWith(inputs ...int) int {
	columns := slices.Clone(c.XX)
	for _, j := range inputs {
		for i := range c.States {
			columns = append(columns, c.XU[i*c.Inputs+j])
		}
	}
	return rank(columns)
}

func rank(columns matrix.Columns) int {
	scaled := matrix.FromRows(columns)
	for j, column := range columns {
		if norm := floats.Norm(column, 2); norm > 0 {
			floats.Scale(1/norm, scaled.RawRowView(j))
		}
	}
	values := matrix.SingularValues(scaled)
	return floats.Count(func(v float64) bool { return v > rankTolerance*values[0] }, values)
}
