package spec

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// A checker gathers the errors of one spec.
type checker struct {
	*calculator
	problems []problem
	warnings []string
}

type problem struct {
	place
	text string
}

// err returns the problems in the order of their lines.
func (c *checker) err() error {
	const mostShown = 30
	slices.SortStableFunc(c.problems, func(a, b problem) int { return cmp.Compare(a.line, b.line) })
	var errs []error
	for i, p := range c.problems {
		if i == mostShown {
			errs = append(errs, fmt.Errorf("and %d more", len(c.problems)-i))
			break
		}
		errs = append(errs, fmt.Errorf("%s: %s", p.place, p.text))
	}
	return errors.Join(errs...)
}

// A field is the value of one key. Its readers report what is wrong with it and
// then return the default, so that checking goes on.
type field struct {
	*checker
	*node         // nil if the key is missing
	key    string // dotted
	within place  // of the section, for a missing key
}

func (f field) present() bool { return f.node != nil }

func (f field) where() place {
	if f.present() {
		return f.place
	}
	return f.within
}

// fail reports a problem. The text goes on from the key's name.
func (f field) fail(format string, args ...any) {
	f.problems = append(f.problems, problem{f.where(), strings.TrimSpace(f.key + fmt.Sprintf(format, args...))})
}

func (f field) warn(format string, args ...any) {
	f.warnings = append(f.warnings, fmt.Sprintf("%s: %s%s", f.where(), f.key, fmt.Sprintf(format, args...)))
}

// passes reports the error, if there is one.
func (f field) passes(err error) bool {
	if err != nil && !errors.Is(err, errReported) {
		f.fail(": %v", err)
	}
	return err == nil
}

func (f field) get(key string) field {
	return field{f.checker, f.child(key), f.join(key), f.where()}
}

func (f field) join(key string) string { return strings.TrimPrefix(f.key+"."+key, ".") }

// required reports a missing key, unless a misspelling of it is already reported.
func (f field) required(why string) bool {
	misspelt := func(p problem) bool { return strings.HasSuffix(p.text, "mean "+f.key+"?") }
	if !f.present() && !slices.ContainsFunc(f.problems, misspelt) {
		f.fail(" is missing; %s", why)
	}
	return f.present()
}

// entries returns a mapping's values in order, and reports repeated keys.
func (f field) entries(same func(a, b string) bool) (names []string, values []field) {
	for i, key := range f.keys {
		value := field{f.checker, f.items[i], f.join(key), f.place}
		if first := slices.IndexFunc(f.keys[:i], func(k string) bool { return same(k, key) }); first >= 0 {
			value.fail(" is repeated; it was already set at %s", f.items[first].place)
		} else {
			names, values = append(names, key), append(values, value)
		}
	}
	return names, values
}

// section checks that the field is a mapping with only the given keys.
func (f field) section(keys ...string) field {
	if !f.present() {
		return f
	}
	if f.kind != mapping {
		f.fail(" must be a section with keys such as %s", strings.Join(keys[:min(3, len(keys))], ", "))
		f.within, f.node = f.place, nil
		return f
	}
	dotted := make([]string, len(keys))
	for i, key := range keys {
		dotted[i] = f.join(key)
	}
	names, values := f.entries(sameKey)
	for i, name := range names {
		if slices.ContainsFunc(keys, func(key string) bool { return sameKey(key, name) }) {
			continue
		}
		value := values[i]
		value.key = ""
		value.fail("unknown key %s%s", textfile.Quote(f.join(name)), suggestKey(name, f.join(name), dotted))
	}
	return f
}

// suggestKey also knows a right key in the wrong section.
func suggestKey(name, dotted string, siblings []string) string {
	hint := suggest(dotted, siblings)
	if strings.HasSuffix(hint, "?") {
		return hint
	}
	for _, key := range Keys() {
		if _, last, _ := strings.Cut(key, "."); sameKey(last, name) {
			return "; did you mean " + key + "?"
		}
	}
	return hint
}

// suggest ends a message with the choice nearest to a word or, if none is near,
// with all of them.
func suggest(word string, choices []string) string {
	word = strings.ToLower(word[:min(len(word), 100)])
	distance := func(choice string) int { return levenshtein.ComputeDistance(word, strings.ToLower(choice)) }
	nearest := slices.MinFunc(choices, func(a, b string) int { return distance(a) - distance(b) })
	last := nearest[strings.LastIndex(nearest, ".")+1:]
	if d := distance(nearest); 2*d <= len(last) || len(last) > 2 && strings.HasPrefix(word, strings.ToLower(nearest)) {
		return "; did you mean " + nearest + "?"
	}
	return "; the choices are " + strings.Join(choices, ", ")
}

func (f field) scalarText() (string, bool) {
	if f.present() && f.kind != scalar {
		f.fail(" must be a single value")
	}
	if !f.present() || f.kind != scalar {
		return "", false
	}
	return strings.TrimSpace(f.text), true
}

func (f field) choice(fallback string, choices ...string) string {
	text, ok := f.scalarText()
	if !ok {
		return fallback
	}
	if i := slices.IndexFunc(choices, func(choice string) bool { return sameKey(choice, text) }); i >= 0 {
		return choices[i]
	}
	f.fail(" cannot be %s%s", textfile.Quote(text), suggest(text, choices))
	return fallback
}

func (f field) boolean() bool {
	return slices.Contains([]string{"true", "yes", "on"}, f.choice("false", "true", "false", "yes", "no", "on", "off"))
}

// number reads a number for which the test holds; the rule puts that in words.
func (f field) number(fallback float64, rule string, test func(float64) bool) float64 {
	text, ok := f.scalarText()
	if !ok {
		return fallback
	}
	value, err := computed(f, func() (float64, error) { return f.scalar(text) })
	if !f.passes(cmp.Or(err, limit.CheckMagnitude(value))) {
		return fallback
	}
	if !test(value) {
		if f.symbolic[f.key] != nil {
			text = textfile.Format(value)
		}
		f.fail(" is %s, but must be %s", text, rule)
		return fallback
	}
	return value
}

func (f field) nonNegative(fallback float64) float64 {
	return math.Abs(f.number(fallback, "0 or more, not negative", func(v float64) bool { return v >= 0 })) // no −0
}

func (f field) positive(fallback float64) float64 {
	return f.number(fallback, "positive", func(v float64) bool { return v > 0 })
}

// count reads a whole number from 1 up to a limit on the things named.
func (f field) count(fallback int, most limit.Limit, things string) int {
	value := f.number(float64(fallback), "a whole number from 1 up", func(v float64) bool { return v >= 1 && v == math.Trunc(v) })
	if !f.passes(most.Check(value, things)) {
		return fallback
	}
	return int(value)
}

// checkName reports a name that could not stand in a table or a figure.
func (f field) checkName(name string) {
	switch {
	case name == "":
		f.fail(": a name cannot be empty")
	case !utf8.ValidString(name) || strings.ContainsFunc(name, unicode.IsControl):
		f.key = ""
		f.fail("the name %s holds a control character", textfile.Quote(name))
	default:
		f.passes(limit.NameLength.Check(float64(utf8.RuneCountInString(name)), "characters in a name"))
	}
}
