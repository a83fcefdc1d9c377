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

// axes is the keys that a sweep varies. Paths among their values are written as
// seen from the folder.
func (s *Spec) axes(folder string) form[[]Axis] {
	text := func(axes []Axis) string {
		entries := make([]string, len(axes))
		for i, axis := range axes {
			entries[i] = entry(yamlText(axis.Key), listOf(axis.Values, func(v Value) string {
				if axis.Key == "log.file" {
					return v.node.pathsFrom(folder)
				}
				if strings.HasPrefix(axis.Key, "log") {
					return v.node.flow()
				}
				return v.node.formulaYAML()
			}))
		}
		return block(entries)
	}
	return form[[]Axis]{s.readAxes, text, Schema{Type: []string{"object", "null"}}}
}

func (s *Spec) readAxes(vary field) (axes []Axis) {
	if !vary.present() {
		return nil
	}
	if vary.kind != mapping {
		vary.fail(" must map each key to its values, as in {cost.R: [0.1, 1]}")
		return nil
	}
	keys, values := vary.entries(sameKey)
	for i, key := range keys {
		if values[i].kind != null {
			axes = append(axes, s.readAxis(key, values[i]))
		}
	}
	return axes
}

func (s *Spec) readAxis(key string, values field) Axis {
	if known := slices.IndexFunc(Keys(), func(k string) bool { return sameKey(k, key) }); known >= 0 {
		key = Keys()[known]
	}
	values.checkName(key)
	if section, _, _ := strings.Cut(key, "."); sameKey(section, "sweep") || key == "name" || key == "format" {
		values.fail(" cannot be varied")
	}
	if key == "disturbance.xi" && s.Sweep.Xi != nil {
		values.fail(" and --xi (sweep.xi) both give the values of ξ; keep one")
	}
	axis, seen := Axis{Key: key}, map[string]bool{}
	for _, item := range values.each() {
		expanded := []Value{{item.node}}
		if item.kind == scalar && logRange.MatchString(item.text) {
			points, err := parseRange(item.text)
			item.passes(err)
			expanded = nil
			for _, point := range points {
				expanded = append(expanded, Value{&node{place: item.place, kind: scalar, text: textfile.Format(point)}})
			}
		}
		for _, value := range expanded {
			if seen[value.String()] {
				item.fail(" lists %s twice", textfile.Quote(value.String()))
			}
			seen[value.String()], axis.Values = true, append(axis.Values, value)
		}
		if !item.passes(limit.Cells.Check(float64(len(axis.Values)), "cells")) {
			break
		}
	}
	return axis
}

// xiList reads sizes of disturbance: numbers and logarithmic ranges, in a list
// or in one text.
func (f field) xiList() []float64 {
	var values []float64
	for _, item := range f.each() {
		text, ok := item.scalarText()
		if !ok {
			return nil
		}
		more, err := parseXi(text)
		if values = append(values, more...); !f.passes(cmp.Or(err, limit.Cells.Check(float64(len(values)), "cells"), limit.CheckMagnitude(more...))) {
			return nil
		}
	}
	if sorted := slices.Sorted(slices.Values(values)); len(slices.Compact(sorted)) < len(values) {
		f.fail(" lists a value twice")
	}
	return values
}

func parseXi(text string) ([]float64, error) {
	words := strings.Split(strings.Trim(text, "[]"), ",")
	if err := checkDecimalComma(words); err != nil {
		return nil, err
	}
	var values []float64
	for _, part := range words {
		if strings.TrimSpace(part) == "" {
			return nil, errors.New("the list is empty, or has an empty entry")
		}
		for word := range strings.FieldsSeq(part) {
			more, err := parseXiWord(word)
			if values = append(values, more...); err == nil {
				err = limit.Cells.Check(float64(len(values)), "cells")
			}
			if err != nil {
				return nil, err
			}
		}
	}
	return values, nil
}

func parseXiWord(word string) ([]float64, error) {
	if strings.Contains(word, "..") {
		return parseRange(word)
	}
	if isPadded(word) {
		return nil, fmt.Errorf("%s looks like the tail of a decimal comma; write decimals with a point", textfile.Quote(word))
	}
	value, err := textfile.Number(word)
	if value < 0 {
		err = fmt.Errorf("ξ cannot be negative, as %s is", word)
	}
	return []float64{math.Abs(value)}, err // no −0
}

var logRange = regexp.MustCompile(`^([-+.0-9eE]+?)\.\.([-+.0-9eE]+):(\d+)$`)

// parseRange reads first..last:count, which is evenly spaced in the logarithm.
func parseRange(text string) ([]float64, error) {
	bad := fmt.Errorf("%s is not a range such as 1e-4..1:9, with two different positive ends and at least 2 points", textfile.Quote(text))
	match := logRange.FindStringSubmatch(text)
	if match == nil {
		return nil, bad
	}
	var parts [3]float64
	for i, word := range match[1:] {
		var err error
		if parts[i], err = textfile.Number(word); err != nil || parts[i] <= 0 {
			return nil, bad
		}
	}
	if err := limit.Cells.Check(parts[2], "cells"); err != nil {
		return nil, err
	}
	if parts[2] < 2 || parts[0] == parts[1] {
		return nil, bad
	}
	first, last, points := math.Log10(parts[0]), math.Log10(parts[1]), make([]float64, int(parts[2]))
	for i := range points {
		// Twelve digits make the decades exact, and the same on every machine.
		point := math.Pow(10, first+(last-first)*float64(i)/float64(len(points)-1))
		points[i], _ = strconv.ParseFloat(strconv.FormatFloat(point, 'g', 12, 64), 64)
	}
	points[0], points[len(points)-1] = parts[0], parts[1]
	return points, nil
}
