package process

import (
	"math"
	"slices"

	"rpi/internal/write/result"
)

// Shaping returns the tables that invert the nonlinearities, so that a controller meets only
// the linear part. They hold deviations from the operating point. It is nil for a linear model.
func (m *Model) Shaping() *result.Shaping {
	if !m.Has(Nonlinear) {
		return nil
	}
	d := m.data
	z0 := m.restPoint()
	y0, u0 := m.readingAt(z0), m.restInput(z0)
	fromZ0 := func(z float64) float64 { return d.yScale() * (z - z0) }
	fromY0 := func(y float64) float64 { return d.yScale() * (y - y0) }
	fromU0 := func(u float64) float64 { return d.uScale() * (u - u0) }
	inputUnits := func(force float64) float64 { return d.uScale() * force }

	shaping := &result.Shaping{Hold: tabulate(d.outputs, m.restInput).Mapped(fromZ0, fromU0)}
	if m.Has(inputTerms) {
		f := m.invertibleInput()
		shaping.Input = new(f.Mapped(fromU0, func(effect float64) float64 { return inputUnits(effect - f.At(u0)) }))
	}
	if m.Has(SensorCurve) {
		shaping.Sensor = new(m.sensorTable().Inverse().Mapped(fromY0, fromZ0))
	}
	if m.Has(Schedule) {
		shaping.Scale = new(m.scheduleTable().Mapped(fromZ0, func(factor float64) float64 { return 1 / factor }))
	}
	if m.Has(Force | Schedule) {
		shaping.Need = new(m.forceBeyondLinear(z0).Mapped(fromZ0, inputUnits))
	}
	if m.Has(Friction) && m.Order == 1 {
		const bandShare = 0.01 // of the range, within which the drag changes its sign
		drag := result.Ramp(d.zeroOutput, bandShare*d.outputs.width(), m.friction)
		shaping.Drag = new(drag.Mapped(fromZ0, func(force float64) float64 { return inputUnits(force - m.drag(z0)) }))
	}
	return shaping
}

// Holding returns the input that holds each reading, or nil for a linear model. Unlike the law's
// tables, it takes a dead zone or a saturation to be as flat as it is.
func (m *Model) Holding() *result.Table {
	const nearlyFlat = 1e-3
	if !m.Has(Nonlinear) {
		return nil
	}
	d := m.data
	inverse := m.tiltedInput(nearlyFlat).Inverse()
	input := func(z float64) float64 { return inverse.At(m.restEffect(z)) }
	reading := func(z float64) float64 { return d.loggedY(m.readingAt(z) + m.directGain()*input(z)) }
	return new(tabulate(d.outputs, input).Mapped(reading, d.loggedU))
}

// forceBeyondLinear returns the force that holds the plant at each z, beyond that at z0 and
// beyond what a controller of the linear part supplies by itself.
func (m *Model) forceBeyondLinear(z0 float64) result.Table {
	s := m.stepper(1)
	return tabulate(m.data.outputs, func(z float64) float64 {
		linear := m.denominator[0] * (z - z0) / m.gain
		if s.s != nil {
			linear /= s.s.at(z)
		}
		return s.holdingForce(z) - s.holdingForce(z0) - linear
	})
}

// Sticking returns the input that a position loses to friction before it moves, and the travel
// that it loses to backlash.
func (m *Model) Sticking() (input, travel float64) {
	if m.Has(Friction) && m.Order == 2 {
		input = m.friction * m.data.uScale()
	}
	if m.Has(Backlash) {
		travel = m.backlash * m.data.yScale()
	}
	return input, travel
}

// InputLimits returns the inputs beyond which the plant saturates. They may be infinite.
func (m *Model) InputLimits() (low, high float64) {
	limits := interval{math.Inf(-1), math.Inf(1)}
	for i, edge := range m.saturation {
		if m.Has(Saturation) && m.data.inputs.contains(edge) {
			limits[i] = m.data.loggedU(edge)
		}
	}
	return limits[0], limits[1]
}

// MaxGainFactor returns the largest factor that the static nonlinearities put on the gain of
// the linear part, within the log's range. It is at least 1.
func (m *Model) MaxGainFactor() float64 {
	steepest := func(t result.Table) float64 {
		slope := 1.0
		for i := 1; i < len(t.X); i++ {
			slope = max(slope, (t.Y[i]-t.Y[i-1])/(t.X[i]-t.X[i-1]))
		}
		return slope
	}
	schedule := slices.Max(append(m.scheduleTable().Y, 1))
	return steepest(m.inputTable()) * steepest(m.sensorTable()) * schedule
}
