package figure

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Labels carry their styling as control characters, which plain removes from
// users' text. So nothing that a user writes is ever read as markup.
const (
	toSubscript   = '\x0e'
	toSuperscript = '\x0f'
	toBaseline    = '\x10'
	nextItalic    = '\x11'
)

// longestName is the number of characters of a user's text that fit in the title of a panel.
const longestName = 36

// Math styles the parts of a label between dollar signs, much as TeX would:
// letters are italic unless a backslash comes first, and _ and ^ lower and
// raise the next character or {group}.
func Math(label string) string {
	var out strings.Builder
	for i, part := range strings.Split(label, "$") {
		isFormula := i%2 == 1
		if isFormula {
			writeFormula(&out, part)
		} else {
			out.WriteString(part)
		}
	}
	return out.String()
}

// writeFormula translates the notation of Math into control characters.
func writeFormula(out *strings.Builder, formula string) {
	upright := false      // The next character follows a backslash.
	singleScript := false // The next character is a script by itself, without braces.
	for _, r := range formula {
		switch r {
		case '\\':
			upright = true
		case '_':
			out.WriteRune(toSubscript)
			singleScript = true
		case '^':
			out.WriteRune(toSuperscript)
			singleScript = true
		case '{':
			singleScript = false
		case '}':
			out.WriteRune(toBaseline)
		default:
			// As in TeX, the Greek capital is upright.
			if unicode.IsLetter(r) && !upright && r != 'Δ' {
				out.WriteRune(nextItalic)
			}
			out.WriteRune(r)
			if singleScript {
				out.WriteRune(toBaseline)
			}
			upright, singleScript = false, false
		}
	}
}

// number typesets a value to the given significant digits.
func number(value float64, digits int) string {
	if value == 0 {
		return "0"
	}
	text := strconv.FormatFloat(value, 'g', digits, 64)
	mantissa, exponent, isScientific := strings.Cut(text, "e")
	if !isScientific {
		return withMinusSign(mantissa)
	}
	decades, _ := strconv.Atoi(exponent) // FormatFloat wrote it.
	if mantissa == "1" {
		return powerOfTen(decades)
	}
	return withMinusSign(mantissa) + "×" + powerOfTen(decades)
}

func powerOfTen(exponent int) string {
	return Math("10$^{" + withMinusSign(strconv.Itoa(exponent)) + "}$")
}

// withMinusSign replaces the hyphen of a negative number by a true minus sign.
func withMinusSign(digits string) string { return strings.Replace(digits, "-", "−", 1) }

// join lists the parts of a title that are not empty.
func join(parts ...string) string {
	parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" })
	return strings.Join(parts, ",  ")
}

// plain makes a user's text safe to draw, and short enough to fit.
func plain(text string) string { return shortened(text, longestName) }

// shortened returns the unstyled text. If that has more than longest characters, an ellipsis
// replaces its end.
func shortened(text string, longest int) string {
	runes := []rune(unstyled(text))
	if len(runes) > longest {
		return string(runes[:longest-1]) + "…"
	}
	return string(runes)
}

// unstyled drops the control characters, and with them all styling.
func unstyled(text string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return -1
		}
		return r
	}, text)
}
