package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/matrix"
)

// A subspace holds states of every order, found by predictor-based subspace
// identification, which stays consistent under feedback. A long autoregression's
// taps are CFʲ[L B], so they tell what the past has left for each coming
// prediction, and the strongest directions of that are the state.
type subspace struct {
	now, next *mat.Dense // the states at a sample and the one after it, a row each
	y, v      *mat.Dense // the sensors and the delayed inputs at that sample
	rows      int
	strengths []float64

	// These count the states that are stronger than chance, and far stronger.
	likelyOrder, certainOrder int
}

func (r *record) newSubspace(filled [][]float64, delays []int) *subspace {
	p, m := len(r.y), len(r.u)
	rows, reach := r.typicalRows()
	past := max(2, min(max(6, 48/p), 32, rows/(6*(p+m)), reach))
	var history []term // by lag, from 0
	for lag := 0; lag <= past; lag++ {
		history = slices.Concat(history, r.sensorTerms(lag, lag), r.inputTerms(delays, lag, lag))
	}
	g, width := r.regress(filled, history, regressionRows), p+m
	s := &subspace{y: g.of(history[:p]), v: g.of(history[p:width]), rows: g.rows}
	taps, sum := leastSquares(g.of(history[p:]), s.y)
	w, _ := whitener(covariance(sum, g.rows-len(history)))
	taps = matrix.Mul(w, taps)

	hankel := matrix.Zeros(p*past, width*past)
	for i := range past {
		matrix.Place(hankel, i*p, 0, matrix.Block(taps, 0, m+i*width, p, (past-i)*width))
	}
	before := g.of(history[width:])
	strengths, directions := matrix.LeftSingular(matrix.Mul(hankel, before))
	toState := matrix.Rescale(matrix.Reciprocals(strengths), matrix.Mul(matrix.T(directions), hankel), nil)
	toState = matrix.Scale(math.Sqrt(float64(g.rows)), toState) // each state has a variance of 1
	s.now, s.next, s.strengths = matrix.Mul(toState, before), matrix.Mul(toState, g.of(history[:width*past])), strengths

	// The errors of the taps alone would give strengths of about this size.
	chance := math.Sqrt(float64(past)) * (math.Sqrt(float64(p*past)) + math.Sqrt(float64(width*past))) / 2
	s.likelyOrder = max(1, floats.Count(func(v float64) bool { return v > chance }, strengths))
	s.certainOrder = floats.Count(func(v float64) bool { return v > 10*chance }, strengths)
	return s
}

// model returns the A, C, L and V of an order, or nil. The rest is linear in the data.
func (s *subspace) model(form structure, logs int) *model {
	n, p := form.order, s.y.RawMatrix().Rows
	if n > len(s.strengths) || s.strengths[n-1] <= 0 {
		return nil
	}
	first := func(states *mat.Dense) *mat.Dense { return matrix.Block(states, 0, 0, n, states.RawMatrix().Cols) }
	sense, sum := leastSquares(matrix.Above(first(s.now), s.v), s.y)
	advance, _ := leastSquares(matrix.Above(first(s.now), s.y, s.v), first(s.next))
	c, l := matrix.Block(sense, 0, 0, p, n), matrix.Block(advance, 0, n, n, p)
	a := matrix.Add(matrix.Block(advance, 0, 0, n, n), matrix.Mul(l, c))
	return newModel(form, a, c, l, covariance(sum, s.rows), s.v.RawMatrix().Rows, logs)
}
