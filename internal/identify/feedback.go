package identify

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/kernel"
	"rpi/internal/matrix"
)

// onlyFeedback returns an input that the sensors dictate, or −1. A smooth reference
// is as easy to predict as a feedback law, so that is not enough: the law must be
// short and exact, or else the noise must be all that moves the input.
func (pr *problem) onlyFeedback(m *model, filled [][]float64) int {
	const short, long = 2, 8
	none := make([]int, m.inputs)
	g := pr.regress(filled, slices.Concat(pr.sensorTerms(0, long), pr.inputTerms(none, 0, long)), regressionRows)
	for j, input := range pr.inputTerms(none, 0, 0) {
		left := func(regressors ...[]term) float64 {
			_, sum := leastSquares(g.of(slices.Concat(regressors...)), g.of([]term{input}))
			return sum.At(0, 0) / float64(g.rows)
		}
		law := left(pr.sensorTerms(0, short), pr.inputTerms(none, 1, short))
		exact := law < 1e-8 && law < 1e-6*left(pr.sensorTerms(1, short), pr.inputTerms(none, 1, short)) || left(pr.sensorTerms(0, short)) < 1e-8
		if exact || left(pr.sensorTerms(0, long), pr.inputTerms(none, 1, long)) < 2e-3 && pr.shareFromNoise(m, pr.u[j]) > 0.5 {
			return j
		}
	}
	return -1
}

// shareFromNoise returns how much of an input's variance the past errors of
// prediction account for. Those are white, so their squared correlations add up.
func (pr *problem) shareFromNoise(m *model, u []float64) float64 {
	longest := 0
	for i, s := range pr.spans {
		if best := pr.spans[longest]; s.to-s.from > best.to-best.from {
			longest = i
		}
	}
	s := pr.spans[longest]
	w, _ := whitener(m.v)
	errs := matrix.Mul(w, pr.walker(m).errors(s, m.starts[longest]))
	u = slices.Clone(u[s.from:s.to])
	floats.AddConst(-stat.Mean(u, nil), u)
	lags, sum := min(500, len(u)/(10*m.sensors())), 0.0
	for _, e := range matrix.Rows(errs) {
		for lag := range lags {
			correlation := kernel.Dot(u[lag:], e)
			sum += correlation * correlation
		}
	}
	return (sum/kernel.Dot(u, u) - float64(lags*m.sensors())) / float64(len(u))
}
