package process

import (
	"cmp"
	"context"
	"math"
	"slices"

	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/clean"
)

// Options hold what the user knows.
type Options struct {
	Order  int      // 0 to find it; at most MostOrder
	Delay  *float64 // in the log's unit of time; nil to find it
	Linear bool     // no curves
	Rested bool     // the plant was at rest before the log
}

// A Fit is the simplest model that predicts about as well as any.
type Fit struct {
	*Model
	opts  Options
	tried []*Model
}

// Run fits the logs of one input and one sensor. It returns nil if no such model follows them at all.
func Run(ctx context.Context, logs *clean.Logs, opts Options) *Fit {
	d := newData(logs)
	if d == nil {
		return nil
	}
	if opts.Delay != nil {
		d.knownDelay = new(*opts.Delay / d.step())
	}
	f := &Fit{opts: opts}
	seeds := f.seeds(d)
	if len(seeds) > 0 {
		if sooner := d.hurried(seeds[0]); sooner != nil {
			seeds = f.seeds(sooner)
		}
	}
	var best *Model
	for _, seed := range seeds {
		// A seed that began about as well as the first may end better, however far that one has come.
		const hopeless, rival = 30, 3
		if best != nil && (seed.loss > max(hopeless*best.loss, rival*seeds[0].loss) || !best.hasRoom(leastCurve)) {
			continue
		}
		if f.climb(ctx, seed); best == nil || f.beats(best) {
			best = f.Model
		}
	}
	if f.Model = best; best == nil {
		return nil
	}
	f.takeTheShorterDelay()
	return f
}

// beats compares models of different lines. The one with more parameters must earn them.
func (m *Model) beats(other *Model) bool {
	if len(m.free()) > len(other.free()) {
		return earns(m, other)
	}
	return !earns(other, m) && (len(m.free()) < len(other.free()) || m.heldOut < other.heldOut)
}

// seeds returns the models from which to climb, the best first: the best of the plainest linear ones,
// one with friction, and under feedback one that is not stable. No small step leads from one to another.
func (f *Fit) seeds(d *Data) (seeds []*Model) {
	f.tried = nil
	var linear *Model
	var rubbing []*Model
	for _, form := range []Form{{Order: 1}, {Order: 2}, {Order: 2, Zeros: 1}} {
		if f.opts.Order > 0 && form.Order != min(2, f.opts.Order) {
			continue
		}
		m := f.best(leading(d.guesses(form)), 12, math.Inf(1))
		if m != nil && (linear == nil || earns(m, linear)) {
			linear = m
		}
		if m != nil && form.Order == 1 && d.outputs.holds(d.still) && !m.wanders() {
			rubbing = append(rubbing, m.unsettled().with(Friction, (d.inputs[1]-d.inputs[0])/40))
		}
	}
	if linear == nil {
		return nil
	}
	seeds = []*Model{linear}
	if !f.opts.Linear && !d.isStepTest() && f.opts.Order <= 2 && linear.hasRoom(leastKink) && linear.answers() {
		var sliding []*Model
		if f.opts.Order != 1 {
			sliding = leading(d.guesses(Form{Order: 2, Terms: Friction}))
		}
		for _, starts := range [][]*Model{rubbing, sliding} {
			if m := f.best(starts, 12, 2*linear.loss); m != nil && m.v[friction] > 0 && (d.levels > 2 || m.wanders()) && m.loss < 3*linear.loss {
				seeds = append(seeds, m)
			}
		}
	}
	if d.feedback() && !linear.falls() && f.opts.Order != 1 && linear.hasRoom(leastCurve) {
		falling := slices.DeleteFunc(d.guesses(Form{Order: 2}), func(m *Model) bool { return !m.falls() })
		if m := f.best(leading(falling), 12, math.Inf(1)); m != nil && m.falls() {
			seeds = append(seeds, m)
		}
	}
	for i := range seeds {
		for seeds[i] != nil && seeds[i].Order < f.opts.Order {
			seeds[i] = f.best([]*Model{seeds[i].lagged()}, 30, math.Inf(1))
		}
	}
	seeds = slices.DeleteFunc(seeds, func(m *Model) bool { return m == nil })
	slices.SortStableFunc(seeds, byPrice)
	return seeds
}

// climb adds terms to a model while they earn their place, and drops those that no longer do. That
// may make room for others.
func (f *Fit) climb(ctx context.Context, from *Model) {
	const mostRounds, mostMoves = 3, 8
	f.Model = from
	repeated := func(move func() bool) (moves int) {
		for moves < mostMoves && ctx.Err() == nil && move() {
			moves++
		}
		return moves
	}
	for round := range mostRounds {
		if grown := repeated(f.grow); grown == 0 && round > 0 || repeated(f.prune) == 0 {
			return
		}
	}
}

// leading returns the best two guesses, and the best that is much sooner to answer.
func leading(all []*Model) []*Model {
	chosen := slices.Clone(all[:min(2, len(all))])
	if i := slices.IndexFunc(all, func(m *Model) bool { return m.v[delay] < all[0].v[delay]/2-1 }); i > 1 {
		chosen = append(chosen, all[i])
	}
	return chosen
}

// answers reports whether the model explains any fair share of the log. If not, curves would be fitted to noise.
func (m *Model) answers() bool { return m.loss < 0.7*m.swing }

// hasRoom reports whether the errors hold more than white noise, by a share of the swing.
func (m *Model) hasRoom(least float64) bool {
	white := m.residue().white
	return m.loss-white > max(least*least*m.swing, 1.5*white/math.Sqrt(m.readings))
}

// ranked refines some starts side by side, and returns those that make sense, the best first.
func (f *Fit) ranked(starts []*Model, steps int, bar float64) []*Model {
	fitted := parallel.Map(starts, func(m *Model) *Model { return m.refined(steps, bar) })
	fitted = slices.DeleteFunc(fitted, func(m *Model) bool { return !(m.heldOut < math.Inf(1)) })
	slices.SortStableFunc(fitted, byPrice)
	f.tried = append(f.tried, fitted...)
	return fitted
}

// best returns the first of them, or nil.
func (f *Fit) best(starts []*Model, steps int, bar float64) *Model {
	return append(f.ranked(starts, steps, bar), nil)[0]
}

// price leans a little towards few parameters.
func (m *Model) price() float64 { return m.heldOut * (1 + 0.01*float64(len(m.free()))) }

// The least errors that a richer model must remove, relative to the log's swing. Smaller ones do
// not matter to a loop.
const leastDynamics, leastKink, leastCurve = 0.002, 0.004, 0.01

// earns reports whether a richer model predicts the rows left out better than a simpler one: by more than
// chance, by a fair share of the error, and by enough to matter.
func earns(rich, simple *Model) bool {
	least, share, chance := leastDynamics, 0.2, 12.0
	if added := rich.Terms &^ simple.Terms; added&(Friction|Play|DeadZone) != 0 {
		least, chance = leastKink, 30
	} else if added&Curves != 0 {
		least, chance = leastCurve, 30
	} else if simple.Has(Curves) { // a table's own error must not become a mode
		least = leastKink
	}
	r := rich.residue()
	if rich.Terms == simple.Terms { // where much stays unexplained, a mode is likelier to stand in for something else
		share += min(0.2, 3*max(0, rich.heldOut-r.white)/rich.swing)
	}
	return simple.heldOut-rich.heldOut > max(chance*r.slow/rich.readings, share*(simple.heldOut-r.white), least*least*rich.swing)
}

func byPrice(a, b *Model) int { return cmp.Compare(a.price(), b.price()) }
