package spec

import (
	"regexp"
	"strconv"
	"strings"
)

var bracketedValue = regexp.MustCompile(`(?m)^(?:[ ]*(?:[\pL\d_.]+:|-)[ \t]+)?\[`)

// quoteMatrices puts in quotes each value that starts with a bracket and is no
// YAML, such as [0 1; -2 -3]; or [1 2]'. It keeps every line in its place.
func quoteMatrices(text string, isYAML func(string) bool) string {
	var out strings.Builder
	for {
		match := bracketedValue.FindStringIndex(text)
		if match == nil {
			return out.String() + text
		}
		start := match[1] - 1
		value := text[start : start+formulaLength(text[start:])]
		out.WriteString(text[:start])
		if text = text[start+len(value):]; !isYAML(value) && strings.Count(value, "[") == strings.Count(value, "]") {
			value = strconv.Quote(value) + strings.Repeat("\n", strings.Count(value, "\n"))
		}
		out.WriteString(value)
	}
}

// formulaLength returns how far a text goes on, up to the end of the first line on
// which its brackets are closed.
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
