package verdict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/rig/clean"
)

// onlyFeedback returns an input that the sensors dictate, or −1. A smooth reference
// is as easy to predict as a feedback law, so that is not enough: the law must be
// short and exact, or else the noise must be all that moves the input.
func onlyFeedback(logs *clean.Logs, residuals [][]float64) int {
	const short, long = 2, 8
	none := make([]int, len(logs.U))
	g := logs.Regress(logs.Filled, slices.Concat(logs.SensorTerms(0, long), logs.InputTerms(none, 0, long)), clean.RegressionRows)
	for j, input := range logs.InputTerms(none, 0, 0) {
		if changes(logs.U[j]) < short+long { // a few steps follow no law
			continue
		}
		left := func(regressors ...[]clean.Term) float64 {
			_, sum := clean.LeastSquares(g.Of(slices.Concat(regressors...)), g.Of([]clean.Term{input}))
			return sum.At(0, 0) / float64(g.Rows)
		}
		law := left(logs.SensorTerms(0, short), logs.InputTerms(none, 1, short))
		exact := law < 1e-8 && law < 1e-6*left(logs.SensorTerms(1, short), logs.InputTerms(none, 1, short)) || left(logs.SensorTerms(0, short)) < 1e-8
		if exact || left(logs.SensorTerms(0, long), logs.InputTerms(none, 1, long)) < 2e-3 && isNoisy(logs, residuals) && shareFromNoise(residuals, logs.U[j]) > 0.5 {
			return j
		}
	}
	return -1
}

// shareFromNoise returns how much of an input's variance the past errors of prediction account
// for. If those are white, their squared correlations add up; the lags before 0 tell what chance and any colour add.
func shareFromNoise(residuals [][]float64, u []float64) (share float64) {
	rows := min(len(u), clean.SearchRows)
	u = slices.Clone(u[:rows])
	floats.AddConst(-stat.Mean(u, nil), u)
	for _, residual := range residuals {
		e, sum := slices.Clone(residual[:rows]), 0.0
		for k, v := range e {
			if math.IsNaN(v) {
				e[k] = 0
			}
		}
		for lag := range min(500, rows/10) {
			sum += math.Pow(kernel.Dot(u[lag:], e[:rows-lag]), 2) - math.Pow(kernel.Dot(e[lag+1:], u[:rows-lag-1]), 2)
		}
		share = max(share, sum/kernel.Dot(u, u)/(kernel.Dot(e, e)+1e-300))
	}
	return share
}

func changes(u []float64) (count int) {
	for k := 1; k < len(u); k++ {
		if u[k] != u[k-1] {
			count++
		}
	}
	return count
}

// isNoisy reports whether the errors of prediction are large enough to be what moves a sensor.
func isNoisy(logs *clean.Logs, residuals [][]float64) bool {
	const least = 0.01
	for i, residual := range residuals {
		if stat.StdDev(slices.DeleteFunc(slices.Clone(residual), math.IsNaN), nil) > least*logs.YUnit.Scale[i] {
			return true
		}
	}
	return false
}
