// Package process learns the simplest model of a plant with one input and one sensor: a
// transfer function of low order with a dead time, and the curves, friction and play around it.
//
// The model is continuous, and has no part for noise. It is fitted by the errors of a predictor that
// forgets them only over a long horizon, so hum and drift cannot become its modes. A term
// is kept only if it predicts rows that were left out of the fit better than a model without it.
package process

import (
	"iter"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// MostOrder bounds the transfer function. A plant that needs more gets a state-space model.
const MostOrder = 4

// A Term is an optional part of a model. A set of them is their sum.
type Term uint

// The terms.
const (
	Shift     Term = 1 << iota // the input of a row shifts its reading
	LateShift                  // that of the row before does
	DeadZone
	Saturation
	InputCurve
	Force    // that depends on the output
	Schedule // a gain that depends on the output
	SensorCurve
	Friction
	Play

	Curves = DeadZone | Saturation | InputCurve | Force | Schedule | SensorCurve | Friction | Play
)

// A Form is the choices that a fit cannot make by small steps.
type Form struct {
	Order, Zeros int
	Integrates   bool
	Settled      bool // the plant was at rest when each span began
	Terms        Term
}

// The places of the parameters. Each curve is a short series of polynomials.
const (
	poles       = 0 // a₀ … a₃
	gain        = poles + MostOrder
	zeros       = gain + 1 // ζ₁ … ζ₃
	delay       = zeros + MostOrder - 1
	bias        = delay + 1
	shift       = bias + 1
	deadZone    = shift + 1 // its two edges
	saturation  = deadZone + 2
	inputCurve  = saturation + 2
	force       = inputCurve + 3
	schedule    = force + 3
	sensorCurve = schedule + 3 // two of the output, and one of the force itself
	friction    = sensorCurve + 4
	play        = friction + 1
	starts      = play + 1 // for each span its first state, and then by how much the input differed before it
	parameters  = starts + mostStarts*perStart

	mostStarts, perStart = 6, MostOrder + 1
)

// places returns those of a term's parameters.
func (t Term) places() (first, end int) {
	switch t {
	case Shift, LateShift:
		return shift, deadZone
	case DeadZone:
		return deadZone, saturation
	case Saturation:
		return saturation, inputCurve
	case InputCurve:
		return inputCurve, force
	case Force:
		return force, schedule
	case Schedule:
		return schedule, sensorCurve
	case SensorCurve:
		return sensorCurve, friction
	case Friction:
		return friction, play
	}
	return play, starts
}

func (t Term) each() iter.Seq[Term] {
	return func(yield func(Term) bool) {
		for term := Shift; term <= Play; term <<= 1 {
			if t&term != 0 && !yield(term) {
				return
			}
		}
	}
}

// A Model is, in the standard units and the steps of its Data,
//
//	p⁽ⁿ⁾ + … + a₁ṗ = s(z)·(gain·(f(u(t − delay)) + g(z) + bias − friction) − a₀p)
//	z = p + ζ₁ṗ + …,   y = h(play(z)) + shift·u.
//
// A gain s may also grow with the net force, as a magnet's does.
// The friction opposes z in a model of order 1, and ż in one of order 2.
type Model struct {
	Form
	*Data
	v [parameters]float64

	// Breakaway is how much more than the friction it takes to start moving. No fit sets it.
	Breakaway float64

	loss, heldOut float64 // the mean squares of the errors: of the fit, and on rows left out of it
}

// Has reports whether the model has any of some terms.
func (f Form) Has(terms Term) bool { return f.Terms&terms != 0 }

// free lists the parameters that a fit may change.
func (m *Model) free() (places []int) {
	add := func(first, end int) {
		for i := first; i < end; i++ {
			if (i != poles || !m.Integrates) && (i != delay || m.knownDelay == nil) {
				places = append(places, i)
			}
		}
	}
	add(poles, poles+m.Order)
	add(gain, zeros+m.Zeros)
	add(delay, delay+1)
	for term := range m.Terms.each() {
		add(term.places())
	}
	states := 1
	if !m.Settled {
		add(bias, bias+1)
		states = m.Order
	}
	for span := range m.startsFitted() {
		first := starts + span*perStart
		if add(first, first+states); !m.Settled && m.v[delay] >= 1 {
			add(first+MostOrder, first+perStart)
		}
	}
	return places
}

// size returns a small change of a parameter's own scale.
func (m *Model) size(place int) float64 {
	switch v := math.Abs(m.v[place]); {
	case place < gain:
		above := 1.0
		if place+1 < m.Order {
			above = m.size(place + 1)
		}
		return max(v, above/m.horizon)
	case place == gain:
		return v + 1e-30
	case place >= starts:
		return max(v, math.Pow(m.horizon, -float64((place-starts)%perStart%MostOrder)))
	default:
		return max(v, 1)
	}
}

// system returns the linear part, from the force to z.
func (m *Model) system() (a, b, c *mat.Dense) {
	n := m.Order
	a, b, c = matrix.Zeros(n, n), matrix.Zeros(n, 1), matrix.Zeros(1, n)
	for i := range n {
		if a.Set(n-1, i, -m.v[poles+i]); i+1 < n {
			a.Set(i, i+1, 1)
		}
	}
	b.Set(n-1, 0, m.v[gain])
	c.Set(0, 0, 1)
	copy(c.RawRowView(0)[1:], m.v[zeros:zeros+m.Zeros])
	return a, b, c
}

// lags returns the sum of the time constants, each at most the horizon.
func (m *Model) lags() (sum float64) {
	a, _, _ := m.system()
	for _, pole := range matrix.Eigenvalues(a) {
		sum += min(m.horizon, 1/cmplx.Abs(pole))
	}
	return sum
}

// wanders reports whether the slowest mode hardly dies out within the horizon.
func (m *Model) wanders() bool {
	a, _, _ := m.system()
	return matrix.Abscissa(a)*m.horizon > -0.5 && (m.Order == 1 || math.Abs(m.v[poles]/m.v[poles+1])*m.horizon < 2)
}

// falls reports whether a mode grows markedly within the horizon.
func (m *Model) falls() bool {
	a, _, _ := m.system()
	return matrix.Abscissa(a)*m.horizon > 0.3
}
