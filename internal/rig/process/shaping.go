package process

import (
	"math"
	"slices"

	"rpi/internal/write/result"
)

// Curves returns what the model has beyond its linear part, in the log's units.
func (m *Model) Curves(sensor, input string) (curves []result.Nonlinearity) {
	y, u := m.logs.YUnit, m.logs.UUnit
	inY, inU := func(v float64) float64 { return y.Mean[0] + y.Scale[0]*v }, func(v float64) float64 { return u.Mean[0] + u.Scale[0]*v }
	reading := func(z float64) float64 { return inY(m.sensorAt(z)) }
	effect := m.inputTable().Mapped(inU, inU)
	for term := range (m.Terms & Curves).each() {
		var c result.Nonlinearity
		switch first, _ := term.places(); term {
		case DeadZone, Saturation:
			c = result.Nonlinearity{Kind: map[Term]string{DeadZone: result.DeadZone, Saturation: result.Saturation}[term], Signal: input, Table: effect}
			c.Edges = []float64{inU(max(m.v[first], m.inputs[0])), inU(min(m.v[first+1], m.inputs[1]))}
		case InputCurve:
			c = result.Nonlinearity{Kind: result.InputCurve, Signal: input, Table: effect}
		case Force:
			s, bias := m.stepper(1), m.bias()
			c = result.Nonlinearity{Kind: result.Force, Signal: sensor, Table: tabulated(m.outputs, func(share float64) float64 { return s.restForce(m.outputs.at(share)) - bias }).Mapped(reading, inU)}
		case Schedule:
			t := m.scheduleTable()
			c = result.Nonlinearity{Kind: result.Schedule, Signal: sensor, Table: tabulated(m.outputs, func(share float64) float64 { return t.At(m.outputs.at(share)) }).Mapped(reading, same)}
		case SensorCurve:
			c = result.Nonlinearity{Kind: result.SensorCurve, Signal: sensor, Table: m.sensorTable().Mapped(inY, inY)}
		case Friction:
			c = result.Nonlinearity{Kind: result.Friction, Signal: sensor, Size: m.v[friction] * u.Scale[0]}
		case Play:
			c = result.Nonlinearity{Kind: result.Backlash, Signal: sensor, Size: m.v[play] * y.Scale[0]}
		}
		curves = append(curves, c)
	}
	return curves
}

func same(v float64) float64 { return v }

func (m *Model) sensorAt(z float64) float64 {
	if m.Has(SensorCurve) {
		return m.sensorTable().At(z)
	}
	return z
}

// Shaping returns the tables that undo the curves, so that a controller meets the linear part. They are in
// departures from the operating point. It is nil for a linear model.
func (m *Model) Shaping() *result.Shaping {
	if !m.Has(Curves) {
		return nil
	}
	ys, us, z0, s := m.logs.YUnit.Scale[0], m.logs.UUnit.Scale[0], m.restPoint(), m.stepper(1)
	u0, f := m.restInput(z0), m.invertible()
	ofZ, ofU := func(z float64) float64 { return ys * (z - z0) }, func(u float64) float64 { return us * (u - u0) }
	ofY := func(y float64) float64 { return ys * (y - m.sensorAt(z0)) }
	overRange := func(value func(z float64) float64) *result.Table {
		return new(tabulated(m.outputs, func(share float64) float64 { return value(m.outputs.at(share)) }).Mapped(ofZ, same))
	}
	out := &result.Shaping{Hold: *overRange(func(z float64) float64 { return ofU(m.restInput(z)) })}
	if m.Has(DeadZone | Saturation | InputCurve) {
		out.Input = new(f.Mapped(ofU, func(effect float64) float64 { return us * (effect - f.At(u0)) }))
	}
	if m.Has(SensorCurve) {
		out.Sensor = new(m.sensorTable().Inverse().Mapped(ofY, ofZ))
	}
	if m.Has(Schedule) {
		t := m.scheduleTable()
		out.Scale = new(t.Mapped(ofZ, func(gain float64) float64 { return 1 / gain }))
	}
	if m.Has(Force | Schedule) { // the linear part itself asks for the share of the force that grows with z
		out.Need = overRange(func(z float64) float64 {
			linear := m.v[poles] * (z - z0) / m.v[gain]
			if s.s != nil {
				linear /= s.s.at(z)
			}
			return us * (s.restForce(z) - s.restForce(z0) - linear)
		})
	}
	if m.Has(Friction) && m.Order == 1 {
		band := (m.outputs[1] - m.outputs[0]) / 100
		out.Drag = new(result.Ramp(ofZ(m.still), ys*band, us*m.v[friction]).Mapped(same, func(force float64) float64 { return force - us*m.drag(z0) }))
	}
	return out
}

// Sticking returns the input that a plant of order 2 loses to friction before it moves, and the
// travel that it loses to play.
func (m *Model) Sticking() (force, travel float64) {
	if m.Has(Friction) && m.Order == 2 {
		force = m.v[friction] * m.logs.UUnit.Scale[0]
	}
	if m.Has(Play) {
		travel = m.v[play] * m.logs.YUnit.Scale[0]
	}
	return force, travel
}

// Reach returns the inputs beyond which the plant saturates. They may be infinite.
func (m *Model) Reach() (low, high float64) {
	ends := []float64{math.Inf(-1), math.Inf(1)}
	for i := range ends {
		if edge := m.v[saturation+i]; m.Has(Saturation) && m.inputs.holds(edge) {
			ends[i] = m.logs.UUnit.Restore([]float64{edge})[0]
		}
	}
	return ends[0], ends[1]
}

// Strongest returns the largest factor that the curves put on the gain of the linear part, within the log's range.
func (m *Model) Strongest() float64 {
	steepest := func(t result.Table) float64 {
		most := 1.0
		for i := 1; i < len(t.X); i++ {
			most = max(most, (t.Y[i]-t.Y[i-1])/(t.X[i]-t.X[i-1]))
		}
		return most
	}
	return steepest(m.inputTable()) * steepest(m.sensorTable()) * slices.Max(append(m.scheduleTable().Y, 1))
}

// Motor returns the constants of a plant whose reading is a motor's position or speed, or nil. Under a force that
// depends on the position, kG is the most that holds it.
func (m *Model) Motor() *result.Motor {
	position := m.Order == 2 && m.Zeros == 0 && (m.Integrates || m.Has(Friction))
	if !position && (m.Order > 1 || !m.Has(Friction)) || m.Has(SensorCurve) {
		return nil
	}
	u, s, bias := m.logs.UUnit, m.stepper(1), m.bias()
	perUnit := u.Scale[0] / m.logs.YUnit.Scale[0] / m.v[gain]
	motor := &result.Motor{KV: perUnit * m.v[poles+m.Order-1] * math.Pow(m.step(), float64(m.Order-1)), KA: perUnit * math.Pow(m.step(), float64(m.Order))}
	if m.Has(Friction) {
		motor.KS = u.Scale[0] * m.v[friction]
	}
	resting := []float64{m.still}
	if position {
		resting = tabulated(m.outputs, m.outputs.at).X
	}
	for _, z := range resting {
		if held := u.Mean[0] + u.Scale[0]*m.invertible().Inverse().At(s.restForce(z)-bias); math.Abs(held) > math.Abs(motor.KG) {
			motor.KG = held
		}
	}
	return motor
}
