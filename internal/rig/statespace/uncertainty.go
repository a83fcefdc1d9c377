package statespace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
)

// Draws returns plants that the noise leaves possible, or nil if it bounds nothing.
func (e *Estimate) Draws() []sampled.Plant {
	m := e.model.thinned()
	draws := fit.Draw(m, m.drawnPairs(), m.readings/e.model.readings)
	if e.fit.openLoop && !m.explodes() {
		draws = slices.DeleteFunc(draws, (*model).explodes)
	}
	return parallel.Map(draws, e.plantOf)
}

// explodes reports whether a mode would grow so much within a span that no log without feedback
// could have been taken. The loss does not show that, since the predictor stabilizes the mode.
func (m *model) explodes() bool {
	const maxGrowth = 10 // as a power of e
	rows := float64(clean.RowsIn(m.spans)) / float64(len(m.spans))
	return math.Log(matrix.SpectralRadius(m.a()))*rows > maxGrowth
}

// Rivals returns the plants of other orders or dead times that the logs do not rule out.
func (e *Estimate) Rivals() []sampled.Plant {
	return parallel.Map(fit.Rivals(e.fit.ranked, e.searched), func(m *model) sampled.Plant {
		return e.fit.plant(m, e.fit.noiseStates(m))
	})
}

// HiddenLags returns the plant with a lag from one input to one sensor that is as slow as a span
// is long, and as large as the logs could hide, for each such pair and each sign. A short or
// periodic log fits well without such a lag, and yet the lag decides the steady gain.
func (e *Estimate) HiddenLags() []sampled.Plant {
	m := e.model.thinned()
	rate := float64(len(m.spans)) / float64(clean.RowsIn(m.spans))
	if matrix.SpectralRadius(m.a()) > 1-rate {
		return nil // The lag would only trade places with the model's own slow mode.
	}

	own, lags := m.allParameters(), m.slowLags(rate)
	l := m.linearize(m.parametersWith(lags), lags)
	var plants []sampled.Plant
	for sensor := range m.sensors() {
		for input := range m.inputs() {
			j := len(own) + sensor*lags.count + input
			step := l.Extreme(j, 1)
			if step == nil {
				continue
			}
			for range 2 {
				gain := step[j] * m.YUnit.Scale[sensor] / m.UUnit.Scale[input]
				plants = append(plants, e.plantOf(m.moved(own, step)).WithLag(sensor, input, gain, rate))
				floats.Scale(-1, step)
			}
		}
	}
	return plants
}
