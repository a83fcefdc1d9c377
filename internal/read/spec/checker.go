package spec

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"rpi/internal/read/textfile"
)

const (
	// maxProblemsShown keeps the errors of a file that is wrong throughout to about a screen.
	maxProblemsShown = 30

	// exampleKeys is how many of a section's keys a message gives as examples.
	exampleKeys = 3
)

// A checker gathers the errors and the warnings of one spec.
type checker struct {
	*calculator
	problems []problem
	warnings []string
}

// A problem is an error message, and the place that it is about.
type problem struct {
	place
	text string
}

// report records a problem.
func (c *checker) report(at place, format string, args ...any) {
	c.problems = append(c.problems, problem{at, strings.TrimSpace(fmt.Sprintf(format, args...))})
}

// err returns the problems in the order of their lines, or nil if there are none.
func (c *checker) err() error {
	slices.SortStableFunc(c.problems, func(a, b problem) int { return cmp.Compare(a.line, b.line) })

	var errs []error
	for i, p := range c.problems {
		if i == maxProblemsShown {
			errs = append(errs, fmt.Errorf("and %d more", len(c.problems)-i))
			break
		}
		errs = append(errs, fmt.Errorf("%s: %s", p.place, p.text))
	}
	return errors.Join(errs...)
}

// A field is the value of one key, as it is being checked. A method that reads a field
// reports what is wrong with it and then returns a default, so that checking can go on.
type field struct {
	*checker
	*node         // nil if the key is missing
	key    string // the dotted key
	parent place  // the place of the enclosing section, where a missing key is reported
}

// present reports whether the spec gives the key.
func (f field) present() bool { return f.node != nil }

// is reports whether the field is present and of the given kind.
func (f field) is(k kind) bool { return f.present() && f.kind == k }

// isWord reports whether the field is the given word, in any letter case.
func (f field) isWord(word string) bool { return f.is(scalar) && sameKey(f.text, word) }

// where returns the place that a message about the field points to.
func (f field) where() place {
	if f.present() {
		return f.place
	}
	return f.parent
}

// get returns the field of a key within this section. Either may be missing.
func (f field) get(name string) field {
	return field{checker: f.checker, node: f.child(name), key: joinKey(f.key, name), parent: f.where()}
}

// asMissing returns the field as if the spec lacked it. A value that has been reported as
// unusable is treated so from then on.
func (f field) asMissing() field {
	f.parent = f.place
	f.node = nil
	return f
}

// fail reports a problem. The message starts with the dotted key, and the format
// continues it, as in " must be positive".
func (f field) fail(format string, args ...any) {
	f.report(f.where(), "%s%s", f.key, fmt.Sprintf(format, args...))
}

// warn is like fail, but the spec stays valid.
func (f field) warn(format string, args ...any) {
	f.warnings = append(f.warnings, fmt.Sprintf("%s: %s%s", f.where(), f.key, fmt.Sprintf(format, args...)))
}

// check reports err as a problem of the field, and returns true if err is nil.
func (f field) check(err error) bool {
	if err != nil && !errors.Is(err, errReported) {
		f.fail(": %v", err)
	}
	return err == nil
}

// require returns true if the key is present. Otherwise it reports the key as missing,
// with the given advice, unless a misspelling of the key has been reported already.
func (f field) require(advice string) bool {
	if f.present() {
		return true
	}
	suggestsKey := func(p problem) bool { return strings.HasSuffix(p.text, didYouMean(f.key)) }
	if !slices.ContainsFunc(f.problems, suggestsKey) {
		f.fail(" is missing; %s", advice)
	}
	return false
}

// elements returns the items of a list, or else the field itself as the only one. It
// reports an empty list.
func (f field) elements() []field {
	if !f.present() {
		return nil
	}
	if f.kind != list {
		return []field{f}
	}
	if len(f.items) == 0 {
		f.fail(" is an empty list")
	}

	items := make([]field, len(f.items))
	for i, item := range f.items {
		items[i] = field{checker: f.checker, node: item, key: f.key, parent: f.place}
	}
	return items
}

// A member is one key of a mapping, with its value. The value may be null.
type member struct {
	name string
	field
}

// members returns the members of a mapping in order. It reports and leaves out a key that
// is the same as an earlier one.
func (f field) members(same func(a, b string) bool) []member {
	var members []member
	for i, name := range f.keys {
		value := field{checker: f.checker, node: f.items[i], key: joinKey(f.key, name), parent: f.place}
		first := slices.IndexFunc(f.keys[:i], func(earlier string) bool { return same(earlier, name) })
		if first >= 0 {
			value.fail(" is repeated; it was already set at %s", f.items[first].place)
			continue
		}
		members = append(members, member{name, value})
	}
	return members
}

// section checks that the field is a mapping with no keys but the given ones. It returns
// the field, which counts as missing if it is not a mapping.
func (f field) section(names ...string) field {
	if !f.present() {
		return f
	}
	if f.kind != mapping {
		examples := names[:min(exampleKeys, len(names))]
		f.fail(" must be a section with keys such as %s", strings.Join(examples, ", "))
		return f.asMissing()
	}

	for _, m := range f.members(sameKey) {
		if indexKey(names, m.name) < 0 {
			f.report(m.place, "unknown key %s%s", textfile.Quote(m.key), suggestKey(f.key, m.name, names))
		}
	}
	return f
}

// plural returns a count with its noun, as in "1 input" or "2 inputs".
func plural(count int, noun string) string {
	if count == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", count, noun)
}
