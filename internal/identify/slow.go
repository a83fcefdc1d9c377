package identify

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/matrix"
	"rpi/internal/sampled"
)

// Slower returns the estimate with a lag from an input to a sensor beside it, as slow as the log
// is long and as large as it could hide, for each pair and each sign. A short or periodic log can
// fit well without such a lag, and yet the lag decides the gain at steady state, on which
// setpoints depend.
func (e *Estimate) Slower() (plants []sampled.Plant) {
	const deviations = 3
	pr, m := e.fit.all.spread(e.model)
	rate, delays := float64(len(pr.spans))/float64(rowsIn(pr.spans)), pr.delays(m.structure)
	if matrix.SpectralRadius(m.a()) > 1-rate {
		return nil // the lag would only trade places with a mode that integrates or falls
	}
	lags := features{m.inputs + 1, m.inputs + 1, false, func() func(dst, row []float64, at int) {
		states := append(make([]float64, m.inputs), 1) // the last stands for their unknown start
		return func(dst, _ []float64, at int) {
			copy(dst, states)
			floats.Scale(1-rate, states)
			for j, u := range pr.u {
				states[j] += rate * u[max(0, at-delays[j])]
			}
		}
	}}
	own := m.parameters(everything)
	l := pr.linearize(m, m.with(lags), lags)
	curvature := matrix.Shift(l.curvature(), 1e-11)
	for k := len(own); k < len(l.parameters); k++ {
		sensor, input := (k-len(own))/lags.count, (k-len(own))%lags.count
		if input == m.inputs {
			continue
		}
		step, ok := matrix.SolveDefinite(curvature, matrix.Identity(len(l.parameters)).RawRowView(k))
		if !ok {
			continue
		}
		floats.Scale(deviations/math.Sqrt(step[k]), step)
		floats.Div(step, l.sizes)
		gain := step[k] * pr.yUnit.scale[sensor] / pr.uUnit.scale[input]
		for _, sign := range []float64{1, -1} {
			plants = append(plants, e.fit.plant(m.moved(own, step)).WithLag(sensor, input, sign*gain, rate))
			floats.Scale(-1, step)
		}
	}
	return plants
}
