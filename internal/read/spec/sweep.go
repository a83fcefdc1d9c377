package spec

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// isDefault reports whether every key of the section sweep has its default value.
func (g *Grid) isDefault() bool {
	oneRun := g.Xi == nil && g.Vary == nil && g.Seeds <= 1
	return oneRun && g.Epsilon == 0 && !g.Verdict
}

// checkCells refuses an axis that alone has more values than a sweep may have cells.
func checkCells(values int) error {
	return limit.Cells.Check(float64(values), "cells")
}

// axes is the form of sweep.vary. Paths among the values are stored relative to the folder.
func (s *Spec) axes(folder string) form[[]Axis] {
	text := func(axes []Axis) string {
		return block(textsOf(axes, func(axis Axis) string { return axis.entry(folder) }))
	}
	return form[[]Axis]{read: s.readAxes, text: text, schema: openSchema()}
}

// entry returns the key of the axis with its values, as a spec stored in the folder gives
// them.
func (a Axis) entry(folder string) string {
	valueText := func(v Value) string {
		switch {
		case a.Key == "log.file":
			return v.node.pathsYAML(folder)
		case strings.HasPrefix(a.Key, "log"):
			return v.node.flowYAML() // A list of column names is not a formula.
		}
		return v.node.formulaYAML()
	}
	return entry(yamlText(a.Key), listOf(a.Values, valueText))
}

// readAxes reads sweep.vary. It skips a key whose value is null.
func (s *Spec) readAxes(f field) []Axis {
	if !f.present() {
		return nil
	}
	if f.kind != mapping {
		f.fail(" must map each key to its values, as in {cost.R: [0.1, 1]}")
		return nil
	}

	var axes []Axis
	for _, m := range f.members(sameKey) {
		if m.kind != null {
			axes = append(axes, Axis{Key: s.readAxisKey(m), Values: readAxisValues(m.field)})
		}
	}
	return axes
}

// readAxisKey checks the key that an axis varies, and returns it in its usual spelling. An
// unknown key passes, and is reported when a cell of the sweep is resolved.
func (s *Spec) readAxisKey(axis member) string {
	key := axis.name
	known := Keys()
	if i := indexKey(known, key); i >= 0 {
		key = known[i]
	}
	axis.checkName(key)

	section, _, _ := strings.Cut(key, ".")
	if sameKey(section, "sweep") || key == "name" || key == "format" {
		axis.fail(" cannot be varied")
	}
	if key == "disturbance.xi" && s.Sweep.Xi != nil {
		axis.fail(" and --xi (sweep.xi) both give the values of ξ; keep one")
	}
	return key
}

// readAxisValues reads the values of an axis, which must differ from each other. Whether
// they suit the key is checked when each cell of the sweep is resolved.
func readAxisValues(f field) []Value {
	var values []Value
	seen := map[string]bool{}
	for _, item := range f.elements() {
		for _, value := range expandRange(item) {
			label := value.String()
			if seen[label] {
				item.fail(" lists %s twice", textfile.Quote(label))
			}
			seen[label] = true
			values = append(values, value)
		}
		if !item.check(checkCells(len(values))) {
			break
		}
	}
	return values
}

// expandRange returns the points of a logarithmic range, or else the field's one value.
func expandRange(f field) []Value {
	if f.kind != scalar || !logRange.MatchString(f.text) {
		return []Value{{f.node}}
	}

	points, err := parseRange(f.text)
	f.check(err)
	values := make([]Value, len(points))
	for i, point := range points {
		values[i] = Value{&node{place: f.place, kind: scalar, text: textfile.Format(point)}}
	}
	return values
}

// xiValues is the form of sweep.xi.
func xiValues() form[[]float64] {
	return listForm(readXi, textfile.Format, oneOrMany(numberSchema(0)))
}

