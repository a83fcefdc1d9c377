package verdict

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/statespace"
)

// onlyFeedback returns an input that the sensors dictate, or −1. A smooth reference
// is as easy to predict as a feedback law, so that is not enough: the law must be
// short and exact, or else the noise must be all that moves the input.
func onlyFeedback(pr *statespace.Problem, m *statespace.Model, filled [][]float64) int {
	const short, long = 2, 8
	none := make([]int, m.Inputs)
	g := pr.Regress(filled, slices.Concat(pr.SensorTerms(0, long), pr.InputTerms(none, 0, long)), clean.RegressionRows)
	for j, input := range pr.InputTerms(none, 0, 0) {
		left := func(regressors ...[]clean.Term) float64 {
			_, sum := clean.LeastSquares(g.Of(slices.Concat(regressors...)), g.Of([]clean.Term{input}))
			return sum.At(0, 0) / float64(g.Rows)
		}
		law := left(pr.SensorTerms(0, short), pr.InputTerms(none, 1, short))
		exact := law < 1e-8 && law < 1e-6*left(pr.SensorTerms(1, short), pr.InputTerms(none, 1, short)) || left(pr.SensorTerms(0, short)) < 1e-8
		if exact || left(pr.SensorTerms(0, long), pr.InputTerms(none, 1, long)) < 2e-3 && shareFromNoise(pr, m, pr.U[j]) > 0.5 {
			return j
		}
	}
	return -1
}

// shareFromNoise returns how much of an input's variance the past errors of
// prediction account for. Those are white, so their squared correlations add up.
func shareFromNoise(pr *statespace.Problem, m *statespace.Model, u []float64) float64 {
	longest := 0
	for i, s := range pr.Spans {
		if best := pr.Spans[longest]; s.To-s.From > best.To-best.From {
			longest = i
		}
	}
	s := pr.Spans[longest]
	w, _ := clean.Whitener(m.V)
	errs := matrix.Mul(w, pr.Walker(m).Errors(s, m.Starts[longest]))
	u = slices.Clone(u[s.From:s.To])
	floats.AddConst(-stat.Mean(u, nil), u)
	lags, sum := min(500, len(u)/(10*m.Sensors())), 0.0
	for _, e := range matrix.Rows(errs) {
		for lag := range lags {
			correlation := kernel.Dot(u[lag:], e)
			sum += correlation * correlation
		}
	}
	return (sum/kernel.Dot(u, u) - float64(lags*m.Sensors())) / float64(len(u))
}
