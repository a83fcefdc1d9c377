package process

import (
	"context"
	"slices"

	"rpi/internal/rig/fit"
)

// Some plants respond quickly and then creep on, as a heater does while its housing warms up. A
// model of that has a slow pole with a zero beside it. Its loss is no proof of the creep: the
// predictor corrects so slow a mode, which can then follow any drift. The proof is that the mode
// follows the input.

// creeps reports whether the response to a step levels off, and then creeps on for longer than a fold.
func (m *Model) creeps() bool { return m.hasSlowZero() && !m.settlesWithin(m.data.foldLength()) }

// allowsCreepOf reports whether a model creeps, and may do so. The log must have shown a creep, and
// must outlast its time constant.
func (s *search) allowsCreepOf(m *Model) bool {
	bendsInLog := -m.growthRate()*float64(len(m.data.y)) > 1
	return s.showsCreep && m.creeps() && bendsInLog
}

// tryCreep tests whether the log shows a creep. If it does, it climbs from a model with one.
func (s *search) tryCreep(ctx context.Context, all *pool) {
	base := bestLagsWithDrift(all.Candidates)
	if base == nil || s.Order == 1 || !s.data.separates.slowModes {
		return
	}

	// A hidden lag has no state to fit or to correct, so only the input can move it.
	lag := s.data.foldLength()
	extended := fit.Evaluate(ctx, base.Model.withHiddenLag(1/lag).evaluated(), fit.Limits{Steps: stepsPerFit})
	s.showsCreep = extended != nil && helpsInMostFolds(extended, base, sureNoise)
	if !s.showsCreep {
		return
	}

	quick := *base.Model
	if s.Order > 0 { // The creep must take the place of a lag.
		quick, _ = quick.withoutLag()
	}
	own := s.newPool(base)
	own.Try(ctx, fit.Starts(quick.withLeadLag(lag).evaluated()))
	s.climb(ctx, own)
	all.Add(own.Candidates...)
}

// bestLagsWithDrift returns the best candidate with drift that has room for a creep, and nothing
// that could stand in for one. It returns nil if there is none.
func bestLagsWithDrift(candidates []*candidate) *candidate {
	return fit.Choose(slices.DeleteFunc(slices.Clone(candidates), func(c *candidate) bool {
		m := c.Model
		isStable := !m.Integrates && m.growthRate() < 0
		mayStandIn := !isStable || m.Zeros > 0 || m.Has(Nonlinear)
		return !m.Has(Drift) || m.Order == MaxOrder || mayStandIn
	}))
}