// readXi reads the amplitudes of the disturbance. They are numbers and logarithmic ranges,
// either in a list or in one text, as the flag --xi gives them.
func readXi(f field) []float64 {
	var values []float64
	for _, item := range f.elements() {
		text, ok := item.scalarText()
		if !ok {
			return nil
		}
		more, err := parseXi(text)
		values = append(values, more...)
		if !f.check(cmp.Or(err, checkCells(len(values)), limit.CheckMagnitude(more...))) {
			return nil
		}
	}

	distinct := slices.Compact(slices.Sorted(slices.Values(values)))
	if len(distinct) < len(values) {
		f.fail(" lists a value twice")
	}
	return values
}

// parseXi reads numbers and logarithmic ranges that are separated by commas or spaces.
func parseXi(text string) ([]float64, error) {
	parts := strings.Split(strings.Trim(text, "[]"), ",")
	if err := checkDecimalComma(parts); err != nil {
		return nil, err
	}

	var values []float64
	for _, part := range parts {
		if strings.TrimSpace(part) == "" {
			return nil, errors.New("the list is empty, or has an empty entry")
		}
		for word := range strings.FieldsSeq(part) {
			more, err := parseXiWord(word)
			if err != nil {
				return nil, err
			}
			values = append(values, more...)
			if err := checkCells(len(values)); err != nil {
				return nil, err
			}
		}
	}
	return values, nil
}

// parseXiWord reads one number from 0 up, or one logarithmic range. It turns −0 into 0.
func parseXiWord(word string) ([]float64, error) {
	if strings.Contains(word, "..") {
		return parseRange(word)
	}
	if hasLeadingZero(word) {
		return nil, fmt.Errorf("%s looks like the digits after a decimal comma; write decimals with a point",
			textfile.Quote(word))
	}

	value, err := textfile.Number(word)
	if value < 0 {
		return nil, fmt.Errorf("ξ cannot be negative, but the list has %s", word)
	}
	if err != nil {
		return nil, err
	}
	return []float64{math.Abs(value)}, nil
}

// logRange matches first..last:count.
var logRange = regexp.MustCompile(`^([-+.0-9eE]+?)\.\.([-+.0-9eE]+):(\d+)$`)

// parseRange reads first..last:count, and returns that many points, evenly spaced in the
// logarithm.
func parseRange(text string) ([]float64, error) {
	errNotRange := fmt.Errorf(
		"%s is not a range such as 1e-4..1:9, with two different positive ends and at least 2 points",
		textfile.Quote(text))

	match := logRange.FindStringSubmatch(text)
	if match == nil {
		return nil, errNotRange
	}
	var numbers [3]float64
	for i, word := range match[1:] {
		value, err := textfile.Number(word)
		if err != nil || value <= 0 {
			return nil, errNotRange
		}
		numbers[i] = value
	}

	first, last, count := numbers[0], numbers[1], numbers[2]
	if err := limit.Cells.Check(count, "cells"); err != nil {
		return nil, err
	}
	if count < 2 || first == last {
		return nil, errNotRange
	}
	return logSpace(first, last, int(count)), nil
}

// rangeDigits is the number of significant digits in the points of a range. The rounding
// makes the powers of ten exact, and the points the same on every machine.
const rangeDigits = 12

// logSpace returns the n points first·(last/first)^(i/(n−1)), for i from 0 to n−1. The two
// ends are exact, and the points between them are rounded to rangeDigits.
func logSpace(first, last float64, n int) []float64 {
	logFirst, logLast := math.Log10(first), math.Log10(last)
	points := make([]float64, n)
	for i := range points {
		point := math.Pow(10, logFirst+(logLast-logFirst)*float64(i)/float64(n-1))
		rounded := strconv.FormatFloat(point, 'g', rangeDigits, 64)
		points[i], _ = strconv.ParseFloat(rounded, 64) // It parses what FormatFloat wrote.
	}
	points[0] = first
	points[n-1] = last
	return points
}
