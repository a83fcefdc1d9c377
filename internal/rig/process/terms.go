package process

import (
	"iter"
	"math"
	"math/cmplx"

	"rpi/internal/rig/fit"
)

// Terms is a set of the optional terms of a model.
type Terms uint

// The terms, with their symbols in the equations of Model.
const (
	Feedthrough     Terms = 1 << iota // the input of a row adds to its reading
	LateFeedthrough                   // the input of the row before does
	Drift                             // a smooth function of time does, as a disturbance
	DriftDetail                       // and so do quicker turns on top of that function
	DeadZone                          // in f
	Saturation                        // in f
	InputCurve                        // a smooth bend in f
	InputDetail                       // and finer bends on top of that
	Force                             // g
	Schedule                          // s
	SensorCurve                       // h
	Friction
	Backlash
)

// Sets of terms.
const (
	feedthroughs = Feedthrough | LateFeedthrough
	inputTerms   = DeadZone | Saturation | InputCurve

	smoothCurves = InputCurve | Force | Schedule | SensorCurve

	// A kink can make a loop hunt even if it is small.
	kinks = DeadZone | Friction | Backlash

	Nonlinear = smoothCurves | kinks | Saturation | InputDetail
)

// each yields the terms of a set one by one.
func (t Terms) each() iter.Seq[Terms] {
	return func(yield func(Terms) bool) {
		for term := Feedthrough; term <= Backlash; term <<= 1 {
			if t&term != 0 && !yield(term) {
				return
			}
		}
	}
}

// A part of a model is negligible if the RMS error that it removes is below these shares of
// the data's swing.
const (
	negligibleMode  = 0.002
	negligibleKink  = 0.004
	negligibleCurve = 0.01
)

// A part must remove these multiples of the misfit that the best model leaves. On measured
// logs, a nonlinear term that removed less seldom helped on another log of the same rig.
const (
	linearShare    = 0.25
	nonlinearShare = 0.5
)

// Complexity returns what the model's structure must earn. One integrator with a short
// dead time, from a start at rest, is free.
func (m *Model) Complexity() fit.Complexity {
	var total fit.Complexity
	add := func(parameters int, share, negligible float64) {
		total.Parameters += float64(parameters)
		total.Share += share
		total.Overhead += negligible * negligible * m.data.swing
	}

	// The small error of a table must not become a mode.
	negligibleLinear := negligibleMode
	if m.Has(smoothCurves) {
		negligibleLinear = negligibleKink
	}
	linearParts := m.Order - 1 + m.Zeros
	if !m.Integrates {
		linearParts++
	}
	for range linearParts {
		add(1, linearShare, negligibleLinear)
	}
	total.Share += m.slownessShare()
	if m.hasLongDelay() {
		add(1, linearShare, negligibleMode)
	}
	if !m.StartsAtRest {
		add(m.Order, linearShare, negligibleMode)

		// Each later stretch has as many initial states. They are no part of the plant, so they pay
		// only enough to offset what they gain by chance. That is a third of a parameter's price.
		const priceOfState = 1.0 / 3
		total.Parameters += priceOfState * float64(m.Order*(len(m.data.stretches)-1))
	}

	for term := range m.Terms.each() {
		parameters := len(m.of(term))
		switch {
		case term&Nonlinear == 0:
			add(parameters, linearShare, negligibleMode)
		case term&kinks != 0:
			add(parameters, nonlinearShare, negligibleKink)
		default:
			add(parameters, nonlinearShare, negligibleCurve)
		}
	}
	return total
}

// slownessShare returns the further share that the slowest pole must earn. It can follow drift
// the better, the less it decays within the log. In a nonlinear model, friction may do the
// damping, and so only the pole's size counts.
func (m *Model) slownessShare() float64 {
	const maxShare = 4
	if m.Integrates {
		return 0
	}
	rate := math.Abs(m.growthRate())
	if m.Has(Nonlinear) {
		rate = math.Inf(1)
		for _, pole := range m.poles() {
			rate = min(rate, cmplx.Abs(pole))
		}
	}
	return min(maxShare, 1/(rate*float64(len(m.data.y))))
}

// SameStructure reports whether another model differs only in the values of its parameters.
func (m *Model) SameStructure(other *Model) bool {
	return m.Structure == other.Structure && m.hasLongDelay() == other.hasLongDelay()
}

// hasLongDelay reports whether the dead time outlasts the horizon. On a log with few turns of the
// input, such a dead time can match one turn with the next by chance.
func (m *Model) hasLongDelay() bool { return m.delay > m.data.horizon }
