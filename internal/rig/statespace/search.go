package statespace

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/sampled"
	"rpi/internal/read/limit"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
)

// Options hold what the user knows.
type Options struct {
	Order    int      // 0 to find it
	MaxOrder int      // 0 for the limit
	Delay    *float64 // the dead time, or nil to find it

	Tried func() // is called after each fit; it may be nil

	everyState bool // the sensors are states, so the order is at least their number
}

// A Fit holds the models that a search has found.
type Fit struct {
	ranked []*candidate
	all    []clean.Span // The search may have used only a part of them.

	feedthrough    *mat.Dense // from the inputs of a row to its readings, or nil
	openLoop       bool       // the inputs do not follow the readings
	separatesNoise bool       // the modes of the noise are left out of each plant
}

type candidate = fit.Candidate[*model]

// Search fits models to the logs of one plant.
//
//  1. It takes the first dead times from the logs' survey.
//  2. It takes the first order and the first model from a subspace.
//  3. It moves the order and the dead times for as long as that changes the choice.
//
// On a long log it uses only the best-excited part.
func Search(ctx context.Context, logs *clean.Logs, opts Options) (*Fit, error) {
	f := &Fit{openLoop: !logs.Survey.Feedback, separatesNoise: opts.Order == 0 && !opts.everyState}
	logs, f.feedthrough = withoutFeedthrough(logs)

	guesses := firstDeadTimes(logs, opts)
	if err := f.searchFrom(ctx, logs, opts, guesses); err != nil {
		return nil, err
	}

	// Each span has lost as many rows as the longest guess. If the dead time turns out to be
	// far shorter, those rows can serve after all.
	const minShortening, minRowsGained = 4, 0.05
	found := f.ranked[0].Model.deadTimes
	shortening := leadFor(guesses) - leadFor([]deadTimes{found})
	gained := float64(shortening*len(f.all)) / float64(clean.RowsIn(f.all))
	if shortening > minShortening && gained > minRowsGained {
		return f, f.searchFrom(ctx, logs, opts, []deadTimes{found})
	}
	return f, nil
}

// withoutFeedthrough returns the logs without what the inputs of a row add to its readings, and
// that gain. It is nil if there is none, or if feedback could be what ties the two.
func withoutFeedthrough(logs *clean.Logs) (*clean.Logs, *mat.Dense) {
	gain := logs.Survey.Feedthrough
	if gain == nil || logs.Survey.Feedback {
		return logs, nil
	}
	subtracted := func(readings [][]float64) [][]float64 {
		out := make([][]float64, len(readings))
		for i, y := range readings {
			out[i] = slices.Clone(y)
			for j, u := range logs.U {
				floats.AddScaled(out[i], -gain.At(i, j), u)
			}
		}
		return out
	}
	record := *logs.Record
	record.Y = subtracted(logs.Y)
	return &clean.Logs{Record: &record, Filled: subtracted(logs.Filled), Survey: logs.Survey}, gain
}

// firstDeadTimes returns the dead times to start from.
func firstDeadTimes(logs *clean.Logs, opts Options) []deadTimes {
	const (
		// The moves of the search cover a difference of this many samples.
		nearby = 3

		shortening = 3
	)
	if opts.Delay != nil {
		whole, fraction := sampled.Samples(*opts.Delay, logs.Dt)
		if fraction > 0 {
			return []deadTimes{{halves: 2*whole + 1}}
		}
		return []deadTimes{{halves: 2 * whole}}
	}

	survey := logs.Survey
	earliest := slices.Min(survey.Delays)
	delays := []int{earliest}
	if survey.Strongest < earliest-nearby || survey.Strongest > earliest+nearby && survey.Feedback {
		delays = append(delays, survey.Strongest)
	}
	mayBeShorter := survey.Blunt || survey.Feedback
	for mayBeShorter && slices.Min(delays) > nearby {
		delays = append(delays, slices.Min(delays)/shortening)
	}

	// An input that is only a little later than the first is left to a few more states.
	var staggered deadTimes
	for j, delay := range survey.Delays {
		if delay > earliest+nearby && delay < clean.LongestDelay {
			staggered.extra[j] = delay - earliest
		}
	}
	var guesses []deadTimes
	for _, delay := range delays {
		staggered.halves = 2*delay + 1
		guesses = append(guesses, deadTimes{halves: staggered.halves}, staggered)
	}
	return slices.Compact(guesses)
}

// leadFor returns how many rows of inputs a span needs before its first prediction, if the search
// starts from some dead times.
func leadFor(guesses []deadTimes) int {
	const room = 2 // for the search to move in
	lead := 0
	for _, d := range guesses {
		longest := d.halves/2 + room
		if extra := slices.Max(d.extra[:]); extra > 0 {
			longest += extra + 2*room
		}
		lead = max(lead, longest)
	}
	return lead
}

// searchFrom climbs from some dead times, all on the same rows.
func (f *Fit) searchFrom(ctx context.Context, logs *clean.Logs, opts Options, guesses []deadTimes) error {
	f.all = logs.Spans(leadFor(guesses))
	s := newSearch(logs, logs.Liveliest(f.all, searchRows(len(logs.Y))), opts)
	if s.maxOrder < s.minOrder {
		return fmt.Errorf("%w for a model of order %d with %d samples of dead time; record for longer, without gaps",
			clean.ErrTooFewRows, s.minOrder, guesses[0].halves/2)
	}

	s.begin(ctx, guesses)
	moves := []fit.Move[*model]{
		s.onwardDelays, s.nearOrders, s.nearDelays, s.nearExtras, s.grown, s.trades, s.farOrders,
	}
	for i, move := range moves {
		moves[i] = s.withinBudget(move)
	}
	s.pool.Climb(ctx, moves...)
	f.ranked = fit.Ranked(s.pool.Candidates)
	if f.ranked == nil || ctx.Err() != nil {
		return cmp.Or(ctx.Err(), clean.Unusable("no linear model with a stable predictor could be fitted to it; "+
			"check that the right columns are chosen, and excite the plant around one operating point"))
	}
	return nil
}

// orderBounds returns the least and the greatest order to try on some spans.
func orderBounds(logs *clean.Logs, spans []clean.Span, opts Options) (least, greatest int) {
	least, greatest = 1, cmp.Or(opts.MaxOrder, int(limit.Order))
	if opts.Order > 0 {
		least, greatest = opts.Order, opts.Order
	} else if opts.everyState {
		least = len(logs.Y)
	}

	// Each state brings a row of B and of L, a column of C, and an initial value for each span.
	const readingsPerParameter, readingsPerStart = 5, 3
	sensors, inputs := len(logs.Y), len(logs.U)
	perState := readingsPerParameter*(2*sensors+inputs) + readingsPerStart*len(spans)
	return least, min(greatest, clean.RowsIn(spans)*sensors/perState)
}
