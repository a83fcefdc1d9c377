// Package process identifies the simplest model of a plant with one input and one sensor: a
// transfer function of low order with a dead time, and the static nonlinearities, friction
// and backlash around it. Start reading at Search.
//
// The model is continuous, and has no part for noise. It is fitted by the errors of a
// predictor that corrects itself only slowly, so hum and ripple cannot become its modes.
//
// Inside the package, signals are in standard units and times are in steps of the data.
// Exported methods use the log's units. Where a threshold has no derivation, it was tuned on
// the simulated records and the measured corpus of docs/findings.md.
package process

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// MaxOrder bounds the transfer function. A plant that needs more gets a state-space model.
const MaxOrder = 4

// A Structure is the choices that a fit cannot make by small steps.
type Structure struct {
	Order, Zeros int
	Integrates   bool // a₀ is 0
	StartsAtRest bool // each stretch of the log begins at an equilibrium
	Terms        Terms
}

// Has reports whether the structure has any of some terms.
func (s Structure) Has(terms Terms) bool { return s.Terms&terms != 0 }

// A Model is
//
//	p⁽ⁿ⁾ + … + a₁ṗ = s(z)·(gain·(f(u(t − delay)) + g(z) + bias − friction) − a₀p)
//	z = p + b₁ṗ + b₂p̈ + …
//	y = h(backlash(z)) + feedthrough·u + drift(t).
//
// Without its terms, f and h are the identity, g is 0 and s is 1. The friction opposes z in
// a model of order 1, where z is a speed, and ż in one of order 2, where z is a position.
//
// The methods that change a model take and return a copy, whose errors are stale until it
// is evaluated.
type Model struct {
	Structure
	parameters
	data *data

	// Breakaway is the share by which the friction is larger at a standstill. No fit sets it.
	Breakaway float64

	errs []float64 // of the predictions, with 0 where there is no reading
	loss float64   // their mean square, or +∞
}

// system returns the linear part, from the effect of the input to z. Its state is p and the
// derivatives of p.
func (m *Model) system() (a, b, c *mat.Dense) {
	n := m.Order
	a, b, c = matrix.Zeros(n, n), matrix.Zeros(n, 1), matrix.Zeros(1, n)
	for i := range n {
		a.Set(n-1, i, -m.denominator[i])
		if i+1 < n {
			a.Set(i, i+1, 1)
		}
	}
	b.Set(n-1, 0, m.gain)
	c.Set(0, 0, 1)
	copy(c.RawRowView(0)[1:], m.numerator[:m.Zeros])
	return a, b, c
}

// poles returns those of the linear part.
func (m *Model) poles() []complex128 {
	a, _, _ := m.system()
	return matrix.Eigenvalues(a)
}

// growthRate returns the largest real part of a pole. It is negative if the model is stable.
func (m *Model) growthRate() float64 {
	a, _, _ := m.system()
	return matrix.Abscissa(a)
}

// totalLag returns the sum of the time constants. Each counts as at most the horizon.
func (m *Model) totalLag() float64 {
	sum := 0.0
	for _, pole := range m.poles() {
		sum += min(m.data.horizon, 1/cmplx.Abs(pole))
	}
	return sum
}

// responseTime returns the dead time plus the shortest time constant, which is at most the
// horizon. No loop can be much faster than that.
func (m *Model) responseTime() float64 {
	shortest := m.data.horizon
	for _, pole := range m.poles() {
		shortest = min(shortest, 1/cmplx.Abs(pole))
	}
	return m.delay + shortest
}

// ResponseTime returns the dead time plus the shortest time constant.
func (m *Model) ResponseTime() float64 { return m.responseTime() * m.data.step() }

// nearlyIntegrates reports whether a mode that does not oscillate outlasts the horizon.
func (m *Model) nearlyIntegrates() bool {
	for _, pole := range m.poles() {
		outlasts := real(pole) > -m.data.forgetting()
		if outlasts && math.Abs(imag(pole))*m.data.horizon < 1 {
			return true
		}
	}
	return false
}

// markedGrowth is the power of e by which a mode must grow within the horizon to count as unstable.
const markedGrowth = 0.3

// isUnstable reports whether a mode grows markedly within the horizon.
func (m *Model) isUnstable() bool {
	return m.growthRate()*m.data.horizon > markedGrowth
}

// timeConstantsToSettle leave 2 % of a step.
const timeConstantsToSettle = 4

// settlesWithin reports whether every mode dies out within some steps.
func (m *Model) settlesWithin(steps float64) bool {
	return -m.growthRate()*steps > timeConstantsToSettle
}

// settlesInLog reports whether the log is long enough to show every mode die out.
func (m *Model) settlesInLog() bool { return m.settlesWithin(float64(len(m.data.y))) }
