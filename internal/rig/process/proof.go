package process

import (
	"context"
	"slices"

	"rpi/internal/rig/fit"
)

// A nonlinear term can describe one event, such as a start-up or a knock, in place of the plant.
// It then fails on the next log. So each term must be proven on separate parts of this one.

// dropUnprovenTerms climbs again without each term of the choice that is not proven. For each
// term that stays, it returns the fit without that term.
func (s *search) dropUnprovenTerms(ctx context.Context, all *pool) map[Terms]*candidate {
	for {
		choice := all.Choice()
		without := map[Terms]*candidate{}
		unproven := choice.Model.unprovable()
		if choice.Model.Has(Drift) && !s.separatesDrift(choice, all.Candidates) {
			unproven = Drift
			if standsAlone(choice, all.Candidates) {
				s.drifting = choice.Model
			}
		}
		for term := range (choice.Model.Terms & Nonlinear &^ InputDetail).each() {
			if unproven != 0 {
				break
			}
			start := choice.Model.withoutTerm(term).evaluated()
			without[term] = fit.Evaluate(ctx, start, fit.Limits{Steps: stepsPerFit})
			if !helpsInMostFolds(choice, without[term]) {
				unproven = term
			}
		}
		if unproven == 0 || ctx.Err() != nil {
			return without
		}

		s.refuted |= unproven
		all.Candidates = slices.DeleteFunc(all.Candidates, func(c *candidate) bool { return c.Model.Has(unproven) })
		all.Add(without[unproven])
		s.climb(ctx, all)
	}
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

// helpsInMostFolds reports whether a model predicts most of the held-out folds clearly better than
// a simpler one, which is nil if it could not be fitted at all.
func helpsInMostFolds(rich, simple *candidate) bool {
	const (
		minGain = 0.5 // times the loss that remains

		// No term can remove the sensor's noise, so that counts less.
		noiseDiscount = 0.5
	)
	if simple == nil {
		return true
	}
	noise := min(rich.Noise, rich.HeldOut) / fit.Folds
	helped := 0
	for fold, loss := range rich.ByFold {
		if simple.ByFold[fold]-loss > minGain*max(0, loss-noiseDiscount*noise) {
			helped++
		}
	}
	return 2*helped > fit.Folds
}
