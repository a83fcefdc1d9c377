package figure

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// A scale is the kind of an axis.
type scale int

const (
	linear scale = iota
	logarithmic
	whole // linear, with ticks at whole numbers only
)

// An extent is the range of the values that an axis can show.
type extent struct {
	scale     scale
	low, high float64
}

func newExtent(s scale) extent { return extent{s, math.Inf(1), math.Inf(-1)} }

func (e *extent) include(values ...float64) {
	const largest = 1e150 // leaves room to round outwards
	for _, v := range values {
		if math.Abs(v) <= largest && (e.scale != logarithmic || v >= 1/largest) {
			e.low, e.high = min(e.low, v), max(e.high, v)
		}
	}
}

// apply gives an axis a range that is never empty, and its ticks.
func (e extent) apply(axis *plot.Axis, margin float64) {
	if e.low > e.high {
		e.low, e.high = 1, 1
	}
	if e.scale == logarithmic {
		low, high := math.Log10(e.low), math.Log10(e.high)
		if high-low < 2 { // whole decades, so that two ticks have labels
			low, high = math.Floor(low), max(math.Ceil(high), math.Floor(low)+1)
		}
		axis.Min, axis.Max = math.Pow(10, low-margin*(high-low)), math.Pow(10, high+margin*(high-low))
		axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(decadeTicks)
		return
	}
	room := margin * (e.high - e.low)
	if e.high-e.low <= 1e-9*math.Abs(e.high)+1e-150 {
		room = max(0.5, math.Abs(e.high)/2)
	}
	axis.Min, axis.Max = e.low-room, e.high+room
	axis.Tick.Marker = plot.TickerFunc(func(low, high float64) []plot.Tick { return roundTicks(low, high, e.scale == whole) })
}

func decadeTicks(low, high float64) []plot.Tick {
	first, last := int(math.Floor(math.Log10(low))), int(math.Ceil(math.Log10(high)))
	stride := (last - first + 7) / 8
	var ticks []plot.Tick
	for exponent := first; exponent <= last; exponent++ {
		tick := plot.Tick{Value: math.Pow10(exponent)}
		if exponent%stride == 0 {
			tick.Label = power(exponent)
		}
		ticks = append(ticks, tick)
		for digit := 2.0; stride == 1 && digit < 10; digit++ {
			ticks = append(ticks, plot.Tick{Value: digit * tick.Value})
		}
	}
	return slices.DeleteFunc(ticks, func(t plot.Tick) bool { return t.Value < low || t.Value > high })
}

// roundTicks steps by 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64, wholeOnly bool) []plot.Tick {
	least := (high - low) / 7
	if wholeOnly {
		least = max(1, (high-low)/11)
	}
	decade := math.Pow(10, math.Floor(math.Log10(least)))
	step := 10 * decade
	for _, leading := range []float64{5, 2, 1} {
		if leading*decade >= least {
			step = leading * decade
		}
	}
	var ticks []plot.Tick
	for k := math.Ceil(low / step); k*step <= high; k++ {
		ticks = append(ticks, plot.Tick{Value: k * step, Label: number(k*step, 10)})
	}
	return ticks
}

func power(exponent int) string {
	return Math("10$^{" + strings.Replace(strconv.Itoa(exponent), "-", "−", 1) + "}$")
}

// number typesets a value to the given significant digits.
func number(value float64, digits int) string {
	if value == 0 {
		return "0"
	}
	text := strconv.FormatFloat(value, 'g', digits, 64)
	mantissa, exponent, scientific := strings.Cut(strings.Replace(text, "e+", "e", 1), "e")
	mantissa = strings.Replace(mantissa, "-", "−", 1)
	if !scientific {
		return mantissa
	}
	decades, _ := strconv.Atoi(exponent) // FormatFloat wrote it
	if mantissa == "1" {
		return power(decades)
	}
	return mantissa + "×" + power(decades)
}
