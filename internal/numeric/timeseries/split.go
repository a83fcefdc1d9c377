package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// SplitAtGaps returns the unbroken stretches of s. A gap is a time step so long that
// random sampling would rarely leave it. Interpolation bridges the shorter ones.
func (s Segment) SplitAtGaps() []Segment {
	const gapRatio = 4.5 // On a regular clock, a gap is four or more lost samples.
	anyClock := func([]float64) bool { return true }
	return s.splitAtLongSteps(gapRatio, anyClock)
}

// SplitAtDrops splits s wherever a regular clock skips a sample. A held input may have
// changed there unseen, and no interpolation can recover that.
func (s Segment) SplitAtDrops() []Segment {
	const dropRatio = 1.5 // This is halfway between a normal step and one lost sample.
	return s.splitAtLongSteps(dropRatio, isRegularClock)
}

// isRegularClock reports whether most of the time steps are close to their median.
func isRegularClock(steps []float64) bool {
	const maxJitter = 0.05 // relative to the median
	usual := median(steps)
	isUsual := func(step float64) bool { return math.Abs(step-usual) < maxJitter*usual }
	return 2*floats.Count(isUsual, steps) > len(steps)
}

// splitAtLongSteps cuts s at each time step that is more than ratio times the median of the
// steps before it, and also of those after it. Comparing with both sides keeps a change of
// sampling rate from looking like a run of gaps. The steps around a cut must also pass the
// test of the clock.
func (s Segment) splitAtLongSteps(ratio float64, clockTest func(steps []float64) bool) []Segment {
	const neighbours = 16 // on each side
	if s.Len() < 3 {
		return []Segment{s}
	}
	steps := floats.SubTo(make([]float64, s.Len()-1), s.T[1:], s.T[:s.Len()-1])
	shortest := floats.Min(steps)

	var parts []Segment
	from := 0
	for k, step := range steps {
		if step <= ratio*shortest { // This saves the medians for nearly every step.
			continue
		}
		first, end := max(0, k-neighbours), min(len(steps), k+1+neighbours)
		usual := max(median(steps[first:k]), median(steps[k+1:end]))
		if step > ratio*usual && clockTest(steps[first:end]) {
			parts = append(parts, s.Slice(from, k+1))
			from = k + 1
		}
	}
	return append(parts, s.Slice(from, s.Len()))
}

// median returns the middle value, or the upper of the middle two. It is 0 for no values.
func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	sorted := slices.Sorted(slices.Values(values))
	return sorted[len(sorted)/2]
}

// SplitAtMissing returns the stretches of two or more samples in which no reading is NaN.
func (s Segment) SplitAtMissing() []Segment {
	series := s.Series()
	var parts []Segment
	from := 0
	for k := range s.Len() + 1 {
		stretchEnds := k == s.Len() || anyMissing(series, k)
		if !stretchEnds {
			continue
		}
		if k-from >= 2 {
			parts = append(parts, s.Slice(from, k))
		}
		from = k + 1
	}
	return parts
}
