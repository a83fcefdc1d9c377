package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// Regression returns the equations of a least-squares fit of some errors to the columns of J.
// Each of the errors counts as a reading.
func Regression(jacobian [][]float64, errs []float64) *Equations {
	columns := append(slices.Clip(jacobian), errs)
	blocks := make([]*mat.Dense, Blocks)
	for b := range blocks {
		from, to := b*len(errs)/Blocks, (b+1)*len(errs)/Blocks
		gram := matrix.Zeros(len(columns), len(columns))
		active := activeColumns(columns, from, to)
		for n, i := range active {
			for _, j := range active[n:] {
				gram.Set(i, j, kernel.Dot(columns[i][from:to], columns[j][from:to]))
			}
		}
		blocks[b] = matrix.Mirror(gram)
	}

	lengths := make([]float64, len(jacobian))
	for j, column := range jacobian {
		lengths[j] = math.Sqrt(kernel.Dot(column, column))
	}
	q := NewEquations(blocks, lengths)
	q.Readings = float64(len(errs))
	return q
}

// activeColumns returns the indices of the columns that are not all 0 in some rows. A parameter
// such as an initial state affects only a few of the blocks.
func activeColumns(columns [][]float64, from, to int) []int {
	var active []int
	for i, column := range columns {
		if slices.ContainsFunc(column[from:to], func(v float64) bool { return v != 0 }) {
			active = append(active, i)
		}
	}
	return active
}

// ByDifferences returns the equations for errors that have no formula for their derivatives,
// or that have kinks. Sizes holds a typical size of each parameter, and the errors must be in
// units of their signal's spread.
//
// The function writes the errors after a small change of parameter j into dst, and reports
// whether they exist. If they do not, that parameter stays where it is.
func ByDifferences(errs, sizes []float64, errorsAfter func(dst []float64, j int, change float64) bool) *Equations {
	const (
		relativeChange = 1e-6
		roundingLevel  = 1e-11 // of the norm of a difference
	)
	jacobian := matrix.NewColumns(len(errs), len(sizes))
	for j, column := range jacobian {
		change := relativeChange * sizes[j]
		exists := errorsAfter(column, j, change)
		floats.SubTo(column, errs, column)
		if exists && math.Sqrt(kernel.Dot(column, column)) > roundingLevel {
			floats.Scale(1/change, column)
		} else {
			clear(column)
		}
	}
	return Regression(jacobian, errs)
}
