package process

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
)

// data holds the steps that a model is fitted to. A log that is sampled far faster than the
// plant moves is averaged, and of a very long one only the best-excited part is used.
type data struct {
	logs   *clean.Logs
	stride int // the log's rows to a step

	y, u      []float64
	stretches []clean.Span // each begins with a reading
	readings  float64

	// The inputs in a gap are unknown, and act for a dead time after it. So a stretch that follows
	// a gap either has the time of a step fitted, or has some first readings that do not count.
	followsGap    [maxStretches]bool
	fitsStepTimes bool
	skipAfterGap  int

	inputs, outputs       interval // the ranges of u and y
	levels                int      // how many different values u takes
	changes               []int    // where u changes, within its stretch
	zeroInput, zeroOutput float64  // what is 0 in the log's own units

	// horizon is the time over which a model must predict. swing is the mean square change of
	// the readings over that time, without their noise.
	horizon, swing float64
	warmUp         int // the steps at the start of each stretch that do not count; usually 0

	trends    [detailedDegree][]float64 // the polynomials that drift is made of
	separates separation                // what the log can tell apart from drift

	knownDelay *float64  // nil unless the user has given the dead time
	branch     []float64 // the response to u of a plant in parallel with the model, or nil
}

// An interval holds the least and the greatest value of a signal.
type interval [2]float64

func (r interval) width() float64            { return r[1] - r[0] }
func (r interval) at(share float64) float64  { return r[0] + share*r.width() }
func (r interval) shareOf(v float64) float64 { return (v - r[0]) / r.width() }
func (r interval) contains(v float64) bool   { return v > r[0] && v < r[1] }
func (r interval) clip(v float64) float64    { return min(max(v, r[0]), r[1]) }

const (
	// maxSteps bounds the work of a fit. So many steps pin down any model of this kind.
	maxSteps = 12_000

	// minHorizon keeps the predictor from following the noise.
	minHorizon = 10
)

// newData returns nil if no stretch of the logs is long enough, or if the input is the same in all
// that are.
func newData(logs *clean.Logs, knownDelay *float64) *data {
	d := &data{
		logs:       logs,
		stride:     strideFor(logs.Filled[0]),
		zeroInput:  -logs.UUnit.Mean[0] / logs.UUnit.Scale[0],
		zeroOutput: -logs.YUnit.Mean[0] / logs.YUnit.Scale[0],
	}
	stretches := mostExcited(bestExcited(logs, maxSteps*d.stride), logs.U[0], maxStretches)
	for i, s := range stretches {
		d.appendStretch(s)
		endsLog := i == len(stretches)-1 || logs.LogOf(stretches[i+1].From) != logs.LogOf(s.From)
		if endsLog {
			d.appendTrends()
		}
	}
	if d.stretches == nil || floats.Min(d.u) == floats.Max(d.u) {
		return nil
	}

	d.inputs = interval{floats.Min(d.u), floats.Max(d.u)}
	d.outputs = interval{floats.Min(logs.Filled[0]), floats.Max(logs.Filled[0])}
	d.levels = len(slices.Compact(slices.Sorted(slices.Values(d.u))))
	d.changes = d.inputChanges()
	d.separates = d.separation()
	d.allowForUnloggedInputs()
	if knownDelay != nil {
		d.knownDelay = new(*knownDelay / d.step())
	}
	return d.withHorizon(max(minHorizon, clean.TimeScale(d.y)))
}

// allowForUnloggedInputs chooses how to treat the inputs in the gaps. Only those of a staircase
// can be fitted.
func (d *data) allowForUnloggedInputs() {
	const (
		margin       = 2       // beyond the survey's dead time, which is rough
		maxShareLost = 1.0 / 3 // of the mean stretch
	)
	d.fitsStepTimes = timeseries.IsStaircase(d.logs.U)
	if !d.fitsStepTimes {
		deadTime := d.logs.Survey.Delays[0] / d.stride
		d.skipAfterGap = min(deadTime+margin, int(maxShareLost*float64(len(d.y)/len(d.stretches))))
	}
}

// uncounted returns how many steps at the start of a stretch do not count.
func (d *data) uncounted(stretch int) int {
	if d.followsGap[stretch] {
		return max(d.warmUp, d.skipAfterGap)
	}
	return d.warmUp
}

// strideFor returns how many rows can be averaged into a step without blurring the readings.
func strideFor(y []float64) int {
	const (
		shortLog  = 8000 // Fewer rows are quick enough to fit as they are.
		minSteps  = shortLog / 3
		maxChange = 0.03 // RMS, within a step
	)
	if len(y) <= shortLog {
		return 1
	}
	noise := clean.Variogram(y, 1)
	stride := 1
	for len(y)/(2*stride) >= minSteps && clean.Variogram(y, 2*stride)-noise < maxChange*maxChange {
		stride *= 2
	}
	return stride
}

