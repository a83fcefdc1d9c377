package textfile

import (
	"math"
	"strconv"
	"strings"
)

// Decimal reads a number such as -12.5e-3 from the start of a text, and returns its length,
// or 0 if there is none. Its value is that of strconv.ParseFloat, found faster.
func Decimal(text string) (value float64, length int) {
	i := afterSign(text, 0)
	mantissa, end := digits(text, i, 0)
	count, exponent := end-i, 0
	if end < len(text) && text[end] == '.' {
		i = end + 1
		mantissa, end = digits(text, i, mantissa)
		count, exponent = count+end-i, i-end
	}
	if count == 0 {
		return 0, 0
	}
	const mostDigits = 19 // in a uint64
	exact := count <= mostDigits || count-zerosFirst(text) <= mostDigits
	if end < len(text) && text[end]|0x20 == 'e' {
		sign, from := 1, afterSign(text, end+1)
		if text[from-1] == '-' {
			sign = -1
		}
		var power uint64
		power, end = digits(text, from, 0)
		exponent, exact = exponent+sign*int(power), exact && end > from && end < from+4
	}
	if value, ok := quotient(mantissa, -exponent); ok && exact {
		if text[0] == '-' {
			value = -value
		}
		return value, end
	}
	if value, err := strconv.ParseFloat(text[:end], 64); err == nil {
		return value, end
	}
	return 0, 0
}

func afterSign(text string, i int) int {
	if i < len(text) && (text[i] == '-' || text[i] == '+') {
		return i + 1
	}
	return i
}

// digits appends those from index i on to a number, and returns where they end.
func digits(text string, i int, number uint64) (uint64, int) {
	for ; i < len(text) && text[i]-'0' < 10; i++ {
		number = 10*number + uint64(text[i]-'0')
	}
	return number, i
}

// zerosFirst counts the zeros before a number's first other digit.
func zerosFirst(text string) int {
	return strings.Count(text[:len(text)-len(strings.TrimLeft(text, "+-.0"))], "0")
}

// quotient returns m/10ᵏ correctly rounded, or false. The remainder of the division is exact,
// so only a result next to halfway between two floats is in doubt.
func quotient(m uint64, k int) (float64, bool) {
	const lastExactPower, doubt = 22, 1e-10
	if k < 0 || k > lastExactPower {
		return 0, false
	}
	power, high := math.Pow10(k), float64(m)
	q := high / power
	rest := (math.FMA(-q, power, high) + float64(int64(m-uint64(high)))) / power
	return q + rest, q+rest*(1-doubt) == q+rest*(1+doubt)
}
