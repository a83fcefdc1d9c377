package process

import (
	"math"
	"math/cmplx"
	"slices"

	"rpi/internal/rig/fit"
)

// A rig warms up, and a sensor's zero wanders. A model can imitate such drift with a slow mode
// and its initial state, and a static curve with a slow mode or a long dead time. It may then
// predict the log well, but a controller would count on a mode that is not there.
//
// Such models are refused, and the term Drift takes their place. Only a creep can be proven instead.

// admits reports whether a fitted model may be chosen.
func (s *search) admits(m *Model) bool {
	driftHidesMode := m.Has(Drift) && !m.mayHaveDrift()
	imitatesDrift := m.hasIdlePole() || m.creeps() && !s.allowsCreepOf(m)
	confusesResponse := m.hidesTheStep() || s.contradictsSettling(m)
	return !m.Has(s.refuted) && !driftHidesMode && !imitatesDrift && !confusesResponse
}

// mayHaveDrift reports whether the term Drift leaves the model's own modes in sight. As a rule it
// hides one that outlasts the log.
func (m *Model) mayHaveDrift() bool { return m.settlesInLog() || m.data.separates.slowModes }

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

// provesDrift reports whether the log can tell a candidate's drift from its response. The candidate
// must also simulate the log as well as the plain fits do, unless it predicts far better than any
// model without drift. Otherwise its drift may have taken over a part of the response.
func (s *search) provesDrift(c *candidate, all []*candidate) bool {
	const settlingsOfQuickMode = 4 // one for each level of an input that goes up, down and up again
	m, separates := c.Model, s.data.separates
	isQuick := m.settlesWithin(float64(len(s.data.y)) / settlingsOfQuickMode)
	isSeparate := separates.slowModes || separates.quickModes && isQuick
	simulationFit := m.simulationFit()
	simulatesWorse := slices.ContainsFunc(s.plain, func(plain *candidate) bool {
		return simulationFit < plain.Model.simulationFit()-clearlyWorseFit
	})
	return isSeparate && (!simulatesWorse || beatsAllWithoutDrift(c, all))
}

// clearlyWorseFit is a difference between two fits of a simulation that shows in their figure.
const clearlyWorseFit = 0.03

// beatsAllWithoutDrift reports whether a candidate with drift leaves a far smaller misfit than any
// without.
func beatsAllWithoutDrift(c *candidate, all []*candidate) bool {
	const farSmaller = 5
	noise := sureNoise * min(c.Noise, c.HeldOut)
	return !slices.ContainsFunc(all, func(other *candidate) bool {
		return !other.Model.Has(Drift) && other.HeldOut-noise < farSmaller*(c.HeldOut-noise)
	})
}

// foldLength returns the steps in each fold of the cross-validation.
func (d *data) foldLength() float64 { return float64(len(d.y)) / fit.Folds }
