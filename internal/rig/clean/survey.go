package clean

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

// LongestDelay is the most samples of dead time that are looked for.
const LongestDelay = 64

// A Survey is what one long autoregression shows, before any model.
type Survey struct {
	// Delays counts, for each input, the samples after the first in which it has no effect.
	Delays []int

	// Blunt is set if the first input's effect sets in so gently that it may be far earlier.
	Blunt bool

	// Strongest is the delay at which a few taps explain the most. Under feedback, which
	// lets the inputs stand in for older readings, that is often the better guess.
	Strongest int

	// Feedback is set if the inputs follow the sensors.
	Feedback bool

	// Instant is a sensor that moves with the inputs of its own row, or −1.
	Instant int

	// Shift is by how much the inputs of a row then move its readings, in standard units.
	Shift *mat.Dense
}

// TypicalRows returns about how many rows a regression can have, and how long its
// lags may be.
func (r *Record) TypicalRows() (rows, longestLag int) {
	spans := r.Bridged()
	for _, s := range spans {
		longestLag += (s.To - s.From) * (s.To - s.From)
	}
	rows = RowsIn(spans)
	return rows, longestLag / max(1, rows) / 4
}

// Survey regresses about that many of the filled rows on their past.
func (r *Record) Survey(filled [][]float64, mostRows int) Survey {
	p, m := len(r.Y), len(r.U)
	rows, reach := r.TypicalRows()
	past := max(1, min(max(4, 24/p), 14, rows/(12*(p+m)), reach/2))
	taps := max(past, min(LongestDelay+past, (rows/5-p*past)/m, reach))
	none := make([]int, m)
	sensorsNow, sensorsPast, inputsNow, inputsPast := r.SensorTerms(0, 0), r.SensorTerms(1, past), r.InputTerms(none, 0, 0), r.InputTerms(none, 1, taps)
	g := r.Regress(filled, slices.Concat(sensorsPast, inputsPast, inputsNow, sensorsNow), mostRows)
	freedom := g.Rows - len(sensorsPast) - len(inputsPast)
	level := func(sum *mat.Dense) float64 { return float64(freedom) * LogDet(Covariance(sum, freedom)) }

	s := Survey{Instant: -1}
	for j := range m {
		// With this input's newest taps last, one factor gives the fit without any number of them.
		ordered := slices.DeleteFunc(slices.Concat(sensorsPast, inputsPast), func(t Term) bool { return t.signal == p+j })
		for lag := taps; lag >= 1; lag-- {
			ordered = append(ordered, Term{p + j, lag})
		}
		factor, scores := g.factor(ordered, sensorsNow), make([]float64, taps-past+1)
		for d := range scores {
			const priceOfTap = 3 // between Akaike's and Schwarz's, as the search will move on from here
			scores[d] = level(unexplained(factor, len(ordered)-d, p)) - priceOfTap*float64(p*d)
		}
		best := floats.MinIdx(scores)
		if s.Delays = append(s.Delays, best); best <= slices.Min(s.Delays) {
			s.Blunt = scores[min(best+2, len(scores)-1)] < scores[best]+100
		}
	}

	const window = 3
	factor, least := g.factor(sensorsPast, slices.Concat(inputsPast, sensorsNow)), math.Inf(1)
	rest := matrix.Block(matrix.FromRows(factor), len(sensorsPast), len(sensorsPast), m*taps+p, m*taps+p)
	for d := range min(taps-window, LongestDelay) + 1 {
		_, sum := LeastSquares(matrix.Block(rest, d*m, 0, window*m, m*taps+p), matrix.Block(rest, m*taps, 0, p, m*taps+p))
		if score := level(sum); score < least {
			s.Strongest, least = d, score
		}
	}

	// Granger's test: past readings help to predict the inputs.
	factor = g.factor(slices.Concat(inputsPast, sensorsPast), inputsNow)
	gain := level(unexplained(factor, len(inputsPast), m)) - level(unexplained(factor, len(inputsPast)+len(sensorsPast), m))
	// Under a plain gain they add nothing to the past inputs, which they dictate.
	_, free := LeastSquares(g.Of(sensorsNow), g.Of(inputsNow))
	s.Feedback = Significant(gain/2, m*len(sensorsPast)) || slices.Min(matrix.DiagonalOf(free)) < 1e-8*float64(g.Rows)

	// Under feedback an input moves with its row's readings too. Unless the inputs are
	// plain steps, only a tie so close that nothing else moves either is suspect.
	const closest = 0.9
	suspect, stepped := closest, timeseries.IsStaircase(r.U)
	if !s.Feedback && stepped {
		suspect = 0.1
	}
	regressors := slices.Concat(sensorsPast, inputsPast, inputsNow)
	theta, with := LeastSquares(g.Of(regressors), g.Of(sensorsNow))
	_, without := LeastSquares(g.Of(regressors[:len(regressors)-m]), g.Of(sensorsNow))
	for i := range p {
		before := without.At(i, i) + float64(freedom)*finestNoise*finestNoise
		share, size := (without.At(i, i)-with.At(i, i))/before, matrix.Length(theta.RawRowView(i)[len(regressors)-m:])
		if Significant(share*float64(freedom)/2, m) && share > suspect && (s.Feedback || size > 0.02) {
			// Feedback cannot tie steps that closely. It was the filling of missing readings that foretold them.
			s.Instant, s.Feedback = i, s.Feedback && !stepped
			s.Shift = matrix.Clone(matrix.Block(theta, 0, len(regressors)-m, p, m))
		}
	}
	return s
}
