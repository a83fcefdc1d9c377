package timeseries

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A Window is a span of samples in one segment of a record. It includes both its ends.
type Window struct{ segment, from, to int }

// Cut divides the record into windows of about the length dt. Window j of a segment ends at
// the sample nearest to j·dt after the segment's start, but spans at least one step. What
// is left at the end of a segment is dropped.
func (r *Record) Cut(dt float64) []Window {
	var windows []Window
	for i, s := range r.Segments {
		last := s.Len() - 1
		latestEnd := s.T[last] + s.MeanStep()/2
		from := 0
		for end := s.T[0] + dt; from < last && end <= latestEnd; end += dt {
			to := from + 1 + nearest(s.T[from+1:], end)
			windows = append(windows, Window{segment: i, from: from, to: to})
			from = to
		}
	}
	return windows
}

// nearest returns the index of the time that is nearest to t. A tie goes to the later one.
func nearest(times []float64, t float64) int {
	k := min(sort.SearchFloat64s(times, t), len(times)-1)
	if k > 0 && t-times[k-1] < times[k]-t {
		return k - 1
	}
	return k
}

// SuggestDt returns a window length for the record. That is twice the time in which the
// slowest state changes by its own standard deviation, so that δ_xx stands clear of noise.
// It is shortened if the record would otherwise give too few windows, and lengthened if it
// would give very many.
func (r *Record) SuggestDt() float64 {
	const (
		windowsPerUnknown = 10
		maxWindows        = 5000 // This bounds the size of the data matrices.
	)
	longest := Longest(r.Segments)
	step := longest.MeanStep()
	duration := 0.0
	for _, s := range r.Segments {
		duration += s.Duration()
	}

	dt := 2 * float64(decorrelationLag(longest.X)) * step
	minWindows := windowsPerUnknown * RequiredRank(r.Dims())
	dt = min(dt, longest.Duration()/2, duration/float64(minWindows))
	return max(dt, duration/maxWindows, step)
}

// decorrelationLag returns a number of samples over which the mean squared change of each
// series reaches its variance, so that its autocorrelation has fallen to one half. The lag
// is a power of two, and stops growing once it is a quarter of the length.
func decorrelationLag(series [][]float64) int {
	lag := 1
	for _, x := range series {
		variance := stat.Variance(x, nil)
		correlated := func() bool {
			pairs := len(x) - lag
			squaredChange := math.Pow(floats.Distance(x[lag:], x[:pairs], 2), 2)
			return squaredChange < variance*float64(pairs)
		}
		for lag < len(x)/4 && correlated() {
			lag *= 2
		}
	}
	return lag
}
