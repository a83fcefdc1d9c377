package fit

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Snapshots returns the model as it was at the start, in the middle and at the end of the data, if some of
// its parameters change on the way. It returns nil if a constant model predicts as well.
//
// The given parameters become θ + wδ₁ + (w² − ⅓)δ₂, where w runs from −1 to 1 over the blocks of rows.
// To first order that adds columns to the equations, which are those of J times each polynomial. Like
// any other part of a model, the δ must lower the held-out loss by more than their price.
func Snapshots[M Model[M]](m M, changing []int) []M {
	const damping = 1e-4 // keeps the δ out of the directions that hardly change the errors

	q, move := m.Linearize()
	trending := q.withTrends(changing)
	added := float64(trending.Parameters() - q.Parameters())
	price := parameterPrice * added * q.density(m.Residuals().Density/m.Loss())
	step, decrease := trending.Step(damping)
	if decrease*q.Squares() < price || q.heldOutSquares()-trending.heldOutSquares() < price {
		return nil
	}

	var snapshots []M
	for _, w := range []float64{-1, 0, 1} {
		columns, factors := trendColumns(q.Parameters(), changing, w)
		toSnapshot := make([]float64, q.Parameters())
		for n, change := range step {
			toSnapshot[columns[n]] += factors[n] * change
		}
		if snapshot := move(toSnapshot); usable(snapshot.Loss()) {
			snapshots = append(snapshots, snapshot)
		}
	}
	return snapshots
}

// trendColumns describes the columns of [J e] with the trends of some parameters, at the time w. Each is
// a factor times a column of the plain [J e].
func trendColumns(parameters int, changing []int, w float64) (columns []int, factors []float64) {
	add := func(factor float64, more ...int) {
		columns = append(columns, more...)
		factors = append(factors, slices.Repeat([]float64{factor}, len(more))...)
	}
	for j := range parameters {
		add(1, j)
	}
	add(w, changing...)
	add(w*w-1.0/3, changing...)
	add(1, parameters)
	return columns, factors
}

// withTrends returns the equations with the trends of some parameters.
func (q *Equations) withTrends(changing []int) *Equations {
	trending := *q
	trending.blocks = make([]*mat.Dense, len(q.blocks))
	for b, block := range q.blocks {
		middle := (2*float64(b)+1)/float64(len(q.blocks)) - 1
		columns, factors := trendColumns(q.Parameters(), changing, middle)
		trending.blocks[b] = matrix.Zeros(len(columns), len(columns))
		for row, i := range columns {
			for column, j := range columns {
				trending.blocks[b].Set(row, column, factors[row]*factors[column]*block.At(i, j))
			}
		}
	}

	columns, _ := trendColumns(q.Parameters(), changing, 0)
	trending.scales = make([]float64, len(columns))
	for column, j := range columns {
		trending.scales[column] = q.scales[j]
	}
	trending.total = trending.scaledSum(trending.blocks)
	return &trending
}

// heldOutSquares returns the sum of squares of the errors on rows that were left out of the fit.
func (q *Equations) heldOutSquares() float64 {
	shares := q.CrossValidate()
	_, decrease := q.withinBounds().Step(q.Ridge)
	return floats.Sum(shares[:]) * (1 - decrease) * q.Squares()
}
