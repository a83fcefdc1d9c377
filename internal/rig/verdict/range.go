package verdict

import (
	"slices"

	"rpi/internal/write/result"
)

// Narrowed returns the case with the range that a controller's limits leave. That of the inputs is cut
// to the limits. That of the tracked sensors is cut to the setpoints that the limits can hold, in
// every combination and on every member. If they can hold none even on the model, it stays as it
// is, and that is a doubt. A regulator's only setpoint is its operating point, and its range is
// cut only if the plant is unstable.
func (c Case) Narrowed(controller Controller) *Case {
	l := controller.Law
	if l.Limits == nil {
		return &c
	}
	c.Range = result.Range{Outputs: slices.Clone(c.Range.Outputs), Inputs: withinLimits(c.Range.Inputs, l.Limits)}
	if l.Track == nil {
		c.outOfReach = !(overload(l.U0, l.Limits, c.Range.Inputs) <= 0)
		c.narrowToRecoverable(l)
		return &c
	}

	box := c.holdable(controller)
	c.outOfReach = box == nil
	for i, ends := range box {
		sensor := l.Track[i] - 1
		c.Range.Narrowed = c.Range.Narrowed || ends != c.Range.Outputs[sensor]
		c.Range.Outputs[sensor] = ends
	}
	return &c
}

// narrowToRecoverable shrinks a regulator's range about its operating point, until the inputs that hold
// the plant at each corner take only half of their room. They need the other half to bring an unstable
// plant back. Any other plant comes back by itself, or needs no input to stay where it is.
func (c *Case) narrowToRecoverable(l *result.Law) {
	const shareOfRoom = 0.5
	if c.outOfReach || !c.Model.Plant.Grows() {
		return
	}
	room := make([][2]float64, len(l.U0))
	for j, u0 := range l.U0 {
		low, high := l.Limits.Of(j)
		room[j] = shrunk([2]float64{low, high}, u0, shareOfRoom)
	}

	share := 1.0
	for _, k := range cornersOf(len(c.Range.Outputs)) {
		along := c.Model.towards(k, c.Range)
		share = min(share, largestShare(func(share float64) bool { return contains(room, along(share).u) }))
	}
	if share == 0 || share == 1 { // If no range is left, the trial decides on all of it.
		return
	}
	for i, ends := range c.Range.Outputs {
		c.Range.Outputs[i] = shrunk(ends, l.Y0[i], share)
	}
	c.Range.Narrowed = true
}

// shrunk returns a range with each end at a share of its distance from a centre.
func shrunk(ends [2]float64, centre, share float64) [2]float64 {
	return [2]float64{centre + share*(ends[0]-centre), centre + share*(ends[1]-centre)}
}

// holdable returns the range of each setpoint that the limits can hold, or nil.
func (c *Case) holdable(controller Controller) [][2]float64 {
	// If the reserve and the members leave less than this share of what the model alone could hold,
	// they do not say where the range ends. The trial then decides on all of that.
	const minShare = 0.5

	l := controller.Law
	var whole [][2]float64
	for _, sensor := range l.Track {
		whole = append(whole, c.Range.Outputs[sensor-1])
	}
	reachOf := func(limits result.Ends, members ...Member) [][2]float64 {
		r := reach{limits: limits, inputRanges: c.Range.Inputs}
		for _, m := range members {
			r.plants = append(r.plants, m.holding(l, c.Range.Inputs))
		}
		return r.widestBox(whole)
	}

	own := reachOf(l.Limits, c.Model)
	common := reachOf(c.limitsWithReserve(controller), append([]Member{c.Model}, c.Members...)...)
	isWideEnough := func(a, b [2]float64) bool { return width(a) >= minShare*width(b) }
	if slices.EqualFunc(common, own, isWideEnough) {
		return common
	}
	return own
}

// limitsWithReserve returns the limits within which the inputs may come to rest.
func (c *Case) limitsWithReserve(controller Controller) result.Ends {
	noise, _ := controller.SensorNoise()
	inner := make([][2]float64, len(c.Range.Inputs))
	for j, ends := range c.Range.Inputs {
		share := maxReserve // An unstable plant is lost if the reserve runs out.
		if noise != nil && !c.Model.Plant.Grows() {
			share = reserveFor(noise[j] / width(ends))
		}
		low, high := controller.Law.Limits.Of(j)
		inner[j] = [2]float64{low + share*width(ends), high - share*width(ends)}
	}
	return result.NewEnds(inner)
}

// An input that rests at a limit can correct errors in only one direction. So it keeps a share of its
// range in reserve.
const minReserve, maxReserve = 0.05, 0.2

// reserveFor returns the reserve of an input, given the standard deviation of its noise. Both are shares
// of its range.
//
// A limit that clips the noise upsets the loop, and a trial misses that if it happens only rarely. So the
// reserve keeps the noise clear of the limit if it can. Otherwise clipping is common, and the trial shows it.
func reserveFor(noise float64) float64 {
	const deviations = 4
	if deviations*noise <= maxReserve {
		return max(minReserve+noise, deviations*noise)
	}
	return min(minReserve+noise, maxReserve)
}

// withinLimits returns the part of each input's range that its limits allow. If they allow none of
// it, it returns as wide a range from the nearest limit.
func withinLimits(ranges [][2]float64, limits result.Ends) [][2]float64 {
	allowed := make([][2]float64, len(ranges))
	for j, ends := range ranges {
		low, high := limits.Of(j)
		switch {
		case ends[1] <= low:
			ends = [2]float64{low, low + width(ends)}
		case ends[0] >= high:
			ends = [2]float64{high - width(ends), high}
		}
		allowed[j] = [2]float64{max(ends[0], low), min(ends[1], high)}
	}
	return allowed
}

// overload returns how far the worst of some inputs lies beyond its limits, relative to its range.
// It is negative if all lie within them.
func overload(u []float64, limits result.Ends, ranges [][2]float64) float64 {
	const ample = -0.5 // No input has more room than one in the middle of its range.
	worst := ample
	for j, v := range u {
		low, high := limits.Of(j)
		worst = max(worst, max(low-v, v-high)/width(ranges[j]))
	}
	return worst
}
