package statespace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/clean"
)

// A subspace holds states of every order, from predictor-based subspace identification, which
// stays consistent under feedback. The taps of a long autoregression are C(A − LC)ʲ[L B]. They
// tell what the past has left for each coming prediction, and the strongest directions of that
// are the state.
//
// Each matrix has a row for each signal, in the compressed form of a clean.Regression.
type subspace struct {
	now, next *mat.Dense // the states at a sample, and at the one after it
	y, v      *mat.Dense // the readings and the delayed inputs at that sample
	rows      int
	strengths []float64 // of the states, in falling order

	// These count the states that are stronger than chance, and far stronger.
	likelyOrder, certainOrder int
}

// pastLags returns the length of the autoregression. Many sensors show the state in fewer lags
// than one does.
func pastLags(r *clean.Record) int {
	const (
		totalReadings    = 48 // over all sensors
		minLags, maxLags = 6, 32
		rowsPerTerm      = 6
	)
	rows, affordable := r.TypicalRows()
	wanted := min(max(minLags, totalReadings/len(r.Y)), maxLags)
	return max(2, min(wanted, affordable, rows/(rowsPerTerm*(len(r.Y)+len(r.U)))))
}

// newSubspace regresses some series on their own past, and on the inputs after their delays. The
// series stand for the record's readings, and have no missing values.
func newSubspace(r *clean.Record, series [][]float64, delays []int) *subspace {
	sensors, inputs := len(r.Y), len(r.U)
	width, past := sensors+inputs, pastLags(r)
	var history []clean.Term // by lag, from 0
	for lag := range past + 1 {
		history = slices.Concat(history, r.SensorTerms(lag, lag), r.InputTerms(delays, lag, lag))
	}
	g := r.Regress(series, history, clean.RegressionRows)
	s := &subspace{y: g.Of(history[:sensors]), v: g.Of(history[sensors:width]), rows: g.Rows}

	taps, sums := clean.LeastSquares(g.Of(history[sensors:]), s.y)
	whitener, _ := clean.Whitener(clean.Covariance(sums, g.Rows-len(history)))
	taps = matrix.Mul(whitener, taps)

	// Block row i holds what the past adds to the prediction i samples ahead.
	hankel := matrix.Zeros(sensors*past, width*past)
	for i := range past {
		matrix.Place(hankel, i*sensors, 0, matrix.Block(taps, 0, inputs+i*width, sensors, (past-i)*width))
	}
	before, upToNow := g.Of(history[width:]), g.Of(history[:width*past])
	strengths, directions := matrix.LeftSingular(matrix.Mul(hankel, before))
	toState := matrix.Rescale(matrix.Reciprocals(strengths), matrix.Mul(matrix.T(directions), hankel), nil)
	toState = matrix.Scale(math.Sqrt(float64(g.Rows)), toState) // Each state has a variance of 1.
	s.now = matrix.Mul(toState, before)
	s.next = matrix.Mul(toState, upToNow)
	s.strengths = strengths

	// The errors of the taps alone would give strengths of about this size.
	const farStronger = 10
	chance := math.Sqrt(float64(past)) * (math.Sqrt(float64(sensors*past)) + math.Sqrt(float64(width*past))) / 2
	s.likelyOrder = max(1, floats.Count(func(v float64) bool { return v > chance }, strengths))
	s.certainOrder = floats.Count(func(v float64) bool { return v > farStronger*chance }, strengths)
	return s
}

// model returns the A, C, L and V of a structure, by regression on the strongest states. It
// returns nil if there are too few of those.
func (s *subspace) model(p *problem, wanted structure) *model {
	n, sensors := wanted.order, len(p.Y)
	if n > len(s.strengths) || s.strengths[n-1] <= 0 {
		return nil
	}
	_, columns := s.now.Dims()
	now, next := matrix.Block(s.now, 0, 0, n, columns), matrix.Block(s.next, 0, 0, n, columns)

	// y = Cx + Dv + e, and x⁺ = (A − LC)x + Ly + (B − LD)v.
	output, sums := clean.LeastSquares(matrix.Above(now, s.v), s.y)
	update, _ := clean.LeastSquares(matrix.Above(now, s.y, s.v), next)
	c := matrix.Block(output, 0, 0, sensors, n)
	l := matrix.Block(update, 0, n, n, sensors)
	a := matrix.Add(matrix.Block(update, 0, 0, n, n), matrix.Mul(l, c))
	return newModel(p, wanted, a, c, l, clean.Covariance(sums, s.rows))
}

// errorSubspace returns the subspace of a model's innovations, as if they were the readings.
func (m *model) errorSubspace() *subspace {
	errs := matrix.NewColumns(m.Len(), m.sensors())
	w := m.newWalker()
	for i, s := range m.spans {
		for sensor, e := range matrix.Rows(w.innovations(s, m.starts[i])) {
			copy(errs[sensor][s.From:], e)
		}
	}
	return newSubspace(m.Record, errs, m.forSubspace().delays(m.inputs()))
}

// forSubspace returns whole dead times of at least one sample that cover these.
func (d deadTimes) forSubspace() deadTimes {
	d.halves = 2 * max(1, d.shortest())
	return d
}

// grown puts a model of the innovations, z⁺ = Ãz + L̃ε and e = C̃z + ε, in series with the model:
//
//	[x; z]⁺ = [A LC̃; 0 Ã]·[x; z] + [L; L̃]ε,  y = [C C̃]·[x; z] + ε.
//
// That shows a weak mode which the strong ones hide in the subspace of the readings. It returns
// nil if the innovations have too few states.
func (m *model) grown(innovations *subspace, states int) *model {
	more := innovations.model(m.problem, structure{order: states})
	if more == nil {
		return nil
	}
	a := matrix.Blocks(m.a(), matrix.Mul(m.l(), more.c()), matrix.Zeros(states, m.order), more.a())
	c := matrix.Beside(m.c(), more.c())
	l := matrix.Above(m.l(), more.l())
	return newModel(m.problem, structure{m.order + states, m.deadTimes}, a, c, l, m.v)
}
