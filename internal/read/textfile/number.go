package textfile

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// ErrNotFinite marks a NaN, an infinity, or a number past the range of float64.
var ErrNotFinite = errors.New("not a finite number")

// Number reads a finite decimal number. It takes the minus signs of typeset text and
// Fortran's D exponent. It refuses the hexadecimal and the underscores that only Go would
// take.
func Number(text string) (float64, error) {
	value, length := Decimal(text)
	if length > 0 && length == len(text) {
		return value, nil
	}

	plain := text
	if !isPlain(text) {
		plain = strings.Map(plainRune, strings.TrimSpace(text))
	}
	value, err := strconv.ParseFloat(plain, 64)
	if err == nil && isPlain(plain) {
		return value, nil
	}

	outOfRange := errors.Is(err, strconv.ErrRange)
	spelledOut := math.IsNaN(value) || math.IsInf(value, 0) || isYAMLNotFinite(text)
	if outOfRange || spelledOut {
		return 0, fmt.Errorf("%s is %w", Quote(text), ErrNotFinite)
	}
	withPoint := strings.Replace(plain, ",", ".", 1)
	if withPoint != plain && isPlain(withPoint) {
		return 0, fmt.Errorf("%s is not a number; if that is a decimal comma, write %s", Quote(text), Quote(withPoint))
	}
	return 0, fmt.Errorf("%s is not a number", Quote(text))
}

// Format returns the shortest text that Number reads back as the same value.
func Format(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }

// isPlain reports whether a text has only the ASCII characters of a decimal number.
func isPlain(text string) bool {
	for i := range len(text) {
		switch text[i] {
		case '0', '1', '2', '3', '4', '5', '6', '7', '8', '9', '.', '-', '+', 'e', 'E':
		default:
			return false
		}
	}
	return true
}

// plainRune returns the character of a plain number that r stands for.
func plainRune(r rune) rune {
	switch r {
	case '\u2212', '\u2010', '\u2011', '\u2012', '\u2013': // the minus sign, hyphens and dashes
		return '-'
	case 'd', 'D':
		return 'e'
	}
	return r
}

// isYAMLNotFinite reports whether a text is YAML's spelling of NaN or an infinity.
func isYAMLNotFinite(text string) bool {
	unsigned := strings.ToLower(strings.TrimLeft(text, "+-"))
	return unsigned == ".nan" || unsigned == ".inf"
}
