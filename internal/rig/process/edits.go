package process

import (
	"cmp"
	"math/cmplx"
	"slices"

	"rpi/internal/numeric/sampled"
)

// Each edit returns a model of a nearby structure that behaves much like the original, so
// that its fit starts near a minimum.

// withTerm adds a term. Its parameters start at the given values, or at 0.
func (m Model) withTerm(term Terms, values ...float64) Model {
	m.Terms |= term
	for i, parameter := range m.of(term) {
		*parameter = 0
		if i < len(values) {
			*parameter = values[i]
		}
	}
	return m
}

// withoutTerm removes a term, and any detail on top of it.
func (m Model) withoutTerm(term Terms) Model {
	switch term {
	case InputCurve:
		term |= InputDetail
	case Drift:
		term |= DriftDetail
	}
	m.Terms &^= term
	return m
}

// withTermsOf takes over the terms of another model. It leaves out friction, whose meaning
// depends on the order.
func (m Model) withTermsOf(other *Model) Model {
	m.Terms = other.Terms &^ Friction
	for term := range m.Terms.each() {
		sources := other.of(term)
		for i, parameter := range m.of(term) {
			*parameter = *sources[i]
		}
	}
	return m
}

// withFriction adds a little friction.
func (m Model) withFriction() Model {
	const shareOfRange = 1.0 / 40
	return m.withFreeStart().withTerm(Friction, shareOfRange*m.data.inputs.width())
}

// withFreeStart lets each stretch begin in any state.
func (m Model) withFreeStart() Model {
	m.bias = m.actualBias()
	m.StartsAtRest = false
	return m
}

// withStepTimesFixed takes the times of the hidden steps as known. The errors have kinks in those
// times, and often no slope, so a draw from the fit's uncertainty would send them anywhere.
func (m Model) withStepTimesFixed() Model {
	d := *m.data
	d.fitsStepTimes = false
	m.data = &d
	return m
}

// withIntegrator moves the slowest pole to 0. The bias then has to give the drift's ramp.
func (m Model) withIntegrator() Model {
	m.Integrates = true
	m.denominator[0] = 0
	m.drift[0] = 0
	return m
}

// withoutIntegrator lets the pole at 0 move.
func (m Model) withoutIntegrator() Model {
	m.Integrates = false
	return m
}

// withDelayChanged adds to the dead time, unless the user has given that.
func (m Model) withDelayChanged(change float64) Model {
	if m.data.knownDelay == nil {
		m.delay = max(0, m.delay+change)
	}
	return m
}

// withLag multiplies the transfer function by 1/(Ts + 1).
func (m Model) withLag(timeConstant float64) Model {
	a := append(slices.Clone(m.denominator[:m.Order]), 1)
	for i := range a {
		m.denominator[i] = a[i] / timeConstant
		if i > 0 {
			m.denominator[i] += a[i-1]
		}
	}
	m.gain /= timeConstant
	m.Order++
	return m
}

// withShortLag adds a lag in place of some of the dead time.
func (m Model) withShortLag() Model {
	const minLag = 0.5
	lag := max(minLag, min(m.delay/2, m.totalLag()/4))
	return m.withLag(lag).withDelayChanged(-lag)
}

// withLeadLag adds a lag with that time constant, and a zero that nearly cancels it. The model
// must have no zero.
func (m Model) withLeadLag(lag float64) Model {
	const cancelling = 0.9 // An exact pair would give the fit no direction.
	m = m.withLag(lag)
	m.Zeros = 1
	m.numerator[0] = cancelling * lag
	return m
}

// withZero adds a zero in the right half plane, in place of as much dead time. With a time
// of 0 the zero starts at infinity.
func (m Model) withZero(time float64) Model {
	m.numerator[m.Zeros] = -time
	m.Zeros++
	return m.withDelayChanged(-time)
}

// withoutZero drops the highest power of the numerator. A single zero becomes dead time.
func (m Model) withoutZero() Model {
	m.Zeros--
	if m.Zeros == 0 {
		return m.withDelayChanged(-m.numerator[0])
	}
	return m
}

// withoutLag turns the fastest pole into dead time. It reports false if there is only one
// pole, or if the fastest is not stable.
func (m Model) withoutLag() (Model, bool) {
	poles := m.poles()
	slices.SortFunc(poles, func(p, q complex128) int { return cmp.Compare(cmplx.Abs(p), cmplx.Abs(q)) })
	order := m.Order - 1
	if order == 0 || real(poles[order]) >= 0 {
		return m, false
	}
	rate := cmplx.Abs(poles[order])
	if imag(poles[order]) != 0 { // A pair leaves a real pole of its own size.
		poles[order-1] = complex(-rate, 0)
	}

	m.Order = order
	m.Zeros = min(m.Zeros, order-1)
	m.gain /= rate
	m.denominator = vector{}
	copy(m.denominator[:order], sampled.Polynomial(poles[:order]))
	if m.Integrates {
		m.denominator[0] = 0
	}
	return m.withDelayChanged(1 / rate), true
}
