// Package timeseries holds what a learner may see of a plant: sampled trajectories, and
// the integrals over windows of time that the paper's method works on.
//
// For a continuous plant, a Record is cut into windows and integrated, which gives Windows.
// Those are reduced to a Compressed, on which the rank condition is tested and the learners
// work. For a discrete plant, the learners read the samples themselves, as Steps.
package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/matrix"
)

// A Segment is an unbroken stretch of samples, at strictly increasing times T.
type Segment struct {
	T    []float64
	X, U [][]float64 // one series for each state and each input

	// Restarts holds the time of the first sample after each restart of the logger. Nothing
	// is known of what the plant did just before such a sample.
	Restarts []float64
}

// Len returns the number of samples.
func (s Segment) Len() int { return len(s.T) }

// Duration returns the time from the first sample to the last.
func (s Segment) Duration() float64 { return s.T[s.Len()-1] - s.T[0] }

// MeanStep returns the mean time between samples.
func (s Segment) MeanStep() float64 { return s.Duration() / float64(s.Len()-1) }

// Series returns the series of the states, and then those of the inputs.
func (s Segment) Series() [][]float64 { return slices.Concat(s.X, s.U) }

// Slice returns the samples with indices in [from, to). It shares their storage.
func (s Segment) Slice(from, to int) Segment {
	cut := func(series [][]float64) [][]float64 {
		out := make([][]float64, len(series))
		for i := range series {
			out[i] = series[i][from:to]
		}
		return out
	}
	return Segment{T: s.T[from:to], X: cut(s.X), U: cut(s.U), Restarts: s.Restarts}
}

// Even reports whether the samples are evenly spaced, to within a millionth of a step or
// the rounding error of the times, whichever is larger.
func (s Segment) Even() bool {
	const (
		stepTolerance = 1e-6
		rounding      = 4 * matrix.Eps
	)
	step := s.MeanStep()
	largestTime := max(math.Abs(s.T[0]), math.Abs(s.T[s.Len()-1]))
	tolerance := max(stepTolerance*step, rounding*largestTime)
	for k, t := range s.T {
		if math.Abs(t-s.T[0]-float64(k)*step) > tolerance {
			return false
		}
	}
	return true
}

// Longest returns the segment with the most samples, or the first such one.
func Longest(segments []Segment) Segment {
	return slices.MaxFunc(segments, func(a, b Segment) int { return a.Len() - b.Len() })
}

// A Record is everything that was sampled from one plant.
type Record struct {
	Segments []Segment

	// Held says that each input keeps its value until the next sample. Otherwise the inputs
	// vary smoothly between samples.
	Held bool
}

// Dims returns the numbers of states and inputs.
func (r *Record) Dims() (n, m int) { return len(r.Segments[0].X), len(r.Segments[0].U) }

// Len returns the number of samples.
func (r *Record) Len() int {
	total := 0
	for _, s := range r.Segments {
		total += s.Len()
	}
	return total
}

// Means returns the mean of each state, and then of each input.
func (r *Record) Means() []float64 {
	n, m := r.Dims()
	total := float64(r.Len())
	means := make([]float64, n+m)
	for _, s := range r.Segments {
		for i, series := range s.Series() {
			means[i] += stat.Mean(series, nil) * float64(s.Len()) / total
		}
	}
	return means
}

// Subtract takes an operating point off every sample, in place. The point lists the
// states, and then the inputs.
func (r *Record) Subtract(point []float64) {
	for _, s := range r.Segments {
		for i, series := range s.Series() {
			floats.AddConst(-point[i], series)
		}
	}
}

// IsStaircase reports whether more than two thirds of the inputs' samples repeat the one
// before.
func (r *Record) IsStaircase() bool {
	var inputs [][]float64
	for _, s := range r.Segments {
		inputs = append(inputs, s.U...)
	}
	return IsStaircase(inputs)
}

// IsStaircase reports whether more than two thirds of the samples repeat the one before,
// counted over all the series together.
func IsStaircase(series [][]float64) bool {
	repeats, total := 0, 0
	for _, u := range series {
		for k := 1; k < len(u); k++ {
			total++
			if u[k] == u[k-1] {
				repeats++
			}
		}
	}
	return 3*repeats > 2*total
}

// IsSmooth reports whether an input's second differences have less than half the energy of
// its first differences. That holds for a sine with nine or more samples in a period. For
// steps the ratio is 2, and for white noise it is 3.
func IsSmooth(u []float64) bool {
	var firstEnergy, secondEnergy float64
	for k := 2; k < len(u); k++ {
		first := u[k] - u[k-1]
		second := u[k] - 2*u[k-1] + u[k-2]
		firstEnergy += first * first
		secondEnergy += second * second
	}
	return secondEnergy < firstEnergy/2
}
