package process

import (
	"math"

	"rpi/internal/write/result"
)

// Nonlinearities returns the model's nonlinear terms, given the names of its signals.
func (f *Fit) Nonlinearities(sensor, input string) []result.Nonlinearity {
	var all []result.Nonlinearity
	for term := range (f.Terms & Nonlinear &^ InputDetail).each() {
		n := f.describe(term)
		n.Signal = sensor
		if term&inputTerms != 0 {
			n.Signal = input
		}
		if without := f.without[term]; without != nil {
			n.Effect = &result.Effect{
				ErrorWith:    f.data.yScale() * math.Sqrt(f.chosen.HeldOut),
				ErrorWithout: f.data.yScale() * math.Sqrt(without.HeldOut),
			}
		}
		all = append(all, n)
	}
	return all
}

// describe returns the kind of a nonlinear term, with its table or its size.
func (m *Model) describe(term Terms) result.Nonlinearity {
	d := m.data
	effect := m.inputTable().Mapped(d.loggedU, d.loggedU)
	edges := func(r interval) []float64 {
		return []float64{d.loggedU(d.inputs.clip(r[0])), d.loggedU(d.inputs.clip(r[1]))}
	}
	reading := func(z float64) float64 { return d.loggedY(m.readingAt(z)) }

	switch term {
	case DeadZone:
		return result.Nonlinearity{Kind: result.DeadZone, Table: effect, Edges: edges(m.deadZone)}
	case Saturation:
		return result.Nonlinearity{Kind: result.Saturation, Table: effect, Edges: edges(m.saturation)}
	case InputCurve:
		return result.Nonlinearity{Kind: result.InputCurve, Table: effect}
	case Force:
		return result.Nonlinearity{Kind: result.Force, Table: m.holdingEffects().Mapped(reading, d.loggedU)}
	case Schedule:
		factors := tabulate(d.outputs, m.scheduleTable().At)
		return result.Nonlinearity{Kind: result.Schedule, Table: factors.Mapped(reading, identity)}
	case SensorCurve:
		return result.Nonlinearity{Kind: result.SensorCurve, Table: m.sensorTable().Mapped(d.loggedY, d.loggedY)}
	case Friction:
		return result.Nonlinearity{Kind: result.Friction, Size: m.friction * d.uScale()}
	}
	return result.Nonlinearity{Kind: result.Backlash, Size: m.backlash * d.yScale()}
}

// holdingEffects returns the f(u) that holds the plant at each z, apart from friction.
func (m *Model) holdingEffects() result.Table {
	s, bias := m.stepper(1), m.actualBias()
	return tabulate(m.data.outputs, func(z float64) float64 { return s.holdingForce(z) - bias })
}

// Motor returns the feedforward constants if the reading is a motor's position or speed, and
// otherwise nil. Where a force depends on the position, kG is the largest input that holds it.
func (m *Model) Motor() *result.Motor {
	isPosition := m.Order == 2 && m.Zeros == 0 && (m.Integrates || m.Has(Friction))
	isSpeed := m.Order == 1 && m.Has(Friction)
	if !isPosition && !isSpeed || m.Has(SensorCurve) {
		return nil
	}

	// The highest derivative in the model's equation is the acceleration.
	d := m.data
	kA := d.uScale() / d.yScale() / m.gain * math.Pow(d.step(), float64(m.Order))
	motor := &result.Motor{KA: kA, KV: kA * m.denominator[m.Order-1] / d.step()}
	if m.Has(Friction) {
		motor.KS = d.uScale() * m.friction
	}

	effects := m.holdingEffects()
	standstills := effects.Y
	if isSpeed {
		standstills = []float64{effects.At(d.zeroOutput)}
	}
	for _, effect := range standstills {
		u := d.loggedU(m.invertibleInput().Inverse().At(effect))
		if math.Abs(u) > math.Abs(motor.KG) {
			motor.KG = u
		}
	}
	return motor
}
