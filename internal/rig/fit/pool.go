package fit

import (
	"context"
	"slices"

	"rpi/internal/numeric/parallel"
)

// A Pool collects the candidates of a search among structures. It keeps the best fit of each.
type Pool[M Model[M]] struct {
	Steps  int          // the most steps of each fit
	Admits func(M) bool // refuses fitted models that must not be chosen; it may be nil
	Tried  func()       // is called after each fit, from any goroutine; it may be nil

	Candidates []*Candidate[M]
}

// A Start returns a model to fit from. It may be slow, since the starts run in parallel.
type Start[M any] func() M

// A Move returns starts whose structures lie near that of a candidate.
type Move[M any] func(from *Candidate[M]) []Start[M]

// Starts returns models that are already made as starts.
func Starts[M any](models ...M) []Start[M] {
	starts := make([]Start[M], len(models))
	for i, m := range models {
		starts[i] = func() M { return m }
	}
	return starts
}

// Choice returns the candidate with the least cost, or nil.
func (p *Pool[M]) Choice() *Candidate[M] { return Choose(p.Candidates) }

// Add adds candidates. Of two with the same structure, the closer fit stays.
func (p *Pool[M]) Add(candidates ...*Candidate[M]) {
	for _, c := range candidates {
		if c == nil || p.Admits != nil && !p.Admits(c.Model) {
			continue
		}
		i := slices.IndexFunc(p.Candidates, func(old *Candidate[M]) bool { return old.Model.SameStructure(c.Model) })
		if i < 0 {
			p.Candidates = append(p.Candidates, c)
		} else if c.Model.Loss() < p.Candidates[i].Model.Loss() {
			p.Candidates[i] = c
		}
	}
}

// Try fits some starts side by side, and adds them. It gives up on a fit that can be neither
// the choice nor its rival.
func (p *Pool[M]) Try(ctx context.Context, starts []Start[M]) {
	choice := p.Choice()
	fitted := parallel.Map(starts, func(start Start[M]) *Candidate[M] {
		if p.Tried != nil {
			defer p.Tried()
		}
		m := start()
		if !usable(m.Loss()) {
			return nil
		}
		return Evaluate(ctx, m, Limits{Steps: p.Steps, LossToBeat: p.lossToBeat(choice, m.Complexity())})
	})
	p.Add(fitted...)
}

// lossToBeat returns the loss at which a structure would rival the choice, or 0 if there is
// no choice yet. A richer structure is spared its share of the misfit, which it may lower.
func (p *Pool[M]) lossToBeat(choice *Candidate[M], c Complexity) float64 {
	if choice == nil {
		return 0
	}
	prices := pricesOf(p.Candidates)
	c.Share = min(c.Share, choice.Share)
	needed := prices.Cost(choice.Score) - prices.charge(c) + rivalry*prices.Chance
	return max(needed, prices.Chance)
}

// Climb tries the moves from the choice, in their order. Whenever the choice changes, it
// starts again with the first move. So the moves that are cheap or likely should come first.
func (p *Pool[M]) Climb(ctx context.Context, moves ...Move[M]) {
	const maxChanges = 40 // only ends a search that would go on for ever
	changes := 0
	for next := 0; next < len(moves) && changes < maxChanges && ctx.Err() == nil; next++ {
		from := p.Choice()
		if from == nil {
			return
		}
		p.Try(ctx, moves[next](from))
		if !p.Choice().Model.SameStructure(from.Model) {
			changes++
			next = -1
		}
	}
}
