package identify

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"rpi/internal/parallel"
)

// A search climbs among structures, to the one with the least score.
type search struct {
	*problem
	filled    [][]float64
	low, high structure // the bounds of each choice

	subspaces map[int]func() *subspace // by the delay of their direct term
	fitted    map[structure]*model     // nil for one that failed
	best      *model
	progress  func()
}

// A move is a change of structure.
type move struct{ order, halves int }

// run tries the nearest moves first, and goes back to them after every success.
func (s *search) run(ctx context.Context, delay int) {
	halves := min(max(2*delay+1, s.low.halves), s.high.halves)
	order := min(max(s.subspace(structure{halves: halves})().likelyOrder, s.low.order), s.high.order)
	s.try(ctx, structure{order, halves}, []move{{0, 0}, {-1, 0}})
	for order--; s.best == nil && order > s.low.order; order-- {
		s.try(ctx, structure{order, halves}, []move{{-1, 0}})
	}
	tiers := [][]move{
		{{1, 0}, {-1, 0}},
		{{0, -1}, {0, 1}},
		{{0, -2}, {0, 2}},
		{{2, 0}, {1, -2}, {-1, 2}, {-2, 0}},
	}
	for tier := 0; s.best != nil && tier < len(tiers) && ctx.Err() == nil; tier++ {
		if s.try(ctx, s.best.structure, tiers[tier]) {
			tier = -1
		}
	}
}

// subspace returns the one that covers a structure's dead time.
func (s *search) subspace(form structure) func() *subspace {
	delay := max(1, form.delay())
	if s.subspaces[delay] == nil {
		s.subspaces[delay] = sync.OnceValue(func() *subspace { return s.newSubspace(s.filled, s.delays(structure{halves: 2 * delay})) })
	}
	return s.subspaces[delay]
}

// try fits the new structures among some moves side by side, and reports whether one
// is the best so far.
func (s *search) try(ctx context.Context, from structure, moves []move) bool {
	const mostSteps = 40
	var forms []structure
	var starts []func() *model
	for _, mv := range moves {
		form := structure{from.order + mv.order, from.halves + mv.halves}
		if _, done := s.fitted[form]; done || form.order < s.low.order || form.order > s.high.order || form.halves < s.low.halves || form.halves > s.high.halves {
			continue
		}
		forms, starts = append(forms, form), append(starts, s.start(form))
	}
	before, bar := s.best, math.Inf(1)
	if before != nil {
		bar = before.score + rivalry
	}
	for i, m := range parallel.Map(starts, func(start func() *model) *model {
		if m := s.begin(start()); m != nil {
			return s.refine(ctx, m, bar, mostSteps)
		}
		return nil
	}) {
		if m != nil {
			Debug("%v score %.1f loss %.1f\n", m.structure, m.score, m.loss)
		}
		if s.fitted[forms[i]] = m; m != nil && (s.best == nil || m.score < s.best.score) {
			s.best = m
		}
		s.progress()
	}
	return s.best != before
}

// start takes A, C and L from the best model if only the dead time changes.
func (s *search) start(form structure) func() *model {
	if s.best != nil && s.best.order == form.order {
		m := s.best.clone()
		m.structure = form
		m.d().Zero()
		return func() *model { return m }
	}
	states := s.subspace(form)
	return func() *model { return states().model(form, len(s.logs)) }
}

// rivalry is by how much a structure's score may pass the least, and the structure
// still be plausible.
const rivalry = 10

// ranked returns the fitted models, the best first.
func (s *search) ranked() []*model {
	models := slices.DeleteFunc(slices.Collect(maps.Values(s.fitted)), func(m *model) bool { return m == nil })
	slices.SortFunc(models, func(a, b *model) int {
		return cmp.Or(cmp.Compare(a.score, b.score), a.order-b.order, a.halves-b.halves)
	})
	return models
}
