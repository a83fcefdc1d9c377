package process

import (
	"context"
	"slices"

	"rpi/internal/rig/fit"
)

// A nonlinear term can describe one event, such as a start-up or a knock, in place of the plant.
// It then fails on the next log. So each term must be proven on separate parts of this one.

// dropUnprovenTerms climbs again without each term of the choice that is not proven. For each
// nonlinear term that stays, it returns the fit without that term.
func (s *search) dropUnprovenTerms(ctx context.Context, all *pool) map[Terms]*candidate {
	var tried []*candidate // the candidates of every pass, since a pass deletes those that it refutes
	for {
		choice := all.Choice()
		tried = append(tried, all.Candidates...)
		unproven, without := s.firstUnproven(ctx, choice, tried)
		if unproven == 0 || ctx.Err() != nil {
			return without
		}
		if unproven == Drift && beatsAllWithoutDrift(choice, tried) {
			s.drifting = choice.Model
		}

		s.refuted |= unproven
		all.Candidates = slices.DeleteFunc(all.Candidates, func(c *candidate) bool { return c.Model.Has(unproven) })
		all.Add(without[unproven])
		s.climb(ctx, all)
	}
}

// firstUnproven returns the first terms of a candidate that fail their proof, or 0. It also returns
// the fit without each term that it has tested.
func (s *search) firstUnproven(ctx context.Context, c *candidate, tried []*candidate) (Terms, map[Terms]*candidate) {
	m := c.Model
	if m.Has(Drift) && !s.provesDrift(c, tried) {
		return Drift, nil
	}
	if terms := m.unprovable(); terms != 0 {
		return terms, nil
	}

	without := map[Terms]*candidate{}
	for term := range (m.Terms & Nonlinear &^ InputDetail).each() {
		without[term] = fit.Evaluate(ctx, m.withoutTerm(term).evaluated(), fit.Limits{Steps: stepsPerFit})
		if !helpsInMostFolds(c, without[term], cautiousNoise) {
			return term, without
		}
	}
	return 0, without
}

// unprovable returns the terms that the log is too short to prove, if the model has any of them.
// A fold must hold a whole response, or else it only continues what the other folds began.
//
// The friction of a plant that integrates is exempt. It is one number that any motion shows, and
// without it a spring force would have to stop the plant.
func (m *Model) unprovable() Terms {
	lags, terms := m.totalLag(), Nonlinear
	if m.Integrates {
		lags -= m.data.horizon // That is what the integrator has counted for.
		terms &^= Friction
	}
	response := timeConstantsToSettle * (m.delay + lags)
	if !m.Has(terms) || response < m.data.foldLength() {
		return 0
	}
	if m.Has(terms &^ Friction) { // Without those, the model may yet turn out to integrate.
		return terms &^ Friction
	}
	return Friction
}

// No model can remove the sensor's noise, so a share of that does not count as misfit.
const (
	// sureNoise is the whole noise, less the few percent by which its estimate may be off.
	sureNoise = 0.95

	// cautiousNoise counts half of the noise as misfit. A nonlinear term must then gain more.
	cautiousNoise = 0.5
)

// helpsInMostFolds reports whether a model predicts most of the held-out folds clearly better than
// a simpler one, which is nil if it could not be fitted at all. The misfit is the loss without
// noiseShare of the noise.
func helpsInMostFolds(rich, simple *candidate, noiseShare float64) bool {
	const minGain = 0.5 // times the misfit that remains
	if simple == nil {
		return true
	}
	noise := noiseShare * min(rich.Noise, rich.HeldOut) / fit.Folds
	helped := 0
	for fold, loss := range rich.ByFold {
		if simple.ByFold[fold]-loss > minGain*max(0, loss-noise) {
			helped++
		}
	}
	return 2*helped > fit.Folds
}
