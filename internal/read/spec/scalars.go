package spec

import (
	"math"
	"strings"
	"unicode"
	"unicode/utf8"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// scalarText reads a single value as text. It returns false if the field is missing or
// is not a single value.
func (f field) scalarText() (string, bool) {
	if !f.present() {
		return "", false
	}
	if f.kind != scalar {
		f.fail(" must be a single value")
		return "", false
	}
	return strings.TrimSpace(f.text), true
}

// choice reads one of the given words, and returns it as it is spelled among them.
func (f field) choice(fallback string, choices ...string) string {
	text, ok := f.scalarText()
	if !ok {
		return fallback
	}
	i := indexKey(choices, text)
	if i < 0 {
		f.fail(" cannot be %s%s", textfile.Quote(text), suggest(text, choices))
		return fallback
	}
	return choices[i]
}

// boolean reads any of YAML's words for true and false. The default is false.
func (f field) boolean() bool {
	word := f.choice("false", "true", "false", "yes", "no", "on", "off")
	return word == "true" || word == "yes" || word == "on"
}

// number reads a number, or a formula that gives one, for which valid returns true. The
// rule puts that condition into words, which follow "must be".
func (f field) number(fallback float64, rule string, valid func(float64) bool) float64 {
	text, ok := f.scalarText()
	if !ok {
		return fallback
	}
	value, err := noteParameters(f, func() (float64, error) { return f.textNumber(text) })
	if !f.check(err) || !f.check(limit.CheckMagnitude(value)) {
		return fallback
	}

	if !valid(value) {
		if f.symbolic[f.key] != nil {
			// The formula alone would not show what its parameters make of it.
			text = textfile.Format(value)
		}
		f.fail(" is %s, but must be %s", text, rule)
		return fallback
	}
	return value
}

// anyNumber reads a number of either sign. The default is 0.
func (f field) anyNumber() float64 {
	return f.number(0, "a number", func(float64) bool { return true })
}

// nonNegative reads a number from 0 up. It turns −0 into 0.
func (f field) nonNegative(fallback float64) float64 {
	return math.Abs(f.number(fallback, "0 or more", func(v float64) bool { return v >= 0 }))
}

// positive reads a number above 0. It returns 0 if there is none.
func (f field) positive() float64 {
	return f.number(0, "positive", func(v float64) bool { return v > 0 })
}

// count reads a whole number from 1 up to a limit. The plural noun says what is counted.
func (f field) count(fallback int, most limit.Limit, things string) int {
	valid := func(v float64) bool { return v >= 1 && isWhole(v) }
	value := f.number(float64(fallback), "a whole number from 1 up", valid)
	if !f.check(most.Check(value, things)) {
		return fallback
	}
	return int(value)
}

func isWhole(v float64) bool { return v == math.Trunc(v) }

// path reads a file name, which is relative to the spec that gives it, and returns a path
// that can be opened.
func (f field) path() (string, bool) {
	name, ok := f.scalarText()
	if !ok {
		return "", false
	}
	return f.source.locate(name), true
}

// columns reads one column of a log, or a list of them.
func (f field) columns() []string {
	var names []string
	for _, item := range f.elements() {
		if name, ok := item.scalarText(); ok {
			names = append(names, name)
		}
	}
	return names
}

// checkName reports a name that could not be printed in a table or a figure.
func (f field) checkName(name string) {
	switch {
	case name == "":
		f.fail(": a name cannot be empty")
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		// The key may hold the name, so this message must not start with the key.
		f.report(f.where(), "the name %s holds a control character", textfile.Quote(name))
	default:
		f.check(limit.NameLength.Check(float64(utf8.RuneCountInString(name)), "characters in a name"))
	}
}
