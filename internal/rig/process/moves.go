package process

import (
	"slices"

	"rpi/internal/rig/fit"
)

// startsOf returns some edited models as starts.
func startsOf(models []Model) []fit.Start[*Model] {
	starts := make([]fit.Start[*Model], len(models))
	for i, m := range models {
		starts[i] = m.evaluated
	}
	return starts
}

// richer is the move that adds one part to a model.
func (s *search) richer(from *candidate) []fit.Start[*Model] {
	m := from.Model
	// In a step test, a flaw may lie in too few rows to show in the mean.
	if !m.leavesRoom(negligibleMode) && !m.data.isStepTest() {
		return nil
	}
	models := s.withMoreDynamics(m)
	if s.mayBeNonlinear(m) {
		models = append(models, withMoreTerms(m)...)
	}
	return startsOf(slices.DeleteFunc(models, func(m Model) bool { return m.Has(s.refuted) }))
}

// mayBeNonlinear reports whether nonlinear terms are worth trying on a model. One step cannot
// show them, and a model that explains little would fit them to noise.
func (s *search) mayBeNonlinear(m *Model) bool {
	const (
		maxUnexplained = 0.7 // of the swing
		minStepTests   = 3
	)
	d := m.data
	fewSteps := d.isStepTest() && len(d.stretches) < minStepTests
	return !s.Linear && !fewSteps && m.loss < maxUnexplained*d.swing
}

// withMoreDynamics returns the models with one more linear part.
func (s *search) withMoreDynamics(m *Model) []Model {
	var models []Model
	if m.StartsAtRest {
		models = append(models, m.withFreeStart())
	}
	if m.Integrates {
		models = append(models, m.withoutIntegrator())
	}
	if !m.Has(Drift) && m.mayHaveDrift() {
		models = append(models, m.withTerm(Drift))
	}
	if m.Has(Drift) && !m.Has(DriftDetail) && m.data.separates.detail {
		models = append(models, m.withTerm(DriftDetail))
	}
	// Feedback ties an input to the noise of its own row, which would pass for feedthrough.
	// In a run at a constant input, feedthrough cannot be told from the initial state.
	if !m.Has(feedthroughs) && !m.data.underFeedback() && m.data.inputMovesInAStretch() {
		models = append(models, m.withTerm(Feedthrough), m.withTerm(LateFeedthrough))
	}
	if m.Has(Friction) { // It is defined for a plain speed or position only.
		return models
	}

	if m.Zeros+1 < m.Order {
		models = append(models, m.withZero(0))
		mayHideInverseResponse := m.Zeros == 0 && m.delay > 1 && m.data.knownDelay == nil
		if mayHideInverseResponse {
			models = append(models, m.withZero(min(m.delay, m.totalLag())/2))
		}
	}
	if m.Order == MaxOrder || s.Order > 0 {
		return models
	}
	models = append(models, m.withShortLag())
	if m.Zeros == 0 {
		models = append(models, m.withLeadLag(m.totalLag()/2))
	}
	if m.Order == 2 && !m.Has(Nonlinear) { // No edit leads from two lags to a lag and a resonance.
		guesses := m.data.guesses(Structure{Order: 3, Zeros: m.Zeros, StartsAtRest: m.StartsAtRest})
		if len(guesses) > 0 {
			models = append(models, *guesses[0])
		}
	}
	return models
}

// withMoreTerms returns the models with one more nonlinear term. The input must take enough
// different values to show that term.
func withMoreTerms(m *Model) []Model {
	const (
		levelsForInputCurve = 5
		levelsForAnyCurve   = 3

		// The first guesses, as shares of the signal's range.
		deadZone, saturation, backlash = 0.05, 0.15, 0.005
	)
	d := m.data
	var models []Model
	offer := func(term Terms, values ...float64) {
		if !m.Has(term) {
			models = append(models, m.withTerm(term, values...))
		}
	}

	if d.levels >= levelsForInputCurve {
		if d.inputs.contains(d.zeroInput) {
			offer(DeadZone, d.zeroInput-deadZone*d.inputs.width(), d.zeroInput+deadZone*d.inputs.width())
		}
		offer(Saturation, d.inputs.at(saturation), d.inputs.at(1-saturation))
		offer(InputCurve)
	}
	if m.Has(InputCurve) && d.levels >= knots {
		offer(InputDetail)
	}
	if d.levels >= levelsForAnyCurve {
		offer(Force)
		offer(Schedule)
		offer(SensorCurve)
		offer(Backlash, backlash*d.outputs.width())
	}
	if !m.Has(Friction) && m.mayHaveFriction() {
		models = append(models, m.withFriction())
	}
	return models
}

// mayHaveFriction reports whether the model could be a position, or a speed that reverses.
// Under an input with two levels, friction looks like a lower gain unless the plant coasts.
func (m *Model) mayHaveFriction() bool {
	d := m.data
	isPosition := m.Order == 2 && m.Zeros == 0
	isSpeed := m.Order == 1 && d.outputs.contains(d.zeroOutput)
	return (isPosition || isSpeed) && (d.levels > 2 || m.nearlyIntegrates())
}

// simpler is the move that takes one part from a model.
func (s *search) simpler(from *candidate) []fit.Start[*Model] {
	m := from.Model
	var models []Model
	isPosition := m.Has(Friction) && m.Order == 2
	if !m.Integrates && (isPosition || m.nearlyIntegrates()) {
		models = append(models, m.withIntegrator())
	}
	if m.Zeros > 0 {
		models = append(models, m.withoutZero())
	}
	if s.Order == 0 && !m.Has(Friction) {
		lower, ok := m.withoutLag()
		if ok {
			models = append(models, lower)
		}
	}
	for term := range m.Terms.each() {
		models = append(models, m.withoutTerm(term))
	}

	// Modes that stood in for drift or for nonlinear terms can only go all at once.
	for _, plain := range s.plain {
		fewerModes := plain.Model.Order < m.Order+m.Zeros && !plain.Model.Integrates
		if m.Has(Nonlinear|Drift) && fewerModes && plain.Model.Zeros == 0 {
			models = append(models, plain.Model.withTermsOf(m))
		}
	}
	return startsOf(models)
}
