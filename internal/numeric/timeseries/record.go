package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A Segment is an unbroken stretch of samples. Time rises strictly.
type Segment struct {
	T    []float64
	X, U [][]float64 // one series for each state and each input
}

// A Record is everything that was sampled from one plant.
type Record struct {
	Segments []Segment
	Held     bool // each input keeps its value until the next sample
}

// Len returns the number of samples.
func (s Segment) Len() int { return len(s.T) }

// Longest returns the first of the segments that have the most samples.
func Longest(segments []Segment) Segment {
	return slices.MaxFunc(segments, func(a, b Segment) int { return a.Len() - b.Len() })
}

// Duration returns the time from the first sample to the last.
func (s Segment) Duration() float64 { return s.T[s.Len()-1] - s.T[0] }

// MeanStep returns the mean time between samples.
func (s Segment) MeanStep() float64 { return s.Duration() / float64(s.Len()-1) }

// Series returns the states and then the inputs.
func (s Segment) Series() [][]float64 { return slices.Concat(s.X, s.U) }

// Slice returns the samples from one index up to another, sharing storage.
func (s Segment) Slice(from, to int) Segment {
	cut := func(series [][]float64) [][]float64 {
		out := make([][]float64, len(series))
		for i := range series {
			out[i] = series[i][from:to]
		}
		return out
	}
	return Segment{T: s.T[from:to], X: cut(s.X), U: cut(s.U)}
}

// Even reports whether the samples lie on an even grid, up to a millionth of a
// step or the rounding of the clock.
func (s Segment) Even() bool {
	step := s.MeanStep()
	tolerance := max(1e-6*step, 0x1p-50*max(math.Abs(s.T[0]), math.Abs(s.T[s.Len()-1])))
	for k, t := range s.T {
		if math.Abs(t-s.T[0]-float64(k)*step) > tolerance {
			return false
		}
	}
	return true
}

// SplitAtGaps returns the unbroken stretches of s. A gap is a step so long that
// random sampling would rarely leave it; interpolation bridges shorter ones.
func (s Segment) SplitAtGaps() []Segment {
	return s.split(4.5, func([]float64) bool { return true })
}

// SplitAtDrops also splits wherever a regular clock skips a sample. A held input
// may have changed there unseen, which no interpolation can mend.
func (s Segment) SplitAtDrops() []Segment {
	return s.split(1.5, func(steps []float64) bool {
		usual := median(steps)
		return 2*floats.Count(func(step float64) bool { return math.Abs(step-usual) < 0.05*usual }, steps) > len(steps)
	})
}

// split cuts at each step that is longer than its neighbours by the factor, if
// they pass the test. Judged so, a change of rate is not a run of gaps.
func (s Segment) split(factor float64, test func(neighbours []float64) bool) []Segment {
	const reach = 16
	if s.Len() < 3 {
		return []Segment{s}
	}
	steps := floats.SubTo(make([]float64, s.Len()-1), s.T[1:], s.T[:s.Len()-1])
	var parts []Segment
	from, shortest := 0, floats.Min(steps)
	for k, step := range steps {
		if step <= factor*shortest {
			continue
		}
		first, end := max(0, k-reach), min(len(steps), k+1+reach)
		if step > factor*max(median(steps[first:k]), median(steps[k+1:end])) && test(steps[first:end]) {
			parts, from = append(parts, s.Slice(from, k+1)), k+1
		}
	}
	return append(parts, s.Slice(from, s.Len()))
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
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

// Means returns the mean of each state and then of each input.
func (r *Record) Means() []float64 {
	n, m := r.Dims()
	means, total := make([]float64, n+m), float64(r.Len())
	for _, s := range r.Segments {
		for i, series := range s.Series() {
			means[i] += stat.Mean(series, nil) * float64(s.Len()) / total
		}
	}
	return means
}

// Subtract moves the origin to a point: the states, and then the inputs.
func (r *Record) Subtract(point []float64) {
	for _, s := range r.Segments {
		for i, series := range s.Series() {
			floats.AddConst(-point[i], series)
		}
	}
}

// IsStaircase reports whether most samples of some series repeat the one before.
func IsStaircase(all [][]float64) bool {
	repeats, total := 0, 0
	for _, u := range all {
		for k := 1; k < len(u); k++ {
			if total++; u[k] == u[k-1] {
				repeats++
			}
		}
	}
	return 3*repeats > 2*total
}

// IsStaircase reports whether most samples repeat the inputs of the one before.
func (r *Record) IsStaircase() bool {
	var inputs [][]float64
	for _, s := range r.Segments {
		inputs = append(inputs, s.U...)
	}
	return IsStaircase(inputs)
}

// IsSmooth reports whether an input's changes are much like the ones before them, as
// those of steps or of noisy feedback are not.
func IsSmooth(u []float64) bool {
	var first, second float64
	for k := 2; k < len(u); k++ {
		change, bend := u[k]-u[k-1], u[k]-2*u[k-1]+u[k-2]
		first, second = first+change*change, second+bend*bend
	}
	return second < first/2
}