// bestExcited returns the stretches of the logs, or about that many of their rows if they
// have more.
func bestExcited(logs *clean.Logs, rows int) []clean.Span {
	const piecesChosen = 4
	stretches := logs.Stretches()
	if clean.RowsIn(stretches) <= rows {
		return stretches
	}

	var pieces []clean.Span
	for _, s := range stretches {
		for from := s.From; from < s.To; from += rows / piecesChosen {
			pieces = append(pieces, clean.Span{From: from, To: min(from+rows/piecesChosen, s.To)})
		}
	}
	return logs.Liveliest(pieces, rows)
}

// mostExcited returns at most that many stretches, in their order. It prefers those in which the input
// moves most, and then the longest.
func mostExcited(stretches []clean.Span, u []float64, count int) []clean.Span {
	const varianceFloor = 1e-3 // lets the length decide among runs at constant inputs
	excitation := func(s clean.Span) float64 {
		return float64(s.Rows()) * (varianceFloor + stat.PopVariance(u[s.From:s.To], nil))
	}
	slices.SortStableFunc(stretches, func(a, b clean.Span) int { return cmp.Compare(excitation(b), excitation(a)) })
	stretches = stretches[:min(count, len(stretches))]
	slices.SortFunc(stretches, func(a, b clean.Span) int { return a.From - b.From })
	return stretches
}

// appendStretch appends the mean input over each step of a stretch, and the mean reading
// around the step's start.
func (d *data) appendStretch(s clean.Span) {
	const minSteps = 12
	if s.Rows() < minSteps*d.stride {
		return
	}
	y, u := d.logs.Y[0], d.logs.U[0]
	first := len(d.y)
	for k := s.From; k+d.stride <= s.To; k += d.stride {
		reading := meanOfPresent(y[max(s.From, k-d.stride/2):min(s.To, k+d.stride/2+1)])
		if !math.IsNaN(reading) {
			d.readings++
		} else if len(d.y) == first {
			continue
		}
		d.y = append(d.y, reading)
		d.u = append(d.u, stat.Mean(u[k:k+d.stride], nil))
	}
	if len(d.y) > first {
		d.u[first] = u[s.From] // It stands for all earlier inputs, so it must not be averaged.
		d.followsGap[len(d.stretches)] = d.logs.FollowsGap(s)
		d.stretches = append(d.stretches, clean.Span{From: first, To: len(d.y)})
	}
}

// meanOfPresent returns the mean of the values that are not NaN, or NaN if there are none.
func meanOfPresent(values []float64) float64 {
	var sum, count float64
	for _, v := range values {
		if !math.IsNaN(v) {
			sum += v
			count++
		}
	}
	return sum / count
}

// withHorizon returns the data with another horizon.
func (d data) withHorizon(horizon float64) *data {
	const minSwing = 1e-6
	d.horizon = horizon

	// Periodic readings may be back where they were after one lag, but not after both.
	change := max(clean.Variogram(d.y, int(horizon/2)), clean.Variogram(d.y, int(horizon)))
	d.swing = max(minSwing, change-clean.Variogram(d.y, 1))
	return &d
}

// forgetting returns the rate at which the predictor forgets an error.
func (d *data) forgetting() float64 { return 1 / (2 * d.horizon) }

// inputChanges returns the steps at which the input changes, each counted from the start of its
// stretch.
func (d *data) inputChanges() []int {
	const jitter = 0.02 // A smaller share of the input's range is no change.
	var changes []int
	for _, s := range d.stretches {
		for k := s.From + 1; k < s.To; k++ {
			if math.Abs(d.u[k]-d.u[k-1]) > jitter*d.inputs.width() {
				changes = append(changes, k-s.From)
			}
		}
	}
	return changes
}

// inputMovesInAStretch reports whether the logs are more than runs at constant inputs.
func (d *data) inputMovesInAStretch() bool {
	return slices.ContainsFunc(d.stretches, func(s clean.Span) bool {
		u := d.u[s.From:s.To]
		return floats.Min(u) < floats.Max(u)
	})
}

// isStepTest reports whether the input changes only a few times in each stretch.
func (d *data) isStepTest() bool {
	const fewChanges = 4
	return len(d.changes) > 0 && len(d.changes) <= fewChanges*len(d.stretches)
}

// underFeedback reports whether the input follows the readings. In a step test it only seems to.
func (d *data) underFeedback() bool { return d.logs.Survey.Feedback && !d.isStepTest() }

// step returns the length of a step in the log's unit of time.
func (d *data) step() float64 { return float64(d.stride) * d.logs.Dt }

// These convert between standard units and the log's.

func (d *data) yScale() float64             { return d.logs.YUnit.Scale[0] }
func (d *data) uScale() float64             { return d.logs.UUnit.Scale[0] }
func (d *data) loggedY(y float64) float64   { return d.logs.YUnit.Mean[0] + d.yScale()*y }
func (d *data) loggedU(u float64) float64   { return d.logs.UUnit.Mean[0] + d.uScale()*u }
func (d *data) standardY(y float64) float64 { return (y - d.logs.YUnit.Mean[0]) / d.yScale() }
func (d *data) standardU(u float64) float64 { return (u - d.logs.UUnit.Mean[0]) / d.uScale() }
