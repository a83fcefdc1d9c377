package statespace

import (
	"context"
	"math"
	"slices"
	"sync"

	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
)

// A search holds the state of a climb among structures. Its moves leave out those that have no
// chance, since a fit of high order is slow.
type search struct {
	*problem
	filled [][]float64 // the readings, with none missing
	pool   fit.Pool[*model]

	minOrder, maxOrder int
	fixedDelay         bool

	attempted map[structure]bool
	subspaces map[deadTimes]func() *subspace
	rooms     map[*model]float64
	grownFrom *model
	previous  *model // the choice before the present one
}

type start = fit.Start[*model]

func newSearch(logs *clean.Logs, spans []clean.Span, opts Options) *search {
	const stepsPerFit = 40
	s := &search{
		problem:    &problem{Record: logs.Record, spans: spans},
		filled:     logs.Filled,
		pool:       fit.Pool[*model]{Steps: stepsPerFit, Tried: opts.Tried},
		fixedDelay: opts.Delay != nil,
		attempted:  map[structure]bool{},
		subspaces:  map[deadTimes]func() *subspace{},
		rooms:      map[*model]float64{},
	}
	s.minOrder, s.maxOrder = orderBounds(logs, spans, opts)
	return s
}

// subspace returns a function for the subspace that covers some dead times. That function may be
// called from any goroutine, and works only once.
func (s *search) subspace(d deadTimes) func() *subspace {
	d = d.forSubspace()
	if s.subspaces[d] == nil {
		s.subspaces[d] = sync.OnceValue(func() *subspace { return newSubspace(s.Record, s.filled, d.delays(len(s.U))) })
	}
	return s.subspaces[d]
}

// begin fits the likely order at each of some dead times. If none of those fits, it lowers the order.
func (s *search) begin(ctx context.Context, guesses []deadTimes) {
	var subspaces []func() *subspace
	for _, d := range guesses {
		subspaces = append(subspaces, s.subspace(d))
	}
	first := make([]structure, len(guesses))
	parallel.For(len(guesses), func(i int) {
		first[i] = structure{min(max(subspaces[i]().likelyOrder, s.minOrder), s.maxOrder), guesses[i]}
	})
	lower := first[0]
	if len(first) == 1 { // A second core is free for the next move.
		lower.order--
		first = append(first, lower)
	}

	s.pool.Try(ctx, s.starts(nil, first...))
	for s.pool.Candidates == nil && lower.order > s.minOrder {
		lower.order--
		s.pool.Try(ctx, s.starts(nil, lower))
	}
}

// starts returns a start for each structure that is new and within bounds. One with the order of
// the model from, which may be nil, takes its A, C and L.
func (s *search) starts(from *model, structures ...structure) []start {
	const maxHalves = 2 * (clean.LongestDelay + 8)
	var starts []start
	for _, wanted := range structures {
		orderAllowed := s.minOrder <= wanted.order && wanted.order <= s.maxOrder
		delayAllowed := from == nil || wanted.deadTimes == from.deadTimes || !s.fixedDelay && wanted.halves <= maxHalves
		if s.attempted[wanted] || !orderAllowed || !delayAllowed {
			continue
		}
		s.attempted[wanted] = true

		if from != nil && from.order == wanted.order {
			m := from.clone()
			m.structure = wanted
			m.d().Zero()
			starts = append(starts, m.fitLinearPart)
			continue
		}
		states := s.subspace(wanted.deadTimes)
		starts = append(starts, completed(func() *model { return states().model(s.problem, wanted) }))
	}
	return starts
}

// completed turns a function that returns A, C and L, or nil, into a start.
func completed(partial func() *model) start {
	return func() *model {
		m := partial()
		if m == nil {
			return useless()
		}
		return m.fitLinearPart()
	}
}

// A change is a difference between two structures.
type change struct{ order, halves int }

// changed returns the starts for some changes of a model's structure.
func (s *search) changed(from *model, changes ...change) []start {
	structures := make([]structure, len(changes))
	for i, c := range changes {
		structures[i] = from.structure
		structures[i].order += c.order
		structures[i].halves = max(0, from.halves+c.halves)
	}
	return s.starts(from, structures...)
}

