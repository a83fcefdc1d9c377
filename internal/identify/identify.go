// Package identify learns a sampled model of a plant from its logs, with its order,
// its dead time and its uncertainty. It knows nothing of costs or controllers.
//
// The steps are:
//
//  1. put the logs on an even grid, in standard units, and mark wild readings;
//  2. read the dead time off the taps of a long autoregression;
//  3. take states of any order from that regression (subspace identification);
//  4. minimize the errors of the one-step predictions from there;
//  5. move the order and the dead time while Schwarz's criterion falls;
//  6. ask what the model leaves unexplained.
package identify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"rpi/internal/data"
	"rpi/internal/limit"
	"rpi/internal/matrix"
	"rpi/internal/parallel"
	"rpi/internal/sampled"
	"rpi/internal/textfile"
)

// Limits on a model.
const (
	MostSensors = int(limit.Sensors)
	MostInputs  = int(limit.Actuators)
	MostOrder   = int(limit.Order)
)

// Options hold what the user knows.
type Options struct {
	Order  int      // 0 to find it
	Delay  *float64 // the dead time; nil to find it
	Smooth bool     // the inputs were not held between samples

	Sensors, Inputs []string           // names, for messages
	Progress        func(done float64) // may be nil

	everyState bool // the sensors are states, so the order is at least their number
}

// ErrUnusable marks logs that can give no model.
var ErrUnusable = errors.New("the log cannot give a controller")

var errTooFewRows = unusable("it has too few rows")

func unusable(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrUnusable, fmt.Sprintf(format, args...))
}

// A Fit is the models that the logs suggest.
type Fit struct {
	Dt       float64
	Cleaning Cleaning

	// SensorScales and InputScales are the signals' standard deviations.
	SensorScales, InputScales []float64

	search *search
	all    *problem // the search may have seen only a part
	survey survey
	models []*model
}

// Run fits models to the logs of one plant. Their X holds the sensors, and a missing
// value is NaN.
func Run(ctx context.Context, logs []data.Segment, opts Options) (*Fit, error) {
	r, err := prepare(logs, opts)
	if err != nil {
		return nil, err
	}
	filled, found := r.clean(ctx)
	if found.instant >= 0 && !found.feedback {
		return nil, unusable("%s answers the inputs within their own sample, as an accelerometer does, and a controller that reads before it acts has no model for that. "+
			"Leave that sensor out. If each row holds the input that acted before its reading, move the inputs up a row; if the inputs were not held, set log.hold to false",
			textfile.Quote(opts.Sensors[found.instant]))
	}
	f := &Fit{Dt: r.dt, Cleaning: r.cleaning, SensorScales: r.yUnit.scale, InputScales: r.uUnit.scale, survey: found}
	if err := f.find(ctx, r, filled, opts); err != nil {
		return nil, err
	}
	return f, nil
}

// leastRows returns how many rows the simplest model needs.
func leastRows(sensors, inputs int) int { return 30 + 10*(sensors+inputs) }

func prepare(logs []data.Segment, opts Options) (*record, error) {
	p, m := len(logs[0].X), len(logs[0].U)
	if p > MostSensors || m > MostInputs {
		return nil, unusable("%d sensors and %d inputs are past the limit of %d and %d", p, m, MostSensors, MostInputs)
	}
	r, err := newRecord(logs)
	if err != nil {
		return nil, err
	}
	parallel.For(p, r.markGross)
	if opts.Smooth {
		r.smoothInputs()
	}
	if rows := rowsIn(r.spans(0)); rows < leastRows(p, m) {
		return nil, fmt.Errorf("%w: %d in unbroken stretches, where at least %d are needed; record for longer", errTooFewRows, rows, leastRows(p, m))
	}
	var constant int
	if r.uUnit, constant = standardize(r.u); constant >= 0 {
		return nil, unusable("the input %s never moves; give it random steps of its own, or leave it out", textfile.Quote(opts.Inputs[constant]))
	}
	if r.yUnit, constant = standardize(r.y); constant >= 0 {
		return nil, unusable("the sensor %s is dead: its reading never changes; check its wiring, or leave it out", textfile.Quote(opts.Sensors[constant]))
	}
	inputs := matrix.Columns(matrix.Rows(matrix.FromRows(r.u))).Compress()
	for j := range inputs {
		if math.Abs(inputs[j][j]) < 1e-5*math.Sqrt(float64(r.len())) {
			return nil, unusable("the input %s only repeats the inputs before it; give each its own random steps", textfile.Quote(opts.Inputs[j]))
		}
	}
	return r, nil
}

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
	spans := r.spans(slices.Max(delays) + 2 + slices.Max(slices.Concat(extras...)))
	searched, p, m := r.liveliest(spans, searchRows), len(r.y), len(r.u)
	if bounds.high.order = min(bounds.high.order, rowsIn(searched)*p/(5*(2*p+m)+3*len(searched))); bounds.high.order < bounds.low.order {
		return fmt.Errorf("%w for a model of order %d with %d samples of dead time; record for longer, without gaps", errTooFewRows, bounds.low.order, delays[0])
	}
	f.search = nil
	for _, extra := range extras {
		s := bounds
		s.problem, s.subspaces, s.fitted = &problem{r, searched, extra}, map[int]func() *subspace{}, map[structure]*model{}
		if s.run(ctx, delays); s.best != nil && (f.search == nil || s.best.score < f.search.best.score) {
			f.search = &s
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
