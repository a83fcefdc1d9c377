package process

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/write/result"
)

// restPoint returns z at the operating point: the rest that is nearest to the log's means.
func (m *Model) restPoint() float64 {
	if m.Has(SensorCurve) {
		return m.sensorTable().Inverse().At(0)
	} else if m.Has(Curves) {
		return 0
	}
	slope := m.v[poles] / m.v[gain] // u = slope·z − bias
	return slope * m.bias() / (1 + slope*slope)
}

// drag returns the friction that a steady z meets.
func (m *Model) drag(z float64) float64 {
	if m.Has(Friction) && m.Order == 1 {
		return math.Copysign(m.v[friction], z-m.still)
	}
	return 0
}

// invertible returns f, or the line through the inputs, with no slope below a floor.
func (m *Model) invertible() result.Table {
	const leastSlope = 0.25 // a steeper inverse would chatter
	t := m.inputTable()
	if t.X == nil {
		return result.Table{X: m.inputs[:], Y: m.inputs[:]}
	}
	rises := floats.SubTo(make([]float64, len(t.Y)-1), t.Y[1:], t.Y[:len(t.Y)-1])
	middle := t.At(0)
	for i, rise := range rises {
		t.Y[i+1] = t.Y[i] + max(rise, leastSlope*(t.X[i+1]-t.X[i]))
	}
	floats.AddConst(middle-t.At(0), t.Y)
	return t
}

// restInput returns the input that holds the plant at z.
func (m *Model) restInput(z float64) float64 {
	return m.invertible().Inverse().At(m.stepper(1).restForce(z) - m.bias() + m.drag(z))
}

func (m *Model) shift() float64 {
	if m.Has(Shift | LateShift) {
		return m.v[shift]
	}
	return 0
}

// OperatingPoint returns the reading and the input at rest, in the log's units.
func (m *Model) OperatingPoint() (y0, u0 []float64) {
	z := m.restPoint()
	y, u := m.sensorAt(z), m.restInput(z)
	return m.logs.YUnit.Restore([]float64{y + m.shift()*u}), m.logs.UUnit.Restore([]float64{u})
}

// DeadTime returns it in the log's unit of time. One within a fiftieth of a row of a whole number of them is that.
func (m *Model) DeadTime() float64 {
	if m.knownDelay != nil && m.v[delay] == *m.knownDelay {
		return m.v[delay] * m.step()
	}
	rows := m.v[delay] * float64(m.stride)
	if math.Abs(rows-math.Round(rows)) < 0.02 {
		rows = math.Round(rows)
	}
	return rows * m.logs.Dt
}

// Continuous returns the linear part in the log's units. Each curve counts with its mean slope.
func (m *Model) Continuous() (a, b, c *mat.Dense) {
	a, b, c = m.system()
	return matrix.Scale(1/m.step(), a), matrix.Scale(1/m.step()/m.logs.UUnit.Scale[0], b), matrix.Scale(m.logs.YUnit.Scale[0], c)
}

// A Noise is white: a load at the input, and the sensor's own. Both are standard deviations at the
// log's rate, in its units.
type Noise struct{ Load, Sensor float64 }

// Plant returns the linear part at some rows of the log to a sample, under a noise.
func (m *Model) Plant(multiple int, noise Noise) sampled.Plant {
	a, b, c := m.Continuous()
	p := sampled.Discretize(a, b, c, float64(multiple)*m.logs.Dt, m.DeadTime())
	push, seen := matrix.Scale(noise.Load/math.Sqrt(float64(multiple)), p.B), matrix.Scale(noise.Load/math.Sqrt(float64(multiple)), p.D)
	p.Units, p.W, p.S, p.V = m.logs.UUnit.Scale, matrix.MulT(push, push), matrix.MulT(push, seen), matrix.Shift(matrix.MulT(seen, seen), noise.Sensor*noise.Sensor)
	if m.Has(Shift | LateShift) {
		p.Feedthrough = matrix.Diagonal([]float64{m.shift() * m.logs.YUnit.Scale[0] / m.logs.UUnit.Scale[0]})
	}
	return p
}

// kalman returns the predictor's gain for a load, relative to the sensor's noise, at a step. It also
// returns the variance of its errors over that of the sensor.
func (m *Model) kalman(load, step float64) (l vector, excess float64, ok bool) {
	a, b, c := m.system()
	transition, push := sampled.Hold(a, matrix.Scale(load, b), step)
	filter, err := sampled.System{A: transition, C: c, Noise: sampled.Noise{W: matrix.MulT(push, push), V: matrix.Identity(1)}}.Filtering().Solve()
	if err != nil {
		return l, 0, false
	}
	copy(l[:], filter.K.RawRowView(0))
	return l, 1 + matrix.Propagate(c, filter.P).At(0, 0), true
}

// Noise returns the pair under which a Kalman filter predicts the next reading best. It comes
// after the fit, and changes no mode. No sensor is taken to be finer than its own steps, or than five digits.
func (m *Model) Noise() Noise {
	errs, least := make([]float64, len(m.y)), math.Inf(1)
	noise := Noise{0, math.Sqrt(m.loss)}
	for load := 0.01; load < 1e5; load *= 3 {
		s, excess, ok := m.stepper(1), 0.0, false
		if s.l, excess, ok = m.kalman(load, 1); !ok {
			continue
		}
		if loss := s.errors(errs, 0); loss < least*(1-2/m.readings) {
			least, noise = loss, Noise{load * math.Sqrt(loss/excess), math.Sqrt(loss / excess)}
		}
	}
	rows := math.Sqrt(float64(m.stride))
	return Noise{noise.Load * rows * m.logs.UUnit.Scale[0], max(noise.Sensor*rows, m.logs.Quantum(0)/math.Sqrt(12), 1e-5) * m.logs.YUnit.Scale[0]}
}

// bias returns the constant force, which a settled start implies.
func (m *Model) bias() float64 {
	s := m.stepper(1)
	_, constant := s.start(0, s.effect(m.u[0]))
	return constant
}
