package search

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/statespace"
)

// Slower returns the estimate with a lag from an input to a sensor beside it, as slow as the log
// is long and as large as it could hide, for each pair and each sign. A short or periodic log can
// fit well without such a lag, and yet the lag decides the gain at steady state, on which
// setpoints depend.
func (e *Estimate) Slower() (plants []sampled.Plant) {
	const deviations = 3
	pr, m := e.Fit.All.Spread(e.Model)
	rate, delays := float64(len(pr.Spans))/float64(clean.RowsIn(pr.Spans)), pr.Delays(m.Structure)
	if matrix.SpectralRadius(m.A()) > 1-rate {
		return nil // the lag would only trade places with a mode that integrates or falls
	}
	lags := statespace.Features{Count: m.Inputs + 1, OnSensors: m.Inputs + 1, OnState: false, Start: func() func(dst, row []float64, at int) {
		states := append(make([]float64, m.Inputs), 1) // the last stands for their unknown start
		return func(dst, _ []float64, at int) {
			copy(dst, states)
			floats.Scale(1-rate, states)
			for j, u := range pr.U {
				states[j] += rate * u[max(0, at-delays[j])]
			}
		}
	}}
	own := m.Parameters(statespace.Everything)
	l := pr.Linearize(m, m.With(lags), lags)
	curvature := matrix.Shift(l.Curvature(), 1e-11)
	for k := len(own); k < len(l.Parameters); k++ {
		sensor, input := (k-len(own))/lags.Count, (k-len(own))%lags.Count
		if input == m.Inputs {
			continue
		}
		step, ok := matrix.SolveDefinite(curvature, matrix.Identity(len(l.Parameters)).RawRowView(k))
		if !ok {
			continue
		}
		floats.Scale(deviations/math.Sqrt(step[k]), step)
		floats.Div(step, l.Sizes)
		gain := step[k] * pr.YUnit.Scale[sensor] / pr.UUnit.Scale[input]
		for _, sign := range []float64{1, -1} {
			plants = append(plants, e.Fit.Plant(m.Moved(own, step)).WithLag(sensor, input, sign*gain, rate))
			floats.Scale(-1, step)
		}
	}
	return plants
}
