package process

import (
	"math"
	"slices"

	"rpi/internal/write/result"
)

// The static nonlinearities are piecewise linear tables, as they are in the exported law. A
// table without points stands for a term that the model lacks.

// knots is how many points a smooth curve is drawn through.
const knots = 17

// bend returns a weighted sum of polynomials at a share of an interval. They are Chebyshev's
// from degree 2 up, less the line through their ends. So a bend is 0 at both ends, and leaves
// the mean slope to the linear part of the model.
func bend(weights []float64, share float64) float64 {
	t := 2*share - 1
	previous, current := 1.0, t
	sum := 0.0
	for i, weight := range weights {
		previous, current = current, 2*t*current-previous
		line := 1.0
		if degree := i + 2; degree%2 == 1 {
			line = t
		}
		sum += weight * (current - line)
	}
	return sum
}

// tabulate returns a function's values at evenly spaced knots.
func tabulate(r interval, f func(x float64) float64) result.Table {
	t := result.Table{X: make([]float64, knots), Y: make([]float64, knots)}
	for i := range knots {
		t.X[i] = r.at(float64(i) / (knots - 1))
		t.Y[i] = f(t.X[i])
	}
	return t
}

func identity(v float64) float64 { return v }

// inputTable returns f.
func (m *Model) inputTable() result.Table {
	if !m.Has(inputTerms) {
		return result.Table{}
	}
	t := result.Table{X: m.inputKnots()}
	for _, u := range t.X {
		t.Y = append(t.Y, m.inputEffect(u))
	}
	return t
}

// inputKnots returns the inputs at which f has a corner, and the ends of their range.
func (m *Model) inputKnots() []float64 {
	inputs := m.data.inputs
	var edges []float64
	if m.Has(DeadZone) {
		edges = append(edges, m.deadZone[:]...)
	}
	if m.Has(Saturation) {
		edges = append(edges, m.saturation[:]...)
	}
	edges = slices.DeleteFunc(edges, func(edge float64) bool { return !inputs.contains(edge) })

	regular := inputs[:]
	if m.Has(InputCurve) {
		regular = tabulate(inputs, identity).X
	}
	all := slices.Concat(regular, edges)
	slices.Sort(all)

	const roundingLevel = 1e-9
	return slices.CompactFunc(all, func(a, b float64) bool { return math.Abs(a-b) < roundingLevel })
}

// inputEffect returns f(u), before it is tabulated.
func (m *Model) inputEffect(u float64) float64 {
	if m.Has(Saturation) {
		u = m.saturation.clip(u)
	}
	if m.Has(DeadZone) {
		middle := (m.deadZone[0] + m.deadZone[1]) / 2
		u += middle - m.deadZone.clip(u)
	}
	if m.Has(InputCurve) {
		weights := m.inputCurve[:]
		if !m.Has(InputDetail) {
			weights = weights[:smoothInputWeights]
		}
		u += bend(weights, m.data.inputs.shareOf(u))
	}
	return u
}

// forceTable returns g.
func (m *Model) forceTable() result.Table {
	if !m.Has(Force) {
		return result.Table{}
	}
	outputs := m.data.outputs
	return tabulate(outputs, func(z float64) float64 { return bend(m.force[:], outputs.shareOf(z)) })
}

// scheduleTable returns s as a function of z. It is 1 at the operating point, and stays level
// beyond the range of the log.
func (m *Model) scheduleTable() result.Table {
	if !m.Has(Schedule) {
		return result.Table{}
	}
	outputs, origin := m.data.outputs, m.restPoint()
	t := tabulate(outputs, func(z float64) float64 {
		x := 2 * (z - origin) / outputs.width()
		return math.Exp(x * (m.schedule.slope + x*m.schedule.curvature))
	})
	return result.Table{
		X: slices.Concat([]float64{outputs.at(-1)}, t.X, []float64{outputs.at(2)}),
		Y: slices.Concat(t.Y[:1], t.Y, t.Y[knots-1:]),
	}
}

// sensorTable returns h. The bend is in its inverse, since the range of y is known and that
// of z is not.
func (m *Model) sensorTable() result.Table {
	if !m.Has(SensorCurve) {
		return result.Table{}
	}
	outputs := m.data.outputs
	inverse := tabulate(outputs, func(y float64) float64 { return y + bend(m.sensorCurve[:], outputs.shareOf(y)) })
	return inverse.Inverse()
}

// readingAt returns h(z).
func (m *Model) readingAt(z float64) float64 {
	if m.Has(SensorCurve) {
		return m.sensorTable().At(z)
	}
	return z
}

// A lookup is a table that remembers its last segment, since a signal mostly stays there.
type lookup struct {
	result.Table
	segment     int     // the index of its right end
	from, to    float64 // where it applies
	x, y, slope float64 // its left end, and its slope
}

// newLookup returns nil for a table without points.
func newLookup(t result.Table) *lookup {
	if t.X == nil {
		return nil
	}
	return &lookup{Table: t, segment: 1, from: math.Inf(1)}
}

func (l *lookup) at(x float64) float64 {
	if !(x >= l.from && x <= l.to) {
		l.seek(x)
	}
	return l.y + (x-l.x)*l.slope
}

// seek moves to the segment for x. The outer segments extend for ever.
func (l *lookup) seek(x float64) {
	k, last := l.segment, len(l.X)-1
	for k < last && x > l.X[k] {
		k++
	}
	for k > 1 && x < l.X[k-1] {
		k--
	}

	l.segment = k
	l.x, l.y = l.X[k-1], l.Y[k-1]
	l.slope = (l.Y[k] - l.y) / (l.X[k] - l.x)
	l.from, l.to = l.x, l.X[k]
	if k == 1 {
		l.from = math.Inf(-1)
	}
	if k == last {
		l.to = math.Inf(1)
	}
}
