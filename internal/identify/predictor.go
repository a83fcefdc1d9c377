package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/kernel"
	"rpi/internal/matrix"
	"rpi/internal/sampled"
)

// Predictor returns an L that serves from a cold start. The fit's own may hardly ever
// forget an initial state, since the fit knew that. Where the log starts far from the
// operating point, this is the Kalman gain for a little more process noise: the least
// that predicts about as well as any, after a warm-up.
func (e *Estimate) Predictor() *mat.Dense {
	const warmUp, longest = 60, 1000
	pr, m := e.fit.all, e.model
	s, rest := pr.spans[0], e.restState
	s.to = min(s.to, s.from+longest)
	coldError := func(l *mat.Dense) float64 {
		cold := m.clone()
		matrix.Place(cold.l(), 0, 0, l)
		errs := cold.ahead(pr.walker(cold).errors(s, rest), e.horizon())
		skipped := min(warmUp+e.horizon(), (s.to-s.from)/2)
		return matrix.Norm(matrix.Block(errs, 0, skipped, m.sensors(), s.to-s.from-skipped))
	}
	gains := []*mat.Dense{m.l()}
	if math.Pow(matrix.SpectralRadius(m.predictor()), warmUp) > 1e-3 {
		noise := sampled.Noise{W: matrix.Propagate(m.l(), m.v), S: matrix.Mul(m.l(), m.v), V: m.v}
		for share := 1e-6; share < 2; share *= 10 {
			system := sampled.System{A: m.a(), C: m.c(), Noise: noise}
			system.W = matrix.Shift(noise.W, share*matrix.Norm(m.v)/matrix.Inner(m.c(), m.c()))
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
	return matrix.Rescale(nil, gains[best], matrix.Reciprocals(e.fit.SensorScales))
}

// ahead returns the errors of predicting that many samples ahead, eₖ + Σ CAʲ⁻¹L·eₖ₋ⱼ,
// from those of one.
func (m *model) ahead(errs *mat.Dense, horizon int) *mat.Dense {
	p, length := errs.Dims()
	sum, gain := matrix.Clone(errs), m.l()
	for lag := 1; lag < min(horizon, length); lag++ {
		for i, weights := range matrix.Rows(matrix.Mul(m.c(), gain)) {
			for j := range p {
				kernel.AddScaled(sum.RawRowView(i)[lag:], weights[j], errs.RawRowView(j)[:length-lag])
			}
		}
		gain = matrix.Mul(m.a(), gain)
	}
	return sum
}
