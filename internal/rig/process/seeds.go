package process

import (
	"context"
	"slices"

	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/fit"
)

// fitSeeds fits the models that no small edit leads to from the best plain fit.
func (s *search) fitSeeds(ctx context.Context) {
	const maxHandicap = 3 // on the loss of the plain fit; friction that does worse is not there
	plain := fit.Choose(s.plain).Model
	if !plain.leavesRoom(negligibleKink) || s.Order > 2 {
		return
	}
	for _, guesses := range [][]*Model{s.speedsWithFriction(), s.positionsWithFriction(plain)} {
		seed := s.bestFrom(ctx, guesses...)
		if seed != nil && seed.Model.loss < maxHandicap*plain.loss {
			s.seeds = append(s.seeds, seed)
		}
	}
	drifting := s.withUsersOrder(ctx, s.bestFrom(ctx, s.lagsWithDrift(ctx, plain)...))
	if drifting != nil {
		s.seeds = append(s.seeds, drifting)
	}
	if unstable := s.bestFrom(ctx, s.unstablePlants(plain)...); unstable != nil {
		s.seeds = append(s.seeds, unstable)
	}
}

// climbFromSeeds climbs from the plain fits and from each seed, the most promising first. It
// returns all the candidates. Each seed has a pool of its own, since it may start worse and end
// better.
func (s *search) climbFromSeeds(ctx context.Context) *pool {
	const (
		// A seed is hopeless if its loss is this many times both the first's and the choice's.
		behindFirst, behindChoice = 3, 30
	)
	plain := fit.Choose(s.plain)
	ranked := fit.Ranked(append(slices.Clone(s.seeds), plain))
	all := s.newPool(s.plain...)
	for i, seed := range ranked {
		choice := all.Choice().Model
		hopeless := seed.Model.loss > max(behindFirst*ranked[0].Model.loss, behindChoice*choice.loss)
		if i > 0 && (hopeless || !choice.leavesRoom(negligibleCurve)) {
			continue
		}
		own := s.newPool(seed)
		if seed == plain {
			own.Add(s.plain...)
		}
		s.climb(ctx, own)
		all.Add(own.Candidates...)
	}
	return all
}

// speedsWithFriction returns the plain fits of order 1 with friction, if they could have any.
func (s *search) speedsWithFriction() []*Model {
	var models []*Model
	for _, c := range s.plain {
		m := c.Model
		isSpeed := m.Order == 1 && !m.nearlyIntegrates()
		if isSpeed && s.mayBeNonlinear(m) && m.mayHaveFriction() {
			models = append(models, m.withFriction().evaluated())
		}
	}
	return models
}

// positionsWithFriction returns guesses of order 2 with friction.
func (s *search) positionsWithFriction(plain *Model) []*Model {
	if !s.mayBeNonlinear(plain) || s.Order == 1 {
		return nil
	}
	guesses := leading(s.data.guesses(Structure{Order: 2, Terms: Friction}))
	if len(guesses) > 0 {
		guesses = append(guesses, guesses[0].withIntegrator().evaluated())
	}
	return slices.DeleteFunc(guesses, func(m *Model) bool { return !m.mayHaveFriction() })
}

// lagsWithDrift returns guesses of order 1 with drift. Strong drift can mislead every plain fit,
// about the dead time too, or make them all integrate.
func (s *search) lagsWithDrift(ctx context.Context, plain *Model) []*Model {
	d := s.data
	if d.underFeedback() {
		return nil
	}
	if !d.separates.slowModes {
		if plain.settlesInLog() {
			return nil
		}
		return []*Model{d.staticGuess(Structure{Order: 1}).withTerm(Drift).evaluated()}
	}

	structure := Structure{Order: 1, Terms: Drift}
	if d.separates.detail {
		structure.Terms |= DriftDetail
	}
	// A guess has no drift yet. The errors are linear in that, so one step finds it.
	guesses := parallel.Map(d.guesses(structure), func(guess *Model) *Model {
		m, _ := fit.Minimize(ctx, guess, fit.Limits{Steps: 1})
		return m
	})
	return leading(sortedByLoss(guesses))
}

// unstablePlants returns unstable guesses of order 2, if the log was taken under feedback.
func (s *search) unstablePlants(plain *Model) []*Model {
	if !s.data.underFeedback() || plain.isUnstable() || s.Order == 1 {
		return nil
	}
	guesses := s.data.guesses(Structure{Order: 2})
	return leading(slices.DeleteFunc(guesses, func(m *Model) bool { return !m.isUnstable() }))
}
