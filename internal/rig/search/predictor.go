package search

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

// Predictor returns an L that serves from a cold start. The fit's own may hardly ever
// forget an initial state, since the fit knew that. Where the log starts far from the
// operating point, this is the Kalman gain for a little more process noise: the least
// that predicts about as well as any, after a warm-up.
func (e *Estimate) Predictor() *mat.Dense {
	const warmUp, longest = 60, 1000
	if n, _, sensors := e.Plant.Dims(); n < e.Model.Order { // the fit's own L has states of the noise
		return cmp.Or(e.Plant.KalmanGain(), matrix.Zeros(n, sensors))
	}
	pr, m := e.Fit.All, e.Model
	s, rest := pr.Spans[0], e.restState
	s.To = min(s.To, s.From+longest)
	coldError := func(l *mat.Dense) float64 {
		cold := m.Clone()
		matrix.Place(cold.L(), 0, 0, l)
		errs := replay.Ahead(cold.A(), cold.C(), cold.L(), pr.Walker(cold).Errors(s, rest), e.horizon())
		skipped := min(warmUp+e.horizon(), (s.To-s.From)/2)
		return matrix.Norm(matrix.Block(errs, 0, skipped, m.Sensors(), s.To-s.From-skipped))
	}
	gains := []*mat.Dense{m.L()}
	if math.Pow(matrix.SpectralRadius(m.Predictor()), warmUp) > 1e-3 {
		noise := sampled.Noise{W: matrix.Propagate(m.L(), m.V), S: matrix.Mul(m.L(), m.V), V: m.V}
		for share := 1e-6; share < 2; share *= 10 {
			system := sampled.System{A: m.A(), C: m.C(), Noise: noise}
			system.W = matrix.Shift(noise.W, share*matrix.Norm(m.V)/matrix.Inner(m.C(), m.C()))
			if filter, err := system.Filtering().Solve(); err == nil {
				gains = append(gains, matrix.T(filter.K))
			}
		}
	}
	errs := make([]float64, len(gains))
	for i, gain := range gains {
		errs[i] = coldError(gain)
	}
	best := max(0, slices.IndexFunc(errs, func(v float64) bool { return v <= 1.02*floats.Min(errs) }))
	return matrix.Rescale(nil, gains[best], matrix.Reciprocals(e.Fit.SensorScales))
}

func (e *Estimate) horizon() int { return replay.Horizon(e.Plant, e.Fit.Cleaning.Rows) }
