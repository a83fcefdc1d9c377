package textfile

import (
	"math"
	"strconv"
	"strings"
)

// Decimal reads a number such as -12.5e-3 from the start of a text. It returns the number's
// length in bytes, which is 0 if there is no number.
//
// The value is that of strconv.ParseFloat, to the last bit. Decimal exists for speed on long
// logs: it reads the digits as an integer m and an exponent, and computes m/10ᵏ directly.
// What that cannot round with certainty is left to strconv.
func Decimal(text string) (value float64, length int) {
	const (
		maxDigits         = 19 // any integer of this many digits fits in a uint64
		maxExponentDigits = 3  // enough for any float64
	)

	start := skipSign(text, 0)
	mantissa, end := appendDigits(0, text, start)
	digits := end - start

	exponent := 0
	if end < len(text) && text[end] == '.' {
		start = end + 1
		mantissa, end = appendDigits(mantissa, text, start)
		digits += end - start
		exponent -= end - start
	}
	if digits == 0 {
		return 0, 0
	}
	fits := digits <= maxDigits || digits-leadingZeros(text) <= maxDigits

	if end < len(text) && (text[end] == 'e' || text[end] == 'E') {
		start = skipSign(text, end+1)
		var power uint64
		power, end = appendDigits(0, text, start)
		if text[start-1] == '-' {
			exponent -= int(power)
		} else {
			exponent += int(power)
		}
		fits = fits && end > start && end-start <= maxExponentDigits
	}

	if value, ok := divideByPow10(mantissa, -exponent); ok && fits {
		if text[0] == '-' {
			value = -value
		}
		return value, end
	}
	value, err := strconv.ParseFloat(text[:end], 64)
	if err != nil {
		return 0, 0
	}
	return value, end
}

// skipSign returns the index after the sign at i, or i if there is no sign.
func skipSign(text string, i int) int {
	if i < len(text) && (text[i] == '-' || text[i] == '+') {
		return i + 1
	}
	return i
}

// appendDigits appends the digits from index i on to a number. It returns the new number,
// which may have wrapped around, and the index at which the digits end.
func appendDigits(number uint64, text string, i int) (uint64, int) {
	for ; i < len(text) && text[i]-'0' < 10; i++ {
		number = 10*number + uint64(text[i]-'0')
	}
	return number, i
}

// leadingZeros counts the zeros before a number's first significant digit.
func leadingZeros(text string) int {
	significant := strings.TrimLeft(text, "+-.0")
	return strings.Count(text[:len(text)-len(significant)], "0")
}

// divideByPow10 returns m/10ᵏ, and reports whether that is sure to be correctly rounded.
//
// With m split into its nearest float and the rest, m = high + low,
//
//	m/10ᵏ = q + (high − q·10ᵏ + low)/10ᵏ,  q = high/10ᵏ rounded.
//
// A fused multiply-add gives high − q·10ᵏ exactly, so the correction to q has only a rounding
// error or two. That matters only if the sum is next to halfway between two floats.
func divideByPow10(m uint64, k int) (quotient float64, ok bool) {
	const (
		maxExactPower = 22    // 10²² is the largest power of ten that a float64 holds exactly
		margin        = 1e-10 // far more than the relative error of the correction
	)
	if k < 0 || k > maxExactPower {
		return 0, false
	}
	power := math.Pow10(k)
	high := float64(m)
	low := float64(int64(m - uint64(high)))

	q := high / power
	correction := (math.FMA(-q, power, high) + low) / power
	ok = q+correction*(1-margin) == q+correction*(1+margin)
	return q + correction, ok
}
