package search

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"rpi/internal/numeric/sampled"
	"rpi/internal/read/limit"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/statespace"
)

// find searches with one dead time for all inputs and, where the survey suggests
// it, also with one for each.
func (f *Fit) find(ctx context.Context, r *clean.Record, filled [][]float64, opts Options) error {
	fits := 0.0
	s := search{Filled: filled, low: statespace.Structure{Order: 1}, high: statespace.Structure{Order: cmp.Or(opts.MostOrder, int(limit.Order)), Halves: 2 * (clean.LongestDelay + 8)}, progress: func() {
		if fits++; opts.Progress != nil {
			opts.Progress(fits / (fits + 8)) // their number is not known
		}
	}}
	if opts.Order > 0 {
		s.low.Order, s.high.Order = opts.Order, opts.Order
	} else if opts.everyState {
		s.low.Order = len(r.Y)
	}
	delays, extras := []int{slices.Min(f.Survey.Delays)}, [][]int{make([]int, len(r.U))}
	if opts.Delay != nil {
		whole, fraction := sampled.Samples(*opts.Delay, r.Dt)
		if delays[0], s.low.Halves = whole, 2*whole; fraction > 0 {
			s.low.Halves++
		}
		s.high.Halves = s.low.Halves
	} else if extra := staggered(f.Survey.Delays); extra != nil {
		extras = append(extras, extra)
	}
	if other := f.Survey.Strongest; opts.Delay == nil && (other > delays[0]+3 && f.Survey.Feedback || other < delays[0]-3) {
		delays = append(delays, other)
	}
	for opts.Delay == nil && (f.Survey.Blunt || f.Survey.Feedback) && slices.Min(delays) > 3 {
		delays = append(delays, slices.Min(delays)/3)
	}
	if err := f.searchFrom(ctx, r, s, delays, extras); err != nil {
		return err
	}
	// The rows that a longer dead time would have needed before it can serve after all.
	if found := f.Search.best.Halves / 2; found < slices.Max(delays)-4 && 20*(slices.Max(delays)-found)*len(f.All.Spans) > clean.RowsIn(f.All.Spans) {
		return f.searchFrom(ctx, r, s, []int{found}, [][]int{f.Search.Extra})
	}
	return nil
}

// searchFrom keeps the best of a search for each set of extra delays, all on the same rows.
func (f *Fit) searchFrom(ctx context.Context, r *clean.Record, bounds search, delays []int, extras [][]int) error {
	const mostShift = 4 // of an extra delay, from the survey's guess
	spans := r.Spans(slices.Max(delays) + 2 + slices.Max(slices.Concat(extras...)) + mostShift*(len(extras)-1))
	searched, p, m := r.Liveliest(spans, clean.SearchRows), len(r.Y), len(r.U)
	if bounds.high.Order = min(bounds.high.Order, clean.RowsIn(searched)*p/(5*(2*p+m)+3*len(searched))); bounds.high.Order < bounds.low.Order {
		return fmt.Errorf("%w for a model of order %d with %d samples of dead time; record for longer, without gaps",
			clean.ErrTooFewRows, bounds.low.Order, delays[0])
	}
	f.Search = nil
	improves := func(extra []int) bool {
		s := bounds
		s.Problem, s.subspaces, s.fitted = &statespace.Problem{Record: r, Spans: searched, Extra: extra}, map[int]func() *statespace.Subspace{}, map[statespace.Structure]*statespace.Model{}
		if s.run(ctx, delays); s.best != nil && (f.Search == nil || s.best.Score < f.Search.best.Score) {
			f.Search = &s
		}
		return f.Search == &s
	}
	for i, extra := range extras {
		if improves(extra); i == 0 || f.Search == nil {
			continue
		}
		for j := range extra {
			for _, step := range []int{1, -1} {
				for shift := 0; shift < mostShift && f.Search.Extra[j] > 0; shift++ {
					next := slices.Clone(f.Search.Extra)
					if next[j] += step; !improves(next) {
						break
					}
				}
			}
		}
	}
	if f.Search == nil || ctx.Err() != nil {
		return cmp.Or(ctx.Err(), clean.Unusable("no linear model with a stable predictor could be fitted to it; "+
			"check that the right columns are chosen, and excite the plant around one operating point"))
	}
	f.All, f.models = f.Search.Over(spans), f.Search.ranked()
	return nil
}

// staggered returns by how much each input is later than the first, or nil if a few
// more states would cover that.
func staggered(delays []int) []int {
	const least = 4
	extra := make([]int, len(delays))
	for j, delay := range delays {
		if more := delay - slices.Min(delays); more >= least && delay < clean.LongestDelay {
			extra[j] = more
		}
	}
	if slices.Max(extra) == 0 {
		return nil
	}
	return extra
}
