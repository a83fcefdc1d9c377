package statespace

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/replay"
)

// warmUp is the rows in which a predictor should forget an initial state that it was not told.
const warmUp = 60

// PredictorGain returns an L for the plant that serves from a cold start at the operating point.
//
// The fit's own L may hardly ever forget an initial state, since the fit knew that. The result
// is then the Kalman gain for a little more process noise: the least that predicts about as well
// as any after a warm-up.
func (e *Estimate) PredictorGain() *mat.Dense {
	const aboutAsWell = 1.02
	m := e.model
	order, _, sensors := e.Plant.Dims()
	if order < m.order { // The fit's own L is for the states of the noise too.
		return cmp.Or(e.Plant.KalmanGain(), matrix.Zeros(order, sensors))
	}

	gains := m.quickerGains()
	errs := make([]float64, len(gains))
	for i, gain := range gains {
		errs[i] = e.coldError(gain)
	}
	least := floats.Min(errs)
	best := max(0, slices.IndexFunc(errs, func(err float64) bool { return err <= aboutAsWell*least }))
	return matrix.Rescale(nil, gains[best], matrix.Reciprocals(m.YUnit.Scale))
}

// quickerGains returns the model's own L and, if that forgets too slowly, the Kalman gains for
// more and more process noise.
func (m *model) quickerGains() []*mat.Dense {
	const (
		forgotten   = 1e-3
		leastDecade = -6 // of the added noise, as it shows in the readings, relative to V
	)
	gains := []*mat.Dense{m.l()}
	if math.Pow(matrix.SpectralRadius(m.predictorMatrix()), warmUp) <= forgotten {
		return gains
	}

	own := sampled.Noise{W: matrix.Propagate(m.l(), m.v), S: matrix.Mul(m.l(), m.v), V: m.v}
	for decade := leastDecade; decade <= 0; decade++ {
		noisier := sampled.System{A: m.a(), C: m.c(), Noise: own}
		noisier.W = matrix.Shift(own.W, math.Pow10(decade)*matrix.Norm(m.v)/matrix.Inner(m.c(), m.c()))
		filter, err := noisier.Filtering().Solve()
		if err == nil {
			gains = append(gains, matrix.T(filter.K))
		}
	}
	return gains
}

// coldError returns the norm of the errors in predicting some samples ahead with a gain, from the
// operating point and after a warm-up.
func (e *Estimate) coldError(gain *mat.Dense) float64 {
	const maxRows = 1000
	m := e.model.clone()
	matrix.Place(m.l(), 0, 0, gain)
	s := m.spans[0]
	s.To = min(s.To, s.From+maxRows)

	horizon := replay.Horizon(e.Plant, m.Cleaning.Rows)
	errs := replay.Ahead(m.a(), m.c(), m.l(), m.newWalker().innovations(s, e.restState), horizon)
	skipped := min(warmUp+horizon, s.Rows()/2)
	return matrix.Norm(matrix.Block(errs, 0, skipped, m.sensors(), s.Rows()-skipped))
}
