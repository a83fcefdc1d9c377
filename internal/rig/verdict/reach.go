package verdict

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"rpi/internal/write/result"
)

// A reach finds the setpoints that some limits can hold on each of some plants.
type reach struct {
	plants      []holdingFunc
	limits      result.Ends
	inputRanges [][2]float64
}

// widestBox returns a range for each setpoint within the whole, or nil if none can be held. From
// the setpoints that leave the inputs most room, it grows all the ends together until the limits
// stop them, and then each end alone.
func (r reach) widestBox(whole [][2]float64) [][2]float64 {
	middle := make([]float64, len(whole))
	for i, ends := range whole {
		middle[i] = at(ends, 0.5)
	}
	if r.holds(whole, middle) {
		return whole
	}

	centre := r.centre(whole)
	box := make([][2]float64, len(whole))
	for i, setpoint := range centre {
		box[i] = [2]float64{setpoint, setpoint}
	}
	if !r.holds(box, centre) {
		return nil
	}

	// grow moves the chosen ends the same share of their way to those of the whole.
	grow := func(chosen func(i, side int) bool) {
		moved := func(share float64) [][2]float64 {
			wider := slices.Clone(box)
			for i := range wider {
				for side, end := range whole[i] {
					if chosen(i, side) {
						wider[i][side] = end + (1-share)*(box[i][side]-end)
					}
				}
			}
			return wider
		}
		box = moved(largestShare(func(share float64) bool { return r.holds(moved(share), centre) }))
	}
	grow(func(int, int) bool { return true })
	for end := range 2 * len(box) {
		grow(func(i, side int) bool { return 2*i+side == end })
	}

	if slices.ContainsFunc(box, func(ends [2]float64) bool { return !(width(ends) > 0) }) {
		return nil
	}
	return box
}

// largestShare returns the largest number from 0 to 1 that is allowed, by bisection.
func largestShare(allowed func(share float64) bool) float64 {
	const bisections = 40 // Limits may be narrower than the log's inputs by many orders of magnitude.
	if allowed(1) {
		return 1
	}
	low, high := 0.0, 1.0
	for range bisections {
		middle := (low + high) / 2
		if allowed(middle) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// centre returns the setpoints within the whole that leave the inputs most room.
func (r reach) centre(whole [][2]float64) []float64 {
	const (
		evaluations = 400 // for each setpoint
		simplexSize = 0.25
	)
	// The search is over each setpoint's offset from the middle, relative to its range.
	setpointsAt := func(offsets []float64) []float64 {
		setpoints := make([]float64, len(whole))
		for i, offset := range offsets {
			setpoints[i] = at(whole[i], min(max(0.5+offset, 0), 1))
		}
		return setpoints
	}

	best, least := setpointsAt(make([]float64, len(whole))), math.Inf(1)
	worstOverload := func(offsets []float64) float64 {
		setpoints := setpointsAt(offsets)
		worst := math.Inf(-1)
		for _, holding := range r.plants {
			worst = max(worst, overload(holding(setpoints).u, r.limits, r.inputRanges))
		}
		if worst < least {
			best, least = setpoints, worst
		}
		return worst
	}
	// The objective keeps the best point, so it does not matter why the search ends.
	_, _ = optimize.Minimize(
		optimize.Problem{Func: worstOverload},
		make([]float64, len(whole)),
		&optimize.Settings{FuncEvaluations: evaluations * len(whole)},
		&optimize.NelderMead{SimplexSize: simplexSize},
	)
	return best
}

// holds reports whether the limits can hold all the setpoints in a box, on every plant.
//
// A plant with several setpoints is linear, so what each adds to an input is independent of the
// others. The extremes of the input are then sums of the extremes along each side of the box. Those
// are looked for at several points, since a plant with one setpoint may be nonlinear.
func (r reach) holds(box [][2]float64, centre []float64) bool {
	const intervals = 8
	for _, holding := range r.plants {
		base := holding(centre).u
		least, most := slices.Clone(base), slices.Clone(base)
		for i, ends := range box {
			down, up := make([]float64, len(base)), make([]float64, len(base))
			setpoints := slices.Clone(centre)
			for k := range intervals + 1 {
				setpoints[i] = at(ends, float64(k)/intervals)
				for j, u := range holding(setpoints).u {
					down[j] = min(down[j], u-base[j])
					up[j] = max(up[j], u-base[j])
				}
			}
			floats.Add(least, down)
			floats.Add(most, up)
		}
		if !(max(overload(least, r.limits, r.inputRanges), overload(most, r.limits, r.inputRanges)) <= 0) {
			return false
		}
	}
	return true
}
