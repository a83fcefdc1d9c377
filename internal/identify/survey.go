package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/data"
	"rpi/internal/matrix"
)

// LongestDelay is the most samples of dead time that are looked for.
const LongestDelay = 64

// A survey is what one long autoregression shows, before any model.
type survey struct {
	// delays counts, for each input, the samples after the first in which it has no effect.
	delays []int

	// blunt is set if the first input's effect sets in so gently that it may be far earlier.
	blunt bool

	// strongest is the delay at which a few taps explain the most. Under feedback, which
	// lets the inputs stand in for older readings, that is often the better guess.
	strongest int

	// feedback is set if the inputs follow the sensors.
	feedback bool

	// instant is a sensor that moves with the inputs of its own row, or −1.
	instant int
}

// typicalRows returns about how many rows a regression can have, and how long its
// lags may be.
func (r *record) typicalRows() (rows, longestLag int) {
	spans := r.bridged()
	for _, s := range spans {
		longestLag += (s.to - s.from) * (s.to - s.from)
	}
	rows = rowsIn(spans)
	return rows, longestLag / max(1, rows) / 4
}

func (r *record) survey(filled [][]float64, mostRows int) survey {
	p, m := len(r.y), len(r.u)
	rows, reach := r.typicalRows()
	past := max(1, min(max(4, 24/p), 14, rows/(12*(p+m)), reach/2))
	taps := max(past, min(LongestDelay+past, (rows/5-p*past)/m, reach))
	none := make([]int, m)
	sensorsNow, sensorsPast, inputsNow, inputsPast := r.sensorTerms(0, 0), r.sensorTerms(1, past), r.inputTerms(none, 0, 0), r.inputTerms(none, 1, taps)
	g := r.regress(filled, slices.Concat(sensorsPast, inputsPast, inputsNow, sensorsNow), mostRows)
	freedom := g.rows - len(sensorsPast) - len(inputsPast)
	level := func(sum *mat.Dense) float64 { return float64(freedom) * logDet(covariance(sum, freedom)) }

	s := survey{instant: -1}
	for j := range m {
		// With this input's newest taps last, one factor gives the fit without any number of them.
		ordered := slices.DeleteFunc(slices.Concat(sensorsPast, inputsPast), func(t term) bool { return t.signal == p+j })
		for lag := taps; lag >= 1; lag-- {
			ordered = append(ordered, term{p + j, lag})
		}
		factor, scores := g.factor(ordered, sensorsNow), make([]float64, taps-past+1)
		for d := range scores {
			const priceOfTap = 3 // between Akaike's and Schwarz's, as the search will move on from here
			scores[d] = level(unexplained(factor, len(ordered)-d, p)) - priceOfTap*float64(p*d)
		}
		best := floats.MinIdx(scores)
		if s.delays = append(s.delays, best); best <= slices.Min(s.delays) {
			s.blunt = scores[min(best+2, len(scores)-1)] < scores[best]+100
		}
	}

	const window = 3
	factor, least := g.factor(sensorsPast, slices.Concat(inputsPast, sensorsNow)), math.Inf(1)
	rest := matrix.Block(matrix.FromRows(factor), len(sensorsPast), len(sensorsPast), m*taps+p, m*taps+p)
	for d := range min(taps-window, LongestDelay) + 1 {
		_, sum := leastSquares(matrix.Block(rest, d*m, 0, window*m, m*taps+p), matrix.Block(rest, m*taps, 0, p, m*taps+p))
		if score := level(sum); score < least {
			s.strongest, least = d, score
		}
	}

	// Granger's test: past readings help to predict the inputs.
	factor = g.factor(slices.Concat(inputsPast, sensorsPast), inputsNow)
	gain := level(unexplained(factor, len(inputsPast), m)) - level(unexplained(factor, len(inputsPast)+len(sensorsPast), m))
	// Under a plain gain they add nothing to the past inputs, which they dictate.
	_, free := leastSquares(g.of(sensorsNow), g.of(inputsNow))
	s.feedback = significant(gain/2, m*len(sensorsPast)) || slices.Min(matrix.DiagonalOf(free)) < 1e-8*float64(g.rows)

	// Under feedback an input moves with its row's readings too. Unless the inputs are
	// plain steps, only a tie so close that nothing else moves either is suspect.
	suspect := 0.9
	if !s.feedback && data.IsStaircase(r.u) {
		suspect = 0.1
	}
	regressors := slices.Concat(sensorsPast, inputsPast, inputsNow)
	theta, with := leastSquares(g.of(regressors), g.of(sensorsNow))
	_, without := leastSquares(g.of(regressors[:len(regressors)-m]), g.of(sensorsNow))
	for i := range p {
		before := without.At(i, i) + float64(freedom)*finestNoise*finestNoise
		share, size := (without.At(i, i)-with.At(i, i))/before, matrix.Length(theta.RawRowView(i)[len(regressors)-m:])
		if significant(share*float64(freedom)/2, m) && share > suspect && (s.feedback || size > 0.02) {
			s.instant = i
		}
	}
	return s
}
