package textfile

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// ErrNotFinite marks a NaN, an infinity, or a number past the range of float64.
var ErrNotFinite = errors.New("not a finite number")

// Number reads a finite decimal number. It takes the minus signs that typeset
// text has and Fortran's D exponent, and refuses the hexadecimal and
// underscores that only Go would take.
func Number(text string) (float64, error) {
	if value, length := Decimal(text); length == len(text) && length > 0 {
		return value, nil
	}
	plain := text
	if !isPlain(plain) {
		plain = strings.Map(plainRune, strings.TrimSpace(text))
	}
	value, err := strconv.ParseFloat(plain, 64)
	switch {
	case err == nil && isPlain(plain):
		return value, nil
	case errors.Is(err, strconv.ErrRange) || math.IsNaN(value) || math.IsInf(value, 0) || isYAMLSpecial(text):
		return 0, fmt.Errorf("%s is %w", Quote(text), ErrNotFinite)
	}
	if pointed := strings.Replace(plain, ",", ".", 1); isPlain(pointed) && pointed != plain {
		return 0, fmt.Errorf("%s is not a number; if that is a decimal comma, write %s", Quote(text), Quote(pointed))
	}
	return 0, fmt.Errorf("%s is not a number", Quote(text))
}

func isPlain(text string) bool {
	for i := range len(text) {
		if c := text[i]; (c < '0' || c > '9') && c != '.' && c != '-' && c != '+' && c != 'e' && c != 'E' {
			return false
		}
	}
	return true
}

func plainRune(r rune) rune {
	switch r {
	case '\u2212', '\u2010', '\u2011', '\u2012', '\u2013':
		return '-'
	case 'd', 'D':
		return 'e'
	}
	return r
}

func isYAMLSpecial(text string) bool {
	text = strings.ToLower(strings.TrimLeft(text, "+-"))
	return text == ".nan" || text == ".inf"
}

// Quote returns a user's text for a message: quoted, escaped and cut short.
func Quote(text string) string {
	const longest = 40
	if utf8.RuneCountInString(text) > longest {
		text = string([]rune(text)[:longest]) + "…"
	}
	return strconv.Quote(text)
}

// Format returns the shortest text that Number reads back as the same value.
func Format(value float64) string { return strconv.FormatFloat(value, 'g', -1, 64) }
