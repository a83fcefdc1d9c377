package clean

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/timeseries"
)

// A model carries its state across a gap in a log if it can. Starting afresh would let a new
// initial state explain whatever the plant did meanwhile, and a log with many gaps would
// then say nothing of its slow modes.

const (
	// GapFactor is the length of a time step, in sample times, from which it counts as a
	// gap. It lies halfway between a normal step and one that has lost a sample.
	GapFactor = 1.5

	// shortGap is the most rows that are bridged whatever the inputs did. A regression takes
	// interpolated readings across such a gap, and no longer one.
	shortGap = 8

	// timingShare is the share of the longest bridge within which the time of a step hardly matters.
	timingShare = 0.1
)

// Variogram returns the mean square of a series' change over a lag, in rows. It skips missing
// values, and thins a long series.
func Variogram(y []float64, lag int) float64 {
	const maxPairs = 50_000
	var sum, pairs float64
	for k := lag; k < len(y); k += 1 + len(y)/maxPairs {
		change := y[k] - y[k-lag]
		if !math.IsNaN(change) {
			sum += change * change
			pairs++
		}
	}
	return sum / max(1, pairs)
}

// TimeScale returns the rows in which a series changes markedly. That is twice the lag at
// which its variogram reaches half its variance, with white noise taken out of both. It is at
// most an eighth of the series, which is about what a single step gives.
func TimeScale(y []float64) float64 {
	const (
		scalesPerSeries = 8
		lagGrowth       = 1.3
	)
	twiceNoise := Variogram(y, 1)
	variance := stat.PopVariance(slices.DeleteFunc(slices.Clone(y), math.IsNaN), nil) - twiceNoise/2
	longest := float64(len(y)) / scalesPerSeries

	lag := 2.0
	for 2*lag < longest && Variogram(y, int(lag))-twiceNoise < variance/2 {
		lag *= lagGrowth
	}
	return min(2*lag, longest)
}

// longestBridge returns the most rows without readings that the state is carried across, if
// the inputs are known. No sensor changes much in so few.
func longestBridge(log timeseries.Segment) int {
	const bridgesPerTimeScale = 4
	scale := math.Inf(1)
	for _, y := range log.X {
		scale = min(scale, TimeScale(y))
	}
	return max(shortGap, int(scale/bridgesPerTimeScale))
}

// appendLog appends a log, with a row for each lost sample. A gap that cannot be bridged
// gets only as many rows as it takes to split the record.
func (r *Record) appendLog(log timeseries.Segment) {
	// A log that is mostly gaps must not fill the memory.
	const maxLostPerRow = 3
	budget := maxLostPerRow * log.Len()

	from := 0
	for k := 1; k < log.Len(); k++ {
		samples := (log.T[k] - log.T[k-1]) / r.Dt
		restarts := slices.Contains(log.Restarts, log.T[k])
		if samples < GapFactor && !restarts {
			continue
		}
		r.appendRows(log.Slice(from, k))
		r.Cleaning.Gaps++
		from = k

		lost := math.Round(samples) - 1
		if restarts || lost > float64(max(shortGap, min(r.longestBridge, budget))) {
			r.appendBreak()
			continue
		}
		r.appendUnknown(int(lost))
		budget -= int(lost)
	}
	r.appendRows(log.Slice(from, log.Len()))
}

// appendBreak appends a gap that nothing is assumed across.
func (r *Record) appendBreak() {
	r.breaks = append(r.breaks, r.Len())
	r.appendUnknown(shortGap + 1)
}

// appendUnknown appends rows that have neither readings nor inputs.
func (r *Record) appendUnknown(count int) {
	for range count {
		r.T = append(r.T, r.T[r.Len()-1]+r.Dt)
		r.Known = append(r.Known, false)
		for i := range r.Y {
			r.Y[i] = append(r.Y[i], math.NaN())
		}
		for j := range r.U {
			r.U[j] = append(r.U[j], math.NaN())
		}
	}
}

// inferHeldInputs marks the inputs as known within the gaps that can be bridged, if they
// move in steps.
func (r *Record) inferHeldInputs() {
	if !timeseries.IsStaircase(r.U) {
		return
	}
	known := runs(Span{0, r.Len()}, 0, func(row int) bool { return r.Known[row] })
	for i := 1; i < len(known); i++ {
		gap := Span{known[i-1].To, known[i].From}
		hasBreak := slices.ContainsFunc(r.breaks, func(row int) bool { return gap.From <= row && row < gap.To })
		if !hasBreak && gap.Rows() <= r.longestBridge {
			r.inferInputs(gap)
		}
	}
}

// inferInputs fills in the inputs within a gap that holds a step. It marks them as known if there is
// no step, or if the gap is too short for its time to matter.
func (r *Record) inferInputs(gap Span) {
	if r.stepSize(gap.From-1, gap.To) > 0 {
		for _, u := range r.U {
			for row := gap.From + rowsBeforeStep(gap.Rows()); row < gap.To; row++ {
				u[row] = u[gap.To]
			}
		}
		tooLong := float64(gap.Rows()) > timingShare*float64(r.longestBridge)
		if tooLong {
			return
		}
	}
	for row := gap.From; row < gap.To; row++ {
		r.Known[row] = true
	}
}

// rowsBeforeStep returns where a step is taken to come within a gap. That is the middle of a short
// gap, and early in a longer one, so the dead time is never understated by more than a few rows.
func rowsBeforeStep(gapRows int) int { return min(gapRows, shortGap) / 2 }

// stepSize returns the sum of the inputs' absolute changes between two rows.
func (r *Record) stepSize(a, b int) float64 {
	sum := 0.0
	for _, u := range r.U {
		sum += math.Abs(u[b] - u[a])
	}
	return sum
}

// isComplete reports whether a row has its inputs, and at least one reading.
func (r *Record) isComplete(row int) bool {
	return r.Known[row] && r.missingReadings(row) < len(r.Y)
}

// Stretches returns the parts of the record that a model runs through from one initial state.
// Each begins and ends with a reading.
func (r *Record) Stretches() []Span {
	var stretches []Span
	for _, s := range runs(Span{0, r.Len()}, shortGap, func(row int) bool { return r.Known[row] }) {
		stretches = append(stretches, runs(s, r.longestBridge, r.isComplete)...)
	}
	return stretches
}

// FollowsGap reports whether some inputs of its own log are unknown just before a stretch.
func (r *Record) FollowsGap(s Span) bool {
	return s.From > r.Logs[r.LogOf(s.From)] && !r.Known[s.From-1]
}

// denseStretches returns the parts of the record that have only short gaps.
func (r *Record) denseStretches() []Span {
	return runs(Span{0, r.Len()}, shortGap, r.isComplete)
}
