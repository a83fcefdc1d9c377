package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
)

// A scale is the kind of an axis.
type scale int

const (
	linear scale = iota
	logarithmic
	integer // An integer axis is linear, with ticks at whole numbers only.
)

const (
	// An axis shows magnitudes between these. They are far enough inside the range of
	// float64 that the ends of the axis can be rounded outwards.
	largestShown  = 1e150
	smallestShown = 1 / largestShown

	// The labels of a linear axis have tickDigits significant digits, so they cannot tell
	// apart values whose relative difference is below resolution.
	tickDigits = 10
	resolution = 1e-9

	// These keep the labels of neighbouring ticks apart. Those of an integer axis are short,
	// so it has room for more.
	mostLinearSteps  = 7
	mostIntegerSteps = 11
	mostDecadeLabels = 8
)

// An extent is the range of the values that an axis must show. It is empty if low > high.
type extent struct {
	scale     scale
	low, high float64
}

// newExtent returns an empty extent.
func newExtent(s scale) extent {
	return extent{scale: s, low: math.Inf(1), high: math.Inf(-1)}
}

func (e extent) isEmpty() bool { return e.low > e.high }

// include widens the extent to hold those of the values that its scale can show.
func (e *extent) include(values ...float64) {
	for _, v := range values {
		fits := math.Abs(v) <= largestShown
		hasPosition := e.scale != logarithmic || v >= smallestShown
		if fits && hasPosition {
			e.low = min(e.low, v)
			e.high = max(e.high, v)
		}
	}
}

// apply sets the range and the ticks of an axis. The range is never empty. It is the extent,
// with the fraction margin of its width added at each end.
func (e extent) apply(axis *plot.Axis, margin float64) {
	if e.isEmpty() {
		e.include(1)
	}
	if e.scale == logarithmic {
		e.applyLogarithmic(axis, margin)
	} else {
		e.applyLinear(axis, margin)
	}
}

func (e extent) applyLogarithmic(axis *plot.Axis, margin float64) {
	low, high := math.Log10(e.low), math.Log10(e.high)
	// A narrow range grows to whole decades, so that at least two ticks have labels.
	if high-low < 2 {
		low = math.Floor(low)
		high = max(math.Ceil(high), low+1)
	}
	padding := margin * (high - low)
	axis.Min = math.Pow(10, low-padding)
	axis.Max = math.Pow(10, high+padding)
	axis.Scale = plot.LogScale{}
	axis.Tick.Marker = plot.TickerFunc(decadeTicks)
}

func (e extent) applyLinear(axis *plot.Axis, margin float64) {
	width := e.high - e.low
	padding := margin * width
	isConstant := width <= resolution*math.Abs(e.high)+smallestShown
	if isConstant {
		padding = max(1, math.Abs(e.high)) / 2
	}
	axis.Min = e.low - padding
	axis.Max = e.high + padding

	axis.Tick.Marker = plot.TickerFunc(linearTicks)
	if e.scale == integer {
		axis.Tick.Marker = plot.TickerFunc(integerTicks)
	}
}

// decadeTicks returns a tick at each power of ten. If there is room to label them all, it
// also returns minor ticks at 2 to 9 times each.
func decadeTicks(low, high float64) []plot.Tick {
	first := int(math.Floor(math.Log10(low)))
	last := int(math.Ceil(math.Log10(high)))
	stride := ceilDiv(last-first, mostDecadeLabels)

	var ticks []plot.Tick
	for exponent := first; exponent <= last; exponent++ {
		decade := plot.Tick{Value: math.Pow10(exponent)}
		if exponent%stride == 0 {
			decade.Label = powerOfTen(exponent)
		}
		ticks = append(ticks, decade)
		if stride > 1 {
			continue
		}
		for digit := 2; digit <= 9; digit++ {
			ticks = append(ticks, plot.Tick{Value: float64(digit) * decade.Value})
		}
	}
	return slices.DeleteFunc(ticks, func(t plot.Tick) bool { return t.Value < low || t.Value > high })
}

func linearTicks(low, high float64) []plot.Tick {
	return ticksEvery(roundStep((high-low)/mostLinearSteps), low, high)
}

func integerTicks(low, high float64) []plot.Tick {
	return ticksEvery(roundStep(max(1, (high-low)/mostIntegerSteps)), low, high)
}

// roundStep rounds a step up to 1, 2 or 5 times a power of ten.
func roundStep(least float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(least)))
	for _, digit := range []float64{1, 2, 5} {
		if digit*decade >= least {
			return digit * decade
		}
	}
	return 10 * decade
}

// ticksEvery returns a labelled tick at each multiple of step between low and high.
func ticksEvery(step, low, high float64) []plot.Tick {
	var ticks []plot.Tick
	for k := math.Ceil(low / step); k*step <= high; k++ {
		ticks = append(ticks, plot.Tick{Value: k * step, Label: number(k*step, tickDigits)})
	}
	return ticks
}

// setCategories makes an axis show the labels at 0, 1, 2 and so on. If there are more than
// most, it labels only every second tick, or every third, and so on.
func setCategories(axis *plot.Axis, labels []string, most int) {
	stride := ceilDiv(len(labels), most)
	ticks := make(plot.ConstantTicks, len(labels))
	for i, label := range labels {
		ticks[i].Value = float64(i)
		if i%stride == 0 {
			ticks[i].Label = label
		}
	}
	axis.Min = -0.5
	axis.Max = float64(len(labels)) - 0.5
	axis.Tick.Marker = ticks
}

// ceilDiv returns ⌈a/b⌉ for positive a and b.
func ceilDiv(a, b int) int { return (a + b - 1) / b }
