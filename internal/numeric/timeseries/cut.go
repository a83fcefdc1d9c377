package timeseries

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Cut divides the record into windows of about dt, each ending at the sample
// nearest to its due time. What is left at the end of a segment is dropped.
func (r *Record) Cut(dt float64) []Window {
	var windows []Window
	for i, s := range r.Segments {
		for from, due := 0, s.T[0]+dt; from < s.Len()-1 && due <= s.T[s.Len()-1]+s.MeanStep()/2; due += dt {
			to := min(s.Len()-1, from+1+sort.SearchFloat64s(s.T[from+1:], due))
			if to > from+1 && due-s.T[to-1] < s.T[to]-due {
				to--
			}
			windows, from = append(windows, Window{i, from, to}), to
		}
	}
	return windows
}

// A Window is a span of samples in one segment of a record, ends included.
type Window struct{ segment, from, to int }

// SuggestDt returns a window length for the record: twice the time in which
// the slowest state changes by its own spread, so that δ_xx stands clear of
// noise, but short enough to give ten windows for each unknown.
func (r *Record) SuggestDt() float64 {
	n, m := r.Dims()
	longest, duration := Longest(r.Segments), 0.0
	for _, s := range r.Segments {
		duration += s.Duration()
	}
	// For x with spread σ, half of the variance is new after the lag sought.
	lag := 1
	for _, x := range longest.X {
		variance := stat.Variance(x, nil)
		for lag < len(x)/4 && math.Pow(floats.Distance(x[lag:], x[:len(x)-lag], 2), 2) < variance*float64(len(x)-lag) {
			lag *= 2
		}
	}
	const mostWindows = 5000
	dt := min(2*float64(lag)*longest.MeanStep(), longest.Duration()/2, duration/float64(10*RequiredRank(n, m)))
	return max(dt, duration/mostWindows, longest.MeanStep())
}