// room returns about how many more states a model's errors could pay for.
func (s *search) room(m *model) float64 {
	if _, known := s.rooms[m]; !known {
		pricePerState := math.Log(m.readings) * float64(2*m.sensors()+m.inputs())
		s.rooms[m] = m.predictable() / pricePerState
	}
	return s.rooms[m]
}

// mayGrow reports whether one more state has a chance.
func (s *search) mayGrow(m *model) bool {
	const minRoom = 0.5
	return m.order < s.maxOrder && s.room(m) > minRoom
}

// mayLose reports whether the subspace leaves any doubt about that many of a model's states.
func (s *search) mayLose(m *model, states int) bool {
	return m.order-states >= s.subspace(m.deadTimes)().certainOrder
}

// onwardDelays follows a dead time that has just moved by a sample or more, with growing strides.
func (s *search) onwardDelays(from *candidate) []start {
	previous := s.previous
	s.previous = from.Model
	if previous == nil {
		return nil
	}
	stride := from.Model.halves - previous.halves
	if -2 < stride && stride < 2 {
		return nil
	}
	return s.changed(from.Model, change{halves: stride}, change{halves: 2 * stride})
}

// nearOrders adds or removes one state.
func (s *search) nearOrders(from *candidate) []start {
	var changes []change
	if s.mayGrow(from.Model) {
		changes = append(changes, change{order: 1})
	}
	if s.mayLose(from.Model, 1) {
		changes = append(changes, change{order: -1})
	}
	return s.changed(from.Model, changes...)
}

// nearDelays moves the dead time by half a sample, and a whole dead time by a whole sample too.
func (s *search) nearDelays(from *candidate) []start {
	changes := []change{{halves: -1}, {halves: 1}}
	if !from.Model.fractional() {
		changes = append(changes, change{halves: -2}, change{halves: 2})
	}
	return s.changed(from.Model, changes...)
}

// nearExtras moves each input that has a dead time of its own by a sample. A later one may also
// spare a state, or the fraction of a sample that all the inputs share.
func (s *search) nearExtras(from *candidate) []start {
	var structures []structure
	for j, extra := range from.Model.extra {
		if extra == 0 || extra >= clean.LongestDelay {
			continue
		}
		sooner, later := from.Model.structure, from.Model.structure
		sooner.extra[j]--
		later.extra[j]++
		fewerStates, othersSooner := later, later
		fewerStates.order--
		othersSooner.halves = max(0, later.halves-1)
		structures = append(structures, sooner, later, fewerStates, othersSooner)
	}
	return s.starts(from.Model, structures...)
}

// grown adds one or two states that explain a model's innovations.
func (s *search) grown(from *candidate) []start {
	m := from.Model
	if s.grownFrom == m || !s.mayGrow(m) {
		return nil
	}
	s.grownFrom = m
	innovations := m.errorSubspace()
	var starts []start
	for states := 1; states <= min(2, s.maxOrder-m.order); states++ {
		starts = append(starts, completed(func() *model { return m.grown(innovations, states) }))
	}
	return starts
}

// trades exchanges a state for a sample of dead time, or adds or removes a pair of states.
func (s *search) trades(from *candidate) []start {
	changes := []change{{order: -1, halves: 2}, {halves: -2}, {halves: 2}}
	if s.mayGrow(from.Model) {
		changes = slices.Concat(changes, []change{{order: 2}, {order: 1, halves: -2}})
	}
	if s.mayLose(from.Model, 2) {
		changes = append(changes, change{order: -2})
	}
	return s.changed(from.Model, changes...)
}

// farOrders adds several states, if the errors could pay for that many.
func (s *search) farOrders(from *candidate) []start {
	const fewest = 3
	if !s.mayGrow(from.Model) || s.room(from.Model) <= fewest {
		return nil
	}
	var changes []change
	for states := fewest; states <= 2*fewest; states++ {
		changes = append(changes, change{order: states})
	}
	return s.changed(from.Model, changes...)
}
