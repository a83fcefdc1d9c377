package process

import (
	"math"
	"slices"

	"rpi/internal/write/result"
)

// knots is how many points a smooth curve is drawn through.
const knots = 17

// An interval is the least and the most of a signal.
type interval [2]float64

func (r interval) at(share float64) float64 { return r[0] + share*(r[1]-r[0]) }

// bend returns the sum of polynomials of degree 2 and up, which are 0 at both ends of an
// interval, at a share of it.
func bend(weights []float64, share float64) (sum float64) {
	t := 2*share - 1
	before, now := 1.0, t // Chebyshev's
	for i, weight := range weights {
		before, now = now, 2*t*now-before
		sum += weight * (now - math.Pow(t, float64(i%2)))
	}
	return sum
}

func tabulated(r interval, value func(share float64) float64) (t result.Table) {
	for i := range knots {
		share := float64(i) / (knots - 1)
		t.X, t.Y = append(t.X, r.at(share)), append(t.Y, value(share))
	}
	return t
}

// A lookup is a table that remembers its last piece, since a signal mostly stays there.
type lookup struct {
	result.Table
	piece                  int
	x, y, slope, low, high float64
}

func newLookup(t result.Table) *lookup {
	if t.X == nil {
		return nil
	}
	return &lookup{Table: t, piece: 1, low: math.Inf(1)}
}

func (l *lookup) at(x float64) float64 {
	if !(x >= l.low && x <= l.high) {
		l.seek(x)
	}
	return l.y + (x-l.x)*l.slope
}

func (l *lookup) seek(x float64) {
	k, last := l.piece, len(l.X)-1
	for k < last && x > l.X[k] {
		k++
	}
	for k > 1 && x < l.X[k-1] {
		k--
	}
	l.piece, l.x, l.y, l.slope, l.low, l.high = k, l.X[k-1], l.Y[k-1], (l.Y[k]-l.Y[k-1])/(l.X[k]-l.X[k-1]), l.X[k-1], l.X[k]
	if k == 1 {
		l.low = math.Inf(-1)
	}
	if k == last {
		l.high = math.Inf(1)
	}
}

// inputTable returns f, or no table.
func (m *Model) inputTable() (t result.Table) {
	if !m.Has(DeadZone | Saturation | InputCurve) {
		return t
	}
	t.X = []float64{m.inputs.at(0), m.inputs.at(1)}
	if m.Has(InputCurve) {
		t.X = tabulated(m.inputs, m.inputs.at).X
	}
	for term := range (m.Terms & (DeadZone | Saturation)).each() {
		first, end := term.places()
		t.X = append(t.X, slices.DeleteFunc(slices.Clone(m.v[first:end]), func(edge float64) bool { return !m.inputs.holds(edge) })...)
	}
	slices.Sort(t.X)
	t.X = slices.CompactFunc(t.X, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 })
	for _, u := range t.X {
		if m.Has(Saturation) {
			u = min(max(u, m.v[saturation]), m.v[saturation+1])
		}
		if low, high := m.v[deadZone], m.v[deadZone+1]; m.Has(DeadZone) {
			u += (low+high)/2 - min(max(u, low), high)
		}
		if m.Has(InputCurve) {
			u += bend(m.v[inputCurve:force], (u-m.inputs[0])/(m.inputs[1]-m.inputs[0]))
		}
		t.Y = append(t.Y, u)
	}
	return t
}

func (r interval) holds(v float64) bool { return v > r[0] && v < r[1] }

// forceTable returns g, or no table.
func (m *Model) forceTable() (t result.Table) {
	if !m.Has(Force) {
		return t
	}
	return tabulated(m.outputs, func(share float64) float64 { return bend(m.v[force:schedule], share) })
}

// scheduleTable returns s, which is 1 at the operating point and stays level beyond the log, or no table.
func (m *Model) scheduleTable() (t result.Table) {
	if !m.Has(Schedule) {
		return t
	}
	rest := m.restPoint()
	t = tabulated(m.outputs, func(share float64) float64 {
		x := 2 * (m.outputs.at(share) - rest) / (m.outputs[1] - m.outputs[0])
		return math.Exp(x * (m.v[schedule] + x*m.v[schedule+1]))
	})
	return result.Table{X: slices.Concat([]float64{m.outputs.at(-1)}, t.X, []float64{m.outputs.at(2)}), Y: slices.Concat(t.Y[:1], t.Y, t.Y[knots-1:])}
}

// sensorTable returns h, or no table. Its knots are even in y, where the log's range is known.
func (m *Model) sensorTable() (t result.Table) {
	if !m.Has(SensorCurve) {
		return t
	}
	return tabulated(m.outputs, func(share float64) float64 { return m.outputs.at(share) + bend(m.v[sensorCurve:friction], share) }).Inverse()
}
