package fit

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Ends returns the model as it was at the start and at the end of the data, if some of its
// parameters change in between. It returns nil if a constant model predicts as well.
//
// The given parameters become θ + wδ, where w runs from −1 to 1 over the blocks of rows. To first
// order that adds the columns wJ to the equations. Like any other part of a model, δ must lower the
// held-out loss by more than its price.
func Ends[M Model[M]](m M, changing []int) []M {
	const damping = 1e-4 // keeps δ out of the directions that hardly change the errors

	q, move := m.Linearize()
	trending := q.withTrends(changing)
	price := parameterPrice * float64(len(changing)) * q.density(m.Residuals().Density/m.Loss())
	step, decrease := trending.Step(damping)
	if decrease*q.Squares() < price || q.heldOutSquares()-trending.heldOutSquares() < price {
		return nil
	}

	middle, trend := step[:q.Parameters()], step[q.Parameters():]
	var ends []M
	for _, w := range []float64{-1, 1} {
		toEnd := slices.Clone(middle)
		for n, j := range changing {
			toEnd[j] += w * trend[n]
		}
		if end := move(toEnd); usable(end.Loss()) {
			ends = append(ends, end)
		}
	}
	return ends
}

// withTrends returns the equations with the further column wJⱼ for each given parameter j.
func (q *Equations) withTrends(parameters []int) *Equations {
	own := q.Parameters()
	var columns []int // of [J e], for each new column
	for j := range own {
		columns = append(columns, j)
	}
	columns = append(append(columns, parameters...), own)

	blocks := make([]*mat.Dense, len(q.blocks))
	for b, block := range q.blocks {
		w := (2*float64(b)+1)/float64(len(q.blocks)) - 1
		factors := slices.Concat(
			slices.Repeat([]float64{1}, own), slices.Repeat([]float64{w}, len(parameters)), []float64{1})
		blocks[b] = matrix.Zeros(len(columns), len(columns))
		for row, i := range columns {
			for column, j := range columns {
				blocks[b].Set(row, column, factors[row]*factors[column]*block.At(i, j))
			}
		}
	}

	trending := *q
	trending.blocks = blocks
	trending.scales = make([]float64, len(columns))
	for column, j := range columns {
		trending.scales[column] = q.scales[j]
	}
	trending.total = trending.scaledSum(blocks)
	return &trending
}

// heldOutSquares returns the sum of squares of the errors on rows that were left out of the fit.
func (q *Equations) heldOutSquares() float64 {
	shares := q.CrossValidate()
	_, decrease := q.withinBounds().Step(q.Ridge)
	return floats.Sum(shares[:]) * (1 - decrease) * q.Squares()
}
