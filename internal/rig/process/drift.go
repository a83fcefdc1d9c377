package process

import (
	"math"
	"math/cmplx"
	"slices"

	"rpi/internal/rig/fit"
)

// A rig warms up, and a sensor's zero wanders. A model can imitate such drift with a slow mode
// and its initial state, and a static curve with a slow mode or a long dead time. It may then
// predict the log well, but a controller would count on a mode that is not there. Such models are
// refused, and the term Drift takes their place.

// admits reports whether a fitted model may be chosen.
func (s *search) admits(m *Model) bool {
	// A mode that outlasts the log cannot be told from the term Drift beside it.
	driftHidesMode := m.Has(Drift) && !m.settlesInLog()
	confusesDrift := driftHidesMode || m.imitatesDrift()
	confusesResponse := m.hidesTheStep() || s.contradictsSettling(m)
	return !m.Has(s.refuted) && !confusesDrift && !confusesResponse
}

// imitatesDrift reports whether the model has a zero that is slower than the horizon, with a
// pole that nearly cancels it or that does not settle within each fold. The response to a step
// then levels off, and only creeps on.
func (m *Model) imitatesDrift() bool {
	const cancelling = 0.15 // the distance between the two, relative to the zero

	// The sum of the zeros' time constants is b₁, and a slow zero makes up most of that.
	if m.Zeros == 0 || math.Abs(m.numerator[0]) < m.data.horizon {
		return false
	}
	zero := complex(-1/m.numerator[0], 0)
	for _, pole := range m.poles() {
		if cmplx.Abs(pole-zero) < cancelling*cmplx.Abs(zero) {
			return true
		}
	}
	return !m.settlesWithin(m.data.foldLength())
}

// hidesTheStep reports whether the model's free start could explain a step test in place of its
// input, because every step comes too soon to tell the two apart.
func (m *Model) hidesTheStep() bool {
	d := m.data
	return !m.StartsAtRest && d.isStepTest() && float64(slices.Max(d.changes)) < m.responseTime()
}

// contradictsSettling reports whether a model is far slower than a plain fit that has shown the
// plant to settle. Such a fit says nothing against an unstable model, or against a nonlinear one,
// whose friction or force may be what settles it.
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
	exempt := m.isUnstable() || m.Has(Nonlinear)
	isFarSlower := !m.settlesInLog() && farSlower*m.growthRate() > plain.growthRate()
	return (isQuick || startsFreely) && !exempt && isFarSlower
}

// separatesDrift reports whether the log can tell a candidate's drift from its response. The input
// must go up and down, and the log must give the plant time to settle several times. The candidate
// must also simulate the log as well as the plain fits do, unless it predicts far better than they.
func (s *search) separatesDrift(c *candidate, all []*candidate) bool {
	const (
		minChanges   = 3
		minSettlings = 4
		maxTrend     = 0.8 // the share of the input's variance that drift could imitate
	)
	d := s.data
	goesUpAndDown := len(d.changes) >= minChanges && fit.Regression(d.trends[:], d.u).Explained(0) < maxTrend
	settlesOften := c.Model.settlesWithin(float64(len(d.y)) / minSettlings)
	simulatesWorse := slices.ContainsFunc(s.plain, func(plain *candidate) bool {
		return c.Model.simulatesWorseThan(plain.Model)
	})
	return goesUpAndDown && settlesOften && (!simulatesWorse || beatsAllWithoutDrift(c, all))
}

// beatsAllWithoutDrift reports whether a candidate with drift predicts far better than any without.
func beatsAllWithoutDrift(c *candidate, all []*candidate) bool {
	const farBetter = 5
	return !slices.ContainsFunc(all, func(other *candidate) bool {
		return !other.Model.Has(Drift) && other.HeldOut < farBetter*c.HeldOut
	})
}

// foldLength returns the steps in each fold of the cross-validation.
func (d *data) foldLength() float64 { return float64(len(d.y)) / fit.Folds }
