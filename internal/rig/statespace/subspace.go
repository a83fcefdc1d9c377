package statespace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/clean"
)

// A Subspace holds states of every order, found by predictor-based subspace
// identification, which stays consistent under feedback. A long autoregression's
// taps are CFʲ[L B], so they tell what the past has left for each coming
// prediction, and the strongest directions of that are the state.
type Subspace struct {
	now, next *mat.Dense // the states at a sample and the one after it, a row each
	y, v      *mat.Dense // the sensors and the delayed inputs at that sample
	rows      int
	strengths []float64

	// These count the states that are stronger than chance, and far stronger.
	LikelyOrder, CertainOrder int
}

// NewSubspace regresses the filled readings on their past, and on the inputs after their delays.
func NewSubspace(r *clean.Record, filled [][]float64, delays []int) *Subspace {
	p, m := len(r.Y), len(r.U)
	rows, reach := r.TypicalRows()
	past := max(2, min(max(6, 48/p), 32, rows/(6*(p+m)), reach))
	var history []clean.Term // by lag, from 0
	for lag := 0; lag <= past; lag++ {
		history = slices.Concat(history, r.SensorTerms(lag, lag), r.InputTerms(delays, lag, lag))
	}
	g, width := r.Regress(filled, history, clean.RegressionRows), p+m
	s := &Subspace{y: g.Of(history[:p]), v: g.Of(history[p:width]), rows: g.Rows}
	taps, sum := clean.LeastSquares(g.Of(history[p:]), s.y)
	w, _ := clean.Whitener(clean.Covariance(sum, g.Rows-len(history)))
	taps = matrix.Mul(w, taps)

	hankel := matrix.Zeros(p*past, width*past)
	for i := range past {
		matrix.Place(hankel, i*p, 0, matrix.Block(taps, 0, m+i*width, p, (past-i)*width))
	}
	before := g.Of(history[width:])
	strengths, directions := matrix.LeftSingular(matrix.Mul(hankel, before))
	toState := matrix.Rescale(matrix.Reciprocals(strengths), matrix.Mul(matrix.T(directions), hankel), nil)
	toState = matrix.Scale(math.Sqrt(float64(g.Rows)), toState) // each state has a variance of 1
	s.now, s.next, s.strengths = matrix.Mul(toState, before), matrix.Mul(toState, g.Of(history[:width*past])), strengths

	// The errors of the taps alone would give strengths of about this size.
	chance := math.Sqrt(float64(past)) * (math.Sqrt(float64(p*past)) + math.Sqrt(float64(width*past))) / 2
	s.LikelyOrder = max(1, floats.Count(func(v float64) bool { return v > chance }, strengths))
	s.CertainOrder = floats.Count(func(v float64) bool { return v > 10*chance }, strengths)
	return s
}

// Model returns the A, C, L and V of an order, or nil. The rest is linear in the data.
func (s *Subspace) Model(form Structure, logs int) *Model {
	n, p := form.Order, s.y.RawMatrix().Rows
	if n > len(s.strengths) || s.strengths[n-1] <= 0 {
		return nil
	}
	first := func(states *mat.Dense) *mat.Dense { return matrix.Block(states, 0, 0, n, states.RawMatrix().Cols) }
	sense, sum := clean.LeastSquares(matrix.Above(first(s.now), s.v), s.y)
	advance, _ := clean.LeastSquares(matrix.Above(first(s.now), s.y, s.v), first(s.next))
	c, l := matrix.Block(sense, 0, 0, p, n), matrix.Block(advance, 0, n, n, p)
	a := matrix.Add(matrix.Block(advance, 0, 0, n, n), matrix.Mul(l, c))
	return newModel(form, a, c, l, clean.Covariance(sum, s.rows), s.v.RawMatrix().Rows, logs)
}
