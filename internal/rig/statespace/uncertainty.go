package statespace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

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

// Snapshots returns the plant at the start, the middle and the end of the logs, or nil if its gains do not change.
func (e *Estimate) Snapshots() []sampled.Plant {
	m := e.model.thinned()
	changing := make([]int, len(m.linearParameters())) // They come first, and hold the gains.
	for j := range changing {
		changing[j] = j
	}
	return parallel.Map(fit.Snapshots(m, changing), e.plantOf)
}

// Rivals returns the plants of other orders or dead times that the logs do not rule out.
func (e *Estimate) Rivals() []sampled.Plant {
	return parallel.Map(fit.Rivals(e.fit.ranked, e.searched), func(m *model) sampled.Plant {
		return e.fit.plant(m, e.fit.noiseStates(m))
	})
}

// A lag is in parallel with a model, from one input to one sensor. It goes a share of its way in
// each sample.
type lag struct {
	sensor, input int
	gain, rate    float64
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
			for _, sign := range []float64{1, -1} {
				moved, hidden := m.hide(lag{sensor: sensor, input: input, gain: step[j], rate: rate}, step, sign)
				p := e.plantOf(moved)
				gain := hidden.gain * m.YUnit.Scale[sensor] / m.UUnit.Scale[input]
				plants = append(plants, p.With(p.LagBranch(sensor, input, gain, rate)))
			}
		}
	}
	return plants
}

// hide returns the model after a multiple of the step that hides a lag, and that multiple of the lag.
// The step comes from a linearization, so it is halved until the logs allow the result, or the lag is tiny.
func (m *model) hide(whole lag, step []float64, multiple float64) (*model, lag) {
	const (
		negligibleGain = 0.02 // in standard units; checking so small a lag is not worth the time

		// The linearization predicts a rise of 3² in the deviance. A straight step misses the best way
		// to hide the lag, so it is allowed far more.
		maxDeviance = 100
	)
	ceiling := m.loss * math.Exp(maxDeviance/m.readings)
	for ; ; multiple /= 2 {
		moved := m.moved(m.allParameters(), floats.ScaleTo(make([]float64, len(step)), multiple, step))
		part := whole
		part.gain *= multiple
		if !(math.Abs(part.gain) > negligibleGain) || moved.withLag(part).loss <= ceiling {
			return moved, part
		}
	}
}

// withLag returns the model with one more state for a lag. It is evaluated from its best start.
func (m *model) withLag(l lag) *model {
	n := m.order
	withStateColumn := func(a *mat.Dense) *mat.Dense {
		rows, columns := a.Dims()
		ofStates, others := matrix.Block(a, 0, 0, rows, n), matrix.Block(a, 0, n, rows, columns-n)
		return matrix.Beside(ofStates, matrix.Zeros(rows, 1), others)
	}
	_, columns := m.update.Dims()

	out := *m
	out.order++
	out.update = matrix.Padded(withStateColumn(m.update), n+1, columns+1)
	out.output = withStateColumn(m.output)
	out.a().Set(n, n, 1-l.rate)
	out.b().Set(n, l.input, l.rate)
	out.c().Set(l.sensor, n, l.gain)
	if !out.stabilize() {
		return useless()
	}
	return out.over(m.spans).evaluated()
}
