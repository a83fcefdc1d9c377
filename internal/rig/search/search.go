package search

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/statespace"
)

// A search climbs among structures, to the one with the least score.
type search struct {
	*statespace.Problem
	Filled    [][]float64
	low, high statespace.Structure // the bounds of each choice

	subspaces map[int]func() *statespace.Subspace        // by the delay of their direct term
	fitted    map[statespace.Structure]*statespace.Model // nil for one that failed
	best      *statespace.Model
	progress  func()

	grownFrom, roomOf *statespace.Model
	knownRoom         float64
}

// A move is a change of structure.
type move struct{ order, halves int }

// run starts from each of some dead times, in samples. It then tries the nearest moves
// first, and goes back to them after every success.
func (s *search) run(ctx context.Context, delays []int) {
	var first []statespace.Structure
	for _, delay := range delays {
		halves := min(max(2*delay+1, s.low.Halves), s.high.Halves)
		first = append(first, statespace.Structure{Halves: halves})
		s.subspace(statespace.Structure{Halves: halves})
	}
	parallel.For(len(first), func(i int) {
		first[i].Order = min(max(s.subspace(first[i])().LikelyOrder, s.low.Order), s.high.Order)
	})
	if len(first) == 1 {
		first = append(first, statespace.Structure{Order: first[0].Order - 1, Halves: first[0].Halves})
	}
	for s.try(ctx, first); s.best == nil && first[0].Order > s.low.Order; s.try(ctx, first[:1]) {
		first[0].Order--
	}
	moving := func(moves func() []move) func(context.Context) bool {
		return func(ctx context.Context) bool { return s.tryMoves(ctx, moves()...) }
	}
	tiers := []func(context.Context) bool{moving(s.nearOrders), moving(s.nearDelays), s.grow, moving(s.farMoves), moving(s.farOrders)}
	for tier := 0; s.best != nil && tier < len(tiers) && ctx.Err() == nil; tier++ {
		from := s.best.Structure
		if !tiers[tier](ctx) {
			continue
		}
		// A dead time that is on its way is followed with growing strides.
		for stride := s.best.Halves - from.Halves; stride*stride >= 4 && s.tryMoves(ctx, move{0, stride}, move{0, 2 * stride}); {
			stride *= 2
		}
		tier = -1
	}
}

// nearOrders leaves out a move that has no chance, as do the other tiers.
func (s *search) nearOrders() (moves []move) {
	if s.room() > 0.5 {
		moves = append(moves, move{1, 0})
	}
	if s.best.Order > s.subspace(s.best.Structure)().CertainOrder {
		moves = append(moves, move{-1, 0})
	}
	return moves
}

func (s *search) nearDelays() []move {
	if s.best.Straddles() {
		return []move{{0, -1}, {0, 1}}
	}
	return []move{{0, -1}, {0, 1}, {0, -2}, {0, 2}}
}

// farMoves trade a state for a sample of dead time, or change a pair of states.
func (s *search) farMoves() []move {
	moves := []move{{-1, 2}, {0, -2}, {0, 2}}
	if s.room() > 0.5 {
		moves = append(moves, move{2, 0}, move{1, -2})
	}
	if s.best.Order-1 > s.subspace(s.best.Structure)().CertainOrder {
		moves = append(moves, move{-2, 0})
	}
	return moves
}

func (s *search) farOrders() []move {
	if s.room() > 3 {
		return []move{{3, 0}, {4, 0}, {5, 0}, {6, 0}}
	}
	return nil
}

// grow adds one and two states that explain the best model's errors.
func (s *search) grow(ctx context.Context) bool {
	if s.room() < 0.5 || s.grownFrom == s.best {
		return false
	}
	s.grownFrom = s.best
	from, errs := s.best, s.ErrorsOf(s.best)
	var starts []func() *statespace.Model
	for states := 1; states <= min(2, s.high.Order-from.Order); states++ {
		starts = append(starts, func() *statespace.Model { return from.Grown(errs, states, len(s.Logs)) })
	}
	return s.fit(ctx, starts)
}

// room returns about how many more states the errors of the best model could pay for.
func (s *search) room() float64 {
	if s.roomOf != s.best {
		price := math.Log(float64(clean.RowsIn(s.Spans))) * float64(2*len(s.Y)+len(s.U))
		s.roomOf, s.knownRoom = s.best, s.Predictable(s.best)/price
	}
	return s.knownRoom
}

func (s *search) tryMoves(ctx context.Context, moves ...move) bool {
	forms := make([]statespace.Structure, len(moves))
	for i, mv := range moves {
		forms[i] = statespace.Structure{Order: s.best.Order + mv.order, Halves: max(0, s.best.Halves+mv.halves)}
	}
	return s.try(ctx, forms)
}

// subspace returns the one that covers a structure's dead time.
func (s *search) subspace(form statespace.Structure) func() *statespace.Subspace {
	delay := max(1, form.Delay())
	if s.subspaces[delay] == nil {
		s.subspaces[delay] = sync.OnceValue(func() *statespace.Subspace {
			return statespace.NewSubspace(s.Record, s.Filled, s.Delays(statespace.Structure{Halves: 2 * delay}))
		})
	}
	return s.subspaces[delay]
}

// try fits those of the structures that are new, and reports whether one is the best so far.
func (s *search) try(ctx context.Context, wanted []statespace.Structure) bool {
	var starts []func() *statespace.Model
	for _, form := range wanted {
		if _, done := s.fitted[form]; done || form.Order < s.low.Order || form.Order > s.high.Order || form.Halves < s.low.Halves || form.Halves > s.high.Halves {
			continue
		}
		s.fitted[form], starts = nil, append(starts, s.start(form))
	}
	return s.fit(ctx, starts)
}

// fit refines some starts side by side.
func (s *search) fit(ctx context.Context, starts []func() *statespace.Model) bool {
	const mostSteps = 40
	before, bar := s.best, math.Inf(1)
	if before != nil {
		bar = before.Score + statespace.Rivalry
	}
	for _, m := range parallel.Map(starts, func(start func() *statespace.Model) *statespace.Model {
		if m := s.Begin(start()); m != nil {
			return s.Refine(ctx, m, bar, mostSteps)
		}
		return nil
	}) {
		if s.progress(); m == nil {
			continue
		}
		if old := s.fitted[m.Structure]; old == nil || m.Score < old.Score {
			s.fitted[m.Structure] = m
		}
		if s.best == nil || m.Score < s.best.Score {
			s.best = m
		}
	}
	return s.best != before
}

// start takes A, C and L from the best model if only the dead time changes.
func (s *search) start(form statespace.Structure) func() *statespace.Model {
	if s.best != nil && s.best.Order == form.Order {
		m := s.best.Clone()
		m.Structure = form
		m.D().Zero()
		return func() *statespace.Model { return m }
	}
	states := s.subspace(form)
	return func() *statespace.Model { return states().Model(form, len(s.Logs)) }
}

// ranked returns the fitted models, the best first.
func (s *search) ranked() []*statespace.Model {
	models := slices.DeleteFunc(slices.Collect(maps.Values(s.fitted)), func(m *statespace.Model) bool { return m == nil })
	slices.SortFunc(models, func(a, b *statespace.Model) int {
		return cmp.Or(cmp.Compare(a.Score, b.Score), a.Order-b.Order, a.Halves-b.Halves)
	})
	return models
}
