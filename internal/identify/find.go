package identify

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"rpi/internal/sampled"
)

// find searches with one dead time for all inputs and, where the survey suggests
// it, also with one for each.
func (f *Fit) find(ctx context.Context, r *record, filled [][]float64, opts Options) error {
	fits := 0.0
	s := search{filled: filled, low: structure{order: 1}, high: structure{MostOrder, 2 * (LongestDelay + 8)}, progress: func() {
		if fits++; opts.Progress != nil {
			opts.Progress(fits / (fits + 8)) // their number is not known
		}
	}}
	if opts.Order > 0 {
		s.low.order, s.high.order = opts.Order, opts.Order
	} else if opts.everyState {
		s.low.order = len(r.y)
	}
	delays, extras := []int{slices.Min(f.survey.delays)}, [][]int{make([]int, len(r.u))}
	if opts.Delay != nil {
		whole, fraction := sampled.Samples(*opts.Delay, r.dt)
		if delays[0], s.low.halves = whole, 2*whole; fraction > 0 {
			s.low.halves++
		}
		s.high.halves = s.low.halves
	} else if extra := staggered(f.survey.delays); extra != nil {
		extras = append(extras, extra)
	}
	if other := f.survey.strongest; opts.Delay == nil && (other > delays[0]+3 && f.survey.feedback || other < delays[0]-3) {
		delays = append(delays, other)
	}
	for opts.Delay == nil && (f.survey.blunt || f.survey.feedback) && slices.Min(delays) > 3 {
		delays = append(delays, slices.Min(delays)/3)
	}
	if err := f.searchFrom(ctx, r, s, delays, extras); err != nil {
		return err
	}
	// The rows that a longer dead time would have needed before it can serve after all.
	if found := f.search.best.halves / 2; found < slices.Max(delays)-4 && 20*(slices.Max(delays)-found)*len(f.all.spans) > rowsIn(f.all.spans) {
		return f.searchFrom(ctx, r, s, []int{found}, [][]int{f.search.extra})
	}
	return nil
}

// searchFrom keeps the best of a search for each set of extra delays, all on the same rows.
func (f *Fit) searchFrom(ctx context.Context, r *record, bounds search, delays []int, extras [][]int) error {
	const mostShift = 4 // of an extra delay, from the survey's guess
	spans := r.spans(slices.Max(delays) + 2 + slices.Max(slices.Concat(extras...)) + mostShift*(len(extras)-1))
	searched, p, m := r.liveliest(spans, searchRows), len(r.y), len(r.u)
	if bounds.high.order = min(bounds.high.order, rowsIn(searched)*p/(5*(2*p+m)+3*len(searched))); bounds.high.order < bounds.low.order {
		return fmt.Errorf("%w for a model of order %d with %d samples of dead time; record for longer, without gaps", errTooFewRows, bounds.low.order, delays[0])
	}
	f.search = nil
	improves := func(extra []int) bool {
		s := bounds
		s.problem, s.subspaces, s.fitted = &problem{r, searched, extra}, map[int]func() *subspace{}, map[structure]*model{}
		if s.run(ctx, delays); s.best != nil && (f.search == nil || s.best.score < f.search.best.score) {
			f.search = &s
		}
		return f.search == &s
	}
	for i, extra := range extras {
		if improves(extra); i == 0 || f.search == nil {
			continue
		}
		for j := range extra {
			for _, step := range []int{1, -1} {
				for shift := 0; shift < mostShift && f.search.extra[j] > 0; shift++ {
					next := slices.Clone(f.search.extra)
					if next[j] += step; !improves(next) {
						break
					}
				}
			}
		}
	}
	if f.search == nil || ctx.Err() != nil {
		return cmp.Or(ctx.Err(), unusable("no linear model with a stable predictor fits it; check the columns, and excite the plant about one operating point"))
	}
	f.all, f.models = f.search.over(spans), f.search.ranked()
	return nil
}

// staggered returns by how much each input is later than the first, or nil if a few
// more states would cover that.
func staggered(delays []int) []int {
	const least = 4
	extra := make([]int, len(delays))
	for j, delay := range delays {
		if more := delay - slices.Min(delays); more >= least && delay < LongestDelay {
			extra[j] = more
		}
	}
	if slices.Max(extra) == 0 {
		return nil
	}
	return extra
}
