package rig

import (
	"context"
	"iter"
	"slices"

	"rpi/internal/rig/clean"
	"rpi/internal/rig/process"
	"rpi/internal/rig/statespace"
)

// identify yields the models of the logs, the best first. Tried is called after each fit.
//
//  1. One input and one sensor get the simplest process model that predicts well.
//  2. A state-space model is fitted if there is no such model, or if its errors call for one.
//  3. Where there are both, the process model stays unless the other is clearly better.
func (s *Study) identify(ctx context.Context, logs *clean.Logs, tried func()) (iter.Seq[model], error) {
	opts := statespace.Options{Delay: s.Spec.Controller.Delay, Tried: tried}
	if s.Spec.Controller.Order != nil {
		opts.Order = *s.Spec.Controller.Order
	}

	var simple *process.Fit
	if len(logs.Y) == 1 && len(logs.U) == 1 && opts.Order <= process.MaxOrder {
		simple = process.Search(ctx, logs, process.Options{
			Order:  opts.Order,
			Delay:  opts.Delay,
			Linear: s.Spec.Controller.Linear,
			Tried:  tried,
		})
	}
	if simple != nil {
		return slices.Values(s.challenge(ctx, logs, simple, opts)), nil
	}

	general, err := statespace.Search(ctx, logs, opts)
	if err != nil {
		return nil, err
	}
	return func(yield func(model) bool) {
		for e := range general.Estimates(ctx) {
			if !yield(stateSpaceModel{Estimate: e, inputs: len(s.inputs)}) {
				return
			}
		}
	}, nil
}

// challenge returns a process model, after a state-space model if that is clearly better.
func (s *Study) challenge(ctx context.Context, logs *clean.Logs, simple *process.Fit, opts statespace.Options) []model {
	own := newProcessModel(simple)
	mayBeReplaced := opts.Order == 0 // An order that the user has set is kept.
	lacksDynamics := mayBeReplaced && simple.LacksDynamics()
	own.mayBeBiased = simple.MayBeBiased()
	mayHideModes := simple.MayHideModes()
	if !lacksDynamics && !own.mayBeBiased && !mayHideModes {
		return []model{own}
	}

	// A model of high order is slow to find, so it is looked for only if many modes may be missing.
	opts.Order = 0
	if !lacksDynamics {
		opts.MaxOrder = process.MaxOrder
		if mayHideModes {
			opts.MaxOrder += 2 // for a resonance
		}
	}
	e := bestEstimate(ctx, logs, opts)
	own.challenger = e
	if e == nil || !mayBeReplaced {
		return []model{own}
	}

	c := process.Challenger{Plant: e.Plant, Y0: e.Y0, U0: e.U0}
	predictsBetter := (lacksDynamics || own.mayBeBiased) && simple.IsBeatenBy(ctx, c)
	showsBias := own.mayBeBiased && (simple.MissesInstabilityOf(c) || e.Misfit() == 0)
	if (predictsBetter || showsBias) && !simple.RulesOut(ctx, c) {
		return []model{stateSpaceModel{Estimate: e, inputs: len(s.inputs)}, own}
	}
	return []model{own}
}

// bestEstimate returns the best state-space model, or nil if there is none.
func bestEstimate(ctx context.Context, logs *clean.Logs, opts statespace.Options) *statespace.Estimate {
	found, err := statespace.Search(ctx, logs, opts)
	if err != nil {
		return nil
	}
	for e := range found.Estimates(ctx) {
		return e
	}
	return nil
}
