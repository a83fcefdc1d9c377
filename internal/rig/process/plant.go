package process

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/write/result"
)

// OperatingPoint returns the reading and the input at the equilibrium that is nearest to the
// log's means.
func (m *Model) OperatingPoint() (y0, u0 []float64) {
	z := m.restPoint()
	u := m.restInput(z)
	y := m.readingAt(z) + m.directGain()*u
	return []float64{m.data.loggedY(y)}, []float64{m.data.loggedU(u)}
}

// restPoint returns z at the operating point. The log's means are 0 in standard units. A
// nonlinear model rests at the mean reading, and a linear one at the point of its line of
// equilibria u = slope·z − bias that is nearest to the origin.
func (m *Model) restPoint() float64 {
	switch {
	case m.Has(SensorCurve):
		return m.sensorTable().Inverse().At(0)
	case m.Has(Nonlinear):
		return 0
	}
	slope := m.denominator[0] / m.gain
	return slope * m.actualBias() / (1 + slope*slope)
}

// restInput returns the input that holds the plant at z.
func (m *Model) restInput(z float64) float64 {
	return m.invertibleInput().Inverse().At(m.restEffect(z))
}

// restEffect returns the f(u) that holds the plant at z.
func (m *Model) restEffect(z float64) float64 {
	return m.stepper(1).holdingForce(z) - m.actualBias() + m.drag(z)
}

// drag returns the friction that a steady z meets. Only a speed meets any.
func (m *Model) drag(z float64) float64 {
	if m.Has(Friction) && m.Order == 1 {
		return math.Copysign(m.friction, z-m.data.zeroOutput)
	}
	return 0
}

// invertibleInput returns f with its flat parts tilted, so that it has an inverse.
func (m *Model) invertibleInput() result.Table {
	const minSlope = 0.25 // A steeper inverse would chatter.
	return m.tiltedInput(minSlope)
}

// tiltedInput returns f with no slope below the given one.
func (m *Model) tiltedInput(minSlope float64) result.Table {
	f := m.inputTable()
	if f.X == nil {
		return result.Table{X: m.data.inputs[:], Y: m.data.inputs[:]}
	}

	tilted := result.Table{X: f.X, Y: make([]float64, len(f.Y))}
	for i := 1; i < len(f.X); i++ {
		tilted.Y[i] = tilted.Y[i-1] + max(f.Y[i]-f.Y[i-1], minSlope*(f.X[i]-f.X[i-1]))
	}
	floats.AddConst(f.At(0)-tilted.At(0), tilted.Y)
	return tilted
}

// directGain returns the feedthrough, or 0 if the model has none.
func (m *Model) directGain() float64 {
	if m.Has(feedthroughs) {
		return m.feedthrough
	}
	return 0
}

// DeadTime returns the model's dead time. One that is nearly a whole number of rows is
// rounded to that, which saves the controller a state.
func (m *Model) DeadTime() float64 {
	const nearlyWhole = 0.02
	rows := m.delay * float64(m.data.stride)
	isGiven := m.data.knownDelay != nil && m.delay == *m.data.knownDelay
	if !isGiven && math.Abs(rows-math.Round(rows)) < nearlyWhole {
		rows = math.Round(rows)
	}
	return rows * m.Dt()
}

// Continuous returns the linear part, without its dead time and feedthrough. Each static
// nonlinearity counts with its mean slope over the log's range.
func (m *Model) Continuous() (a, b, c *mat.Dense) {
	d := m.data
	a, b, c = m.system()
	return matrix.Scale(1/d.step(), a), matrix.Scale(1/d.step()/d.uScale(), b), matrix.Scale(d.yScale(), c)
}

// Plant returns the linear part under some noise, with that many rows of the log to a sample.
func (m *Model) Plant(multiple int, noise Noise) sampled.Plant {
	a, b, c := m.Continuous()
	return m.completed(sampled.Discretize(a, b, c, float64(multiple)*m.Dt(), m.DeadTime()), multiple, noise)
}

// PadePlant is Plant with a Padé approximation in place of the delay line.
func (m *Model) PadePlant(multiple int, noise Noise) sampled.Plant {
	a, b, c := m.Continuous()
	a, b, c = sampled.WithPadeDelay(a, b, c, m.DeadTime())
	return m.completed(sampled.Discretize(a, b, c, float64(multiple)*m.Dt(), 0), multiple, noise)
}

// Dt returns the log's sample time.
func (m *Model) Dt() float64 { return m.data.logs.Dt }

// completed adds the feedthrough and the noise to the sampled linear part.
func (m *Model) completed(p sampled.Plant, multiple int, noise Noise) sampled.Plant {
	d := m.data
	p.Units = d.logs.UUnit.Scale
	if m.Has(feedthroughs) {
		p.Feedthrough = matrix.Diagonal([]float64{m.feedthrough * d.yScale() / d.uScale()})
	}

	// The load averages out over the rows of a sample. It enters as the input does.
	load := noise.Load / math.Sqrt(float64(multiple))
	onState, onReading := matrix.Scale(load, p.B), matrix.Scale(load, p.D)
	p.W = matrix.MulT(onState, onState)
	p.S = matrix.MulT(onState, onReading)
	p.V = matrix.Shift(matrix.MulT(onReading, onReading), noise.Sensor*noise.Sensor)
	return p
}
