package process

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/stat"

	"rpi/internal/rig/fit"
)

// A rig warms up, and a sensor's zero wanders. A model can imitate such drift with a slow mode
// and its initial state, and a static curve with a slow mode or a long dead time. It may then
// predict the log well, but a controller would count on a mode that is not there.
//
// Such models are refused, and the term Drift takes their place. The exception is a slow mode that
// is shown to follow the input, which creep.go describes.

// admits reports whether a fitted model may be chosen.
func (s *search) admits(m *Model) bool {
	driftHidesResponse := m.Has(Drift) && (!m.mayHaveDrift() || m.driftCancelsResponse())
	imitatesDrift := m.hasIdlePole() || m.creeps() && !s.allowsCreepOf(m)
	confusesResponse := m.hidesTheStep() || s.contradictsSettling(m)
	return !m.Has(s.refuted) && !driftHidesResponse && !imitatesDrift && !confusesResponse
}

// mayHaveDrift reports whether drift may be fitted beside the model. It would hide a mode that
// outlasts the log, unless the input separates the two.
func (m *Model) mayHaveDrift() bool { return m.settlesInLog() || m.data.separates.slowModes }

// driftCancelsResponse reports whether the drift is far larger than the readings. Most of it then
// only undoes what the model does, such as the decay of a huge initial state.
func (m *Model) driftCancelsResponse() bool {
	const maxDeviation = 3 // in standard units; true drift can pass 1 by opposing the response
	return stat.PopStdDev(m.driftSeries(), nil) > maxDeviation
}

// hasSlowZero reports whether a zero is slower than the horizon. The sum of the zeros' time
// constants is b₁, and a slow zero makes up most of that.
func (m *Model) hasSlowZero() bool {
	return m.Zeros > 0 && math.Abs(m.numerator[0]) > m.data.horizon
}

// hasIdlePole reports whether a zero nearly cancels a pole that could follow drift. The input then
// hardly moves that mode, and only its initial state is of use to the fit. In a log that is known to
// drift, a pole of any speed may follow what the polynomial misses.
func (m *Model) hasIdlePole() bool {
	const cancelling = 0.15 // the distance between the two, relative to the zero
	isKnownToDrift := m.Has(Drift) && m.data.separates.slowModes
	mayFollowDrift := m.hasSlowZero() || m.Zeros > 0 && isKnownToDrift
	if !mayFollowDrift {
		return false
	}
	zero := complex(-1/m.numerator[0], 0)
	return slices.ContainsFunc(m.poles(), func(pole complex128) bool {
		return cmplx.Abs(pole-zero) < cancelling*cmplx.Abs(zero)
	})
}

// hidesTheStep reports whether the model's free start could explain a step test in place of its
// input, because every step comes too soon to tell the two apart.
func (m *Model) hidesTheStep() bool {
	d := m.data
	return !m.StartsAtRest && d.isStepTest() && float64(slices.Max(d.changes)) < m.responseTime()
}

// contradictsSettling reports whether a model is far slower than a plain fit that has shown the
// plant to settle. Such a fit says nothing against an unstable model, or against a nonlinear one,
// whose friction or force may be what settles it. Nor does it rule out a creep on top of its response.
func (s *search) contradictsSettling(m *Model) bool {
	const farSlower = 4
	plain := s.settling
	if plain == nil {
		return false
	}
	if m.delay > plain.data.horizon {
		return true
	}

	// A slow lag may also simulate a plant that integrates, but a quick one cannot.
	isQuick := plain.settlesWithin(m.data.foldLength() / 2)
	startsFreely := m.data.isStepTest() && !m.StartsAtRest
	exempt := m.isUnstable() || m.Has(Nonlinear) || s.allowsCreepOf(m)
	isFarSlower := !m.settlesInLog() && farSlower*m.growthRate() > plain.growthRate()
	return (isQuick || startsFreely) && !exempt && isFarSlower
}

// provesDrift reports whether the log can tell a candidate's drift from its response, given all the
// candidates that were tried.
//
// Beside a slow plant, drift can also stand in for a nonlinear term that the log is too short to
// prove. The model with that term then predicts far better.
func (s *search) provesDrift(c *candidate, tried []*candidate) bool {
	const settlingsOfQuickMode = 4 // one for each level of an input that goes up, down and up again
	separates := s.data.separates
	isSeparate := separates.quickModes
	if !c.Model.settlesWithin(float64(len(s.data.y)) / settlingsOfQuickMode) {
		standsIn := slices.ContainsFunc(tried, func(other *candidate) bool { return isFarBetter(other, c) })
		isSeparate = separates.slowModes && !standsIn
	}

	// If the simulation has suffered, the drift may have taken over a part of the response.
	simulationFit := c.Model.simulationFit()
	simulatesWorse := slices.ContainsFunc(s.plain, func(plain *candidate) bool {
		return simulationFit < plain.Model.simulationFit()-clearlyWorseFit
	})
	return isSeparate && (!simulatesWorse || beatsAllWithoutDrift(c, tried))
}

// clearlyWorseFit is a difference between two fits of a simulation that shows in their figure.
const clearlyWorseFit = 0.03

// beatsAllWithoutDrift reports whether a candidate with drift is far better than any without.
func beatsAllWithoutDrift(c *candidate, all []*candidate) bool {
	return !slices.ContainsFunc(all, func(other *candidate) bool {
		return !other.Model.Has(Drift) && !isFarBetter(c, other)
	})
}

// isFarBetter reports whether a candidate leaves a far smaller misfit than another.
func isFarBetter(c, other *candidate) bool {
	const factor = 5 // Drift that only took over a part of a real heater's response gained about 3.
	noise := sureNoise * min(c.Noise, c.HeldOut)
	return other.HeldOut-noise > factor*(c.HeldOut-noise)
}

// foldLength returns the steps in each fold of the cross-validation.
func (d *data) foldLength() float64 { return float64(len(d.y)) / fit.Folds }
