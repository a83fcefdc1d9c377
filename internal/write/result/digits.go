package result

import (
	"fmt"
	"math"
	"strconv"
)

// A model fitted to a log is seldom known to better than a part in a thousand, so a
// summary shows few digits. The JSON files have them all.
const (
	valueDigits = 3 // for a value that a user may copy, such as a gain or a time constant
	roughDigits = 2 // for a value that only informs, such as a margin or a ratio
)

// significant formats x to some significant digits. Unlike the verb %.3g, it writes
// 1234 as 1230, and keeps the exponent for values that are very large or very small.
func significant[T ~float64](x T, digits int) string {
	text := strconv.FormatFloat(float64(x), 'e', digits-1, 64)
	rounded, _ := strconv.ParseFloat(text, 64) // FormatFloat's output always parses
	if rounded == 0 {
		return "0" // and never "-0"
	}
	return strconv.FormatFloat(rounded, 'g', -1, 64)
}

// lastPlace returns the value of a unit in the last of some significant digits of x,
// which must not be zero.
func lastPlace(x float64, digits int) float64 {
	return math.Pow(10, math.Floor(math.Log10(math.Abs(x)))-float64(digits-1))
}

// resolved formats x to the decimal place of the last of some significant digits of
// scale. A pressure of 101325.37 that varies by 20 becomes 101325.4 at three digits.
func resolved(x, scale float64, digits int) string {
	// More digits than these would show the rounding error of the product below.
	const maxDigits = 12

	if scale == 0 {
		return significant(x, digits)
	}
	place := lastPlace(scale, digits)
	return significant(math.Round(x/place)*place, maxDigits)
}

// roundingSlack, in units of the last place, keeps a value such as 0.1 + 0.2 from being
// rounded up to 0.301.
const roundingSlack = 1e-9

// roundedUp formats the positive x to some significant digits, and never as less than x.
func roundedUp(x float64, digits int) string {
	if x <= 0 {
		return significant(x, digits)
	}
	place := lastPlace(x, digits)
	return significant(math.Ceil(x/place-roundingSlack)*place, digits)
}

// roundedToward formats x, whose distance from an origin is what matters. It resolves roughDigits
// digits of that distance, or of x if that is smaller, and never overstates the distance.
func roundedToward(x, origin float64) string {
	scale := min(math.Abs(x), math.Abs(x-origin))
	if scale == 0 {
		return significant(x, roughDigits)
	}
	place := lastPlace(scale, roughDigits)
	units := math.Floor(math.Abs(x-origin)/place + roundingSlack)
	return resolved(origin+math.Copysign(units*place, x-origin), scale, roughDigits)
}

// PercentBound formats an upper bound on a relative error as a whole percentage. It
// rounds up, and to at least 1 %: a bound that is estimated from data rests on
// assumptions about the noise that do not hold more finely than that.
func PercentBound[T ~float64](bound T) string {
	return fmt.Sprintf("%.0f %%", max(1, math.Ceil(100*float64(bound))))
}

// Count returns n with a noun, which takes an s unless n is 1.
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
