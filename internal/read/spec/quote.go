package spec

import (
	"regexp"
	"strconv"
	"strings"
)

// bracketedValue matches a line up to an opening bracket that starts a value: after a key,
// after the dash of a list, or at the start of the line.
var bracketedValue = regexp.MustCompile(`(?m)^(?:[ ]*(?:[\pL\d_.]+:|-)[ \t]+)?\[`)

// quoteMatrices puts quotes around each value that starts with a bracket but is not valid
// YAML. Matrices pasted from MATLAB often are such values:
//
//	A: [0 1; -2 -3];
//	B: [1 2]'
//
// Every key stays on its line, so that errors still point to the right one.
func quoteMatrices(text string, isYAML func(string) bool) string {
	var out strings.Builder
	for {
		match := bracketedValue.FindStringIndex(text)
		if match == nil {
			return out.String() + text
		}
		start := match[1] - 1 // at the bracket
		end := start + formulaLength(text[start:])

		value := text[start:end]
		balanced := strings.Count(value, "[") == strings.Count(value, "]")
		if balanced && !isYAML(value) {
			value = strconv.Quote(value) + strings.Repeat("\n", strings.Count(value, "\n"))
		}

		out.WriteString(text[:start])
		out.WriteString(value)
		text = text[end:]
	}
}

// formulaLength returns the length of the formula that a text starts with. The formula
// ends with the first line that leaves no bracket open.
func formulaLength(text string) int {
	depth := 0
	for i, c := range []byte(text) {
		switch {
		case c == '[':
			depth++
		case c == ']':
			depth--
		case c == '\n' && depth <= 0:
			return i
		}
	}
	return len(text)
}
