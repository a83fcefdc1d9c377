package process

import (
	"context"
	"slices"

	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
)

// Options hold what the user knows.
type Options struct {
	Order  int      // at most MaxOrder, or 0 to find it
	Delay  *float64 // the dead time, or nil to find it
	Linear bool     // there are no nonlinear terms

	Tried func() // is called after each fit; it may be nil
}

// A Fit is the chosen model, with the others that were tried.
type Fit struct {
	*Model
	chosen     *candidate
	candidates []*candidate
	settling   *Model // a plain fit that shows the plant to settle, or nil
	drifting   *Model // a model that predicts best, but whose drift the log cannot confirm, or nil

	// without holds, for each nonlinear term, the best fit that lacks it.
	without map[Terms]*candidate
}

type (
	candidate = fit.Candidate[*Model]
	pool      = fit.Pool[*Model]
)

// A search holds the state of Search.
type search struct {
	Options
	data       *data
	plain      []*candidate // the plain fits over the present horizon
	seeds      []*candidate // fits that no small edit leads to from the best plain one
	settling   *Model       // a plain fit that shows the plant to settle, or nil
	drifting   *Model       // a model that predicts best, but whose drift the log cannot confirm, or nil
	refuted    Terms        // the terms that have failed on separate parts of the log
	showsCreep bool         // the input moves a mode that is as slow as drift
}

// stepsPerFit is enough for nearly every fit to converge.
const stepsPerFit = 20

// Search returns the simplest model that predicts the logs about as well as any. They must
// have one input and one sensor. It returns nil if no model of this kind follows them at all.
//
//  1. It fits the plain models, of one or two poles and a dead time.
//  2. It shortens the horizon, unless they show that the plant settles.
//  3. It adds and removes parts for as long as that changes the choice. A creep is among them
//     only if it follows the input.
//  4. It drops each nonlinear term that does not help on most parts of the log, and any drift
//     that the log cannot tell from the response.
//  5. It takes the shortest dead time that a periodic input allows.
func Search(ctx context.Context, logs *clean.Logs, opts Options) *Fit {
	s := &search{Options: opts, data: newData(logs, opts.Delay)}
	if s.data == nil {
		return nil
	}

	s.fitPlain(ctx)
	if s.plain == nil {
		return nil
	}
	s.settling = s.settlingFit()
	s.plain = s.newPool(s.plain...).Candidates // Fewer may be admitted now.
	s.shortenHorizon(ctx)

	all := s.climbFromSeeds(ctx)
	s.tryCreep(ctx, all)
	without := s.dropUnprovenTerms(ctx, all)
	chosen := all.Choice()
	final := chosen.Model.withShortestAlias(ctx).withStepTimesFixed() // ready for the verdict's draws
	return &Fit{
		Model:      final.evaluated(),
		chosen:     chosen,
		candidates: all.Candidates,
		settling:   s.settling,
		drifting:   s.drifting,
		without:    without,
	}
}

func (s *search) newPool(candidates ...*candidate) *pool {
	p := &pool{Steps: stepsPerFit, Admits: s.admits, Tried: s.Tried}
	p.Add(candidates...)
	return p
}

// bestFrom fits some starts, and returns the best of them or nil.
func (s *search) bestFrom(ctx context.Context, starts ...*Model) *candidate {
	p := s.newPool()
	p.Try(ctx, fit.Starts(starts...))
	return p.Choice()
}

// plainStructures returns those of one pole, two poles, and two poles with a zero. A step test
// usually starts at rest, so it gets each of them with such a start too.
func (s *search) plainStructures() []Structure {
	structures := []Structure{{Order: 1}, {Order: 2}, {Order: 2, Zeros: 1}}
	if s.Order > 0 {
		structures = slices.DeleteFunc(structures, func(other Structure) bool { return other.Order != min(2, s.Order) })
	}
	if s.data.isStepTest() {
		for _, atRest := range structures {
			atRest.StartsAtRest = true
			structures = append(structures, atRest)
		}
	}
	return structures
}

// withUsersOrder adds lags to a candidate until it has the order that the user has asked for. It
// returns nil if the candidate is nil, or if a fit fails.
func (s *search) withUsersOrder(ctx context.Context, c *candidate) *candidate {
	for c != nil && c.Model.Order < s.Order {
		c = s.bestFrom(ctx, c.Model.withShortLag().evaluated())
	}
	return c
}

// fitPlain fits the plain structures.
func (s *search) fitPlain(ctx context.Context) {
	plain := s.newPool()
	for _, structure := range s.plainStructures() {
		guesses := leading(s.data.guesses(structure))
		if structure.Order == 1 {
			guesses = append(guesses, s.data.staticGuess(structure))
		}
		fits := s.newPool()
		fits.Try(ctx, fit.Starts(guesses...))
		for _, c := range fits.Candidates {
			plain.Add(s.withUsersOrder(ctx, c))
		}
	}
	s.plain = plain.Candidates
}

// climb adds and removes parts for as long as that changes the choice.
func (s *search) climb(ctx context.Context, p *pool) { p.Climb(ctx, s.richer, s.simpler) }
