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

	grownFrom, roomOf *model
	knownRoom         float64
}

// A move is a change of structure.
type move struct{ order, halves int }

// run starts from each of some dead times, in samples. It then tries the nearest moves
// first, and goes back to them after every success.
func (s *search) run(ctx context.Context, delays []int) {
	var first []structure
	for _, delay := range delays {
		halves := min(max(2*delay+1, s.low.halves), s.high.halves)
		first = append(first, structure{halves: halves})
		s.subspace(structure{halves: halves})
	}
	parallel.For(len(first), func(i int) {
		first[i].order = min(max(s.subspace(first[i])().likelyOrder, s.low.order), s.high.order)
	})
	if len(first) == 1 {
		first = append(first, structure{first[0].order - 1, first[0].halves})
	}
	for s.try(ctx, first); s.best == nil && first[0].order > s.low.order; s.try(ctx, first[:1]) {
		first[0].order--
	}
	moving := func(moves func() []move) func(context.Context) bool {
		return func(ctx context.Context) bool { return s.tryMoves(ctx, moves()...) }
	}
	tiers := []func(context.Context) bool{moving(s.nearOrders), moving(s.nearDelays), s.grow, moving(s.farMoves), moving(s.farOrders)}
	for tier := 0; s.best != nil && tier < len(tiers) && ctx.Err() == nil; tier++ {
		from := s.best.structure
		if !tiers[tier](ctx) {
			continue
		}
		// A dead time that is on its way is followed with growing strides.
		for stride := s.best.halves - from.halves; stride*stride >= 4 && s.tryMoves(ctx, move{0, stride}, move{0, 2 * stride}); {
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
	if s.best.order > s.subspace(s.best.structure)().certainOrder {
		moves = append(moves, move{-1, 0})
	}
	return moves
}

func (s *search) nearDelays() []move {
	if s.best.straddles() {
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
	if s.best.order-1 > s.subspace(s.best.structure)().certainOrder {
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
	from, errs := s.best, s.errorsOf(s.best)
	var starts []func() *model
	for states := 1; states <= min(2, s.high.order-from.order); states++ {
		starts = append(starts, func() *model { return from.grown(errs, states, len(s.logs)) })
	}
	return s.fit(ctx, starts)
}

// room returns about how many more states the errors of the best model could pay for.
func (s *search) room() float64 {
	if s.roomOf != s.best {
		price := math.Log(float64(rowsIn(s.spans))) * float64(2*len(s.y)+len(s.u))
		s.roomOf, s.knownRoom = s.best, s.predictable(s.best)/price
	}
	return s.knownRoom
}

func (s *search) tryMoves(ctx context.Context, moves ...move) bool {
	forms := make([]structure, len(moves))
	for i, mv := range moves {
		forms[i] = structure{s.best.order + mv.order, max(0, s.best.halves+mv.halves)}
	}
	return s.try(ctx, forms)
}

// subspace returns the one that covers a structure's dead time.
func (s *search) subspace(form structure) func() *subspace {
	delay := max(1, form.delay())
	if s.subspaces[delay] == nil {
		s.subspaces[delay] = sync.OnceValue(func() *subspace { return s.newSubspace(s.filled, s.delays(structure{halves: 2 * delay})) })
	}
	return s.subspaces[delay]
}

// try fits those of the structures that are new, and reports whether one is the best so far.
func (s *search) try(ctx context.Context, wanted []structure) bool {
	var starts []func() *model
	for _, form := range wanted {
		if _, done := s.fitted[form]; done || form.order < s.low.order || form.order > s.high.order || form.halves < s.low.halves || form.halves > s.high.halves {
			continue
		}
		s.fitted[form], starts = nil, append(starts, s.start(form))
	}
	return s.fit(ctx, starts)
}

// fit refines some starts side by side.
func (s *search) fit(ctx context.Context, starts []func() *model) bool {
	const mostSteps = 40
	before, bar := s.best, math.Inf(1)
	if before != nil {
		bar = before.score + rivalry
	}
	for _, m := range parallel.Map(starts, func(start func() *model) *model {
		if m := s.begin(start()); m != nil {
			return s.refine(ctx, m, bar, mostSteps)
		}
		return nil
	}) {
		if s.progress(); m == nil {
			continue
		}
		if old := s.fitted[m.structure]; old == nil || m.score < old.score {
			s.fitted[m.structure] = m
		}
		if s.best == nil || m.score < s.best.score {
			s.best = m
		}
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
