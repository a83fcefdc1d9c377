package fit

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
)

// Folds is how many separate parts of the data a cross-validation leaves out in turn.
const Folds = 5

// A Score holds all that the selection needs to know of a fitted model.
type Score struct {
	Complexity
	Residuals
	Readings float64

	// HeldOut is the loss on rows that were left out of the fit. ByFold holds what each
	// fold adds to it.
	HeldOut float64
	ByFold  [Folds]float64
}

// A Candidate is a fitted model with its score.
type Candidate[M any] struct {
	Model M
	Score
}

// Evaluate fits a model and scores it. It returns nil if the model is of no use.
func Evaluate[M Model[M]](ctx context.Context, start M, limits Limits) *Candidate[M] {
	m, q := Minimize(ctx, start, limits)
	if q == nil {
		return nil
	}
	score := Score{Complexity: m.Complexity(), Residuals: m.Residuals(), Readings: q.Readings}
	for fold, share := range q.CrossValidate() {
		score.ByFold[fold] = share * m.Loss()
		score.HeldOut += score.ByFold[fold]
	}
	if !usable(score.HeldOut) {
		return nil
	}
	return &Candidate[M]{Model: m, Score: score}
}

// CrossValidate returns each fold's sum of squares under a fit that has left it out,
// relative to the least sum of squares over all rows. Their total is 1 or a little more.
//
// A fold is a run of consecutive rows, since errors that persist would let a model learn
// any row from its neighbours. The fit without a fold is taken to be one Gauss-Newton step
// from the fit to all. There the gradient is 0, so the other folds pull exactly against the
// one that is left out. With H = JᵀJ and g = Jᵀe, the step is
//
//	δ = −(H − H_fold + εH)⁻¹·g_fold.
//
// The slight damping ε leaves in place what only that fold shows, such as an initial state
// or the one step of a step test. Such a parameter is neither proven nor refuted.
func (q *Equations) CrossValidate() (shares [Folds]float64) {
	const (
		epsilon = 0.1

		ridges = 10 // The difference of two matrices has a larger rounding error than either.
	)
	q = q.withinBounds()
	best := solve(q.total, q.Ridge)
	least := max(squaresAfter(q.total, best), matrix.Eps*q.Squares())

	for fold := range shares {
		own := q.scaledSum(q.blocks[fold*Blocks/Folds:][:Blocks/Folds])
		others := matrix.Combine(1+epsilon, curvatureOf(q.total), -1, curvatureOf(own))
		pull := matrix.Apply(own, append(slices.Clone(best), -1))[:len(best)] // −g_fold

		refit := best
		change, ok := matrix.SolveDefinite(matrix.Shift(others, ridges*q.Ridge), pull)
		if ok {
			refit = floats.AddTo(change, change, best)
		}
		shares[fold] = max(0, squaresAfter(own, refit)) / least
	}
	return shares
}
