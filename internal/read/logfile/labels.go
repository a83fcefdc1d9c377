package logfile

import (
	"slices"
	"strings"
	"unicode"

	"rpi/internal/read/limit"
)

// A pair is a value under its name.
type pair struct{ name, value string }

// labelled appends the pairs of a line such as "t:1,y:2", "t=1 y=2" or "Time: 1 s  Temp: 2 C".
// The tail is what follows the last, which is its unit.
func labelled(pairs []pair, line string) (_ []pair, tail string) {
	line = strings.TrimSpace(line)
	from := 0 // where the text after the last value starts
	if end := valueEnd(line, 0); end > 0 && end < len(line) && strings.IndexByte(" \t,;", line[end]) >= 0 {
		pairs, from = append(pairs, pair{"", line[:end]}), end // a time that has no name
	}
	for i, afterValue := from, false; i < len(line); i++ {
		if line[i] != ':' && line[i] != '=' || endsInClock(line[from:i]) {
			continue
		}
		start := i + 1
		for start < len(line) && (line[start] == ' ' || line[start] == '\t') {
			start++
		}
		end := valueEnd(line, start)
		if end > start {
			pairs = append(pairs, pair{label(line[from:i], afterValue), line[start:end]})
		}
		from, i, afterValue = end, end-1, true
	}
	return pairs, line[from:]
}

// valueEnd returns where a number, a clock time or a mark for a missing value ends.
func valueEnd(line string, start int) int {
	end := start
	for end < len(line) {
		c, digitNext := line[end], end+1 < len(line) && isDigit(line[end+1])
		switch {
		case isDigit(c) || c == '.' || c == 0,
			(c == '-' || c == '+') && (end == start || digitNext),
			end > start && digitNext && (c == ':' || c == ',' || c == 'T' || c|0x20 == 'e'),
			end > start && c|0x20 == 'e' && end+2 < len(line) && (line[end+1] == '-' || line[end+1] == '+') && isDigit(line[end+2]),
			c == ' ' && end-start == len("2024-12-31") && digitNext && line[start+4] == '-':
			end++
			continue
		case c == 'x' && end > start && line[start:end] == "0":
			return start // an address
		}
		break
	}
	if end > start && (isDigit(line[end-1]) || end > start+1) {
		return end
	}
	for _, mark := range []string{"nan", "-nan", "inf", "-inf", "ovf", "none", "null"} {
		if end = start + len(mark); end <= len(line) && strings.EqualFold(line[start:end], mark) && (end == len(line) || !unicode.IsLetter(rune(line[end]))) {
			return end
		}
	}
	return start
}

// label returns the name at the end of a text, which may open with the unit of the value before.
func label(text string, afterValue bool) string {
	text = strings.TrimRight(text, " ")
	end := len(text)
	if end > 0 && (text[end-1] == ']' || text[end-1] == ')') {
		end = max(0, strings.LastIndexAny(text, "[("))
	}
	for i := end - 1; i >= 0; i-- {
		if c := text[i]; c == ',' || c == ';' || c == '|' || c == '\t' || c == '>' || c == ']' || c == ' ' && i > 0 && text[i-1] == ' ' {
			return strings.TrimLeft(text[i+1:], " ")
		}
	}
	if unit, name, ok := strings.Cut(strings.TrimLeft(text, " "), " "); ok && afterValue && name[0] != '[' && name[0] != '(' && (text[0] != ' ' || len(unit) <= len("degC")) {
		return name
	}
	return strings.TrimLeft(text, " ")
}

// fields are lines that name their values: with labels, or as JSON.
type fields struct {
	json  bool
	names []string // the columns
	// shapes are the usual lines with labels, each as its names and whether a unit ends it. A
	// line of another shape is a message, or was cut.
	shapes []shape
	spread bool // each row takes several lines
}

type shape struct {
	names []string
	unit  bool
	count int
}

func (s shape) fits(pairs []pair, tail string) bool {
	return (tail != "" || !s.unit) && slices.EqualFunc(s.names, pairs, func(name string, p pair) bool { return name == p.name })
}

// holds reports whether a line has every name of the shape.
func (s shape) holds(pairs []pair) bool {
	return !slices.ContainsFunc(s.names, func(name string) bool {
		return !slices.ContainsFunc(pairs, func(p pair) bool { return p.name == name })
	})
}

func (f *fields) pairs(dst []pair, line string) ([]pair, string) {
	if f.json {
		return record(dst, line), ""
	}
	return labelled(dst, line)
}

// detectFields returns nil unless more lines name their values than a table has rows.
func detectFields(head []string, tableRows int) *fields {
	for _, f := range []*fields{{json: true}, {}} {
		var all [][]pair
		for _, line := range head {
			pairs, tail := f.pairs(nil, line)
			if len(pairs) == 0 || pairs[len(pairs)-1].name == "" || len(pairs) > int(limit.Keys) {
				continue
			}
			s := shape{unit: tail != "", count: 1}
			for _, p := range pairs {
				s.names = append(s.names, p.name)
			}
			if i := slices.IndexFunc(f.shapes, func(o shape) bool { return o.unit == s.unit && slices.Equal(o.names, s.names) }); i >= 0 {
				f.shapes[i].count++
			} else {
				f.shapes = append(f.shapes, s)
			}
			all = append(all, pairs)
		}
		if len(all) >= max(2, tableRows) {
			if f.settle(all); len(f.names) > 1 {
				return f
			}
		}
	}
	return nil
}

// settle keeps the shapes that are common, and takes the columns from the lines that count.
func (f *fields) settle(lines [][]pair) {
	slices.SortStableFunc(f.shapes, func(a, b shape) int { return b.count - a.count })
	usual := f.shapes[0]
	f.shapes = slices.DeleteFunc(f.shapes, func(s shape) bool {
		apart := !slices.ContainsFunc(s.names, func(name string) bool { return slices.Contains(usual.names, name) })
		f.spread = f.spread || apart && 3*s.count > 2*usual.count
		return apart && 3*s.count <= 2*usual.count || s.count < min(usual.count, max(3, usual.count/8))
	})
	for _, pairs := range lines {
		for _, p := range pairs {
			if f.counts(pairs, "unit") && !slices.Contains(f.names, p.name) && len(f.names) < int(limit.Keys) {
				f.names = append(f.names, p.name)
			}
		}
	}
}

// counts reports whether a line is a row, or a part of one. JSON shows by itself that it is whole.
func (f *fields) counts(pairs []pair, tail string) bool {
	if f.json {
		return slices.ContainsFunc(pairs, func(p pair) bool { return slices.Contains(f.shapes[0].names, p.name) && !isTimeName(p.name) }) ||
			slices.ContainsFunc(f.shapes, func(s shape) bool { return s.fits(pairs, tail) }) || f.shapes[0].holds(pairs)
	}
	return slices.ContainsFunc(f.shapes, func(s shape) bool { return s.fits(pairs, tail) }) || len(pairs) > len(f.shapes[0].names) && f.shapes[0].holds(pairs)
}

// split appends a cell for each column, and returns what kind of line it is.
func (f *fields) split(s *scratch, line string) lineKind {
	var tail string
	s.pairs, tail = f.pairs(s.pairs[:0], line)
	if !f.shapes[0].fits(s.pairs, tail) && !f.counts(s.pairs, tail) {
		if first := f.shapes[0].names[0]; len(s.pairs) > 0 && s.pairs[0].name == first || f.json && strings.HasPrefix(line, `{"`+first) {
			return spoiledLine
		}
		return messageLine
	}
	first := len(s.cells)
	s.cells = append(s.cells, make([]string, len(f.names))...)
	for i, p := range s.pairs {
		if i >= len(f.names) || f.names[i] != p.name {
			i = slices.Index(f.names, p.name)
		}
		if i >= 0 && s.cells[first+i] != "" {
			return spoiledLine // two rows have run together
		} else if i >= 0 {
			s.cells[first+i] = p.value
		}
	}
	return rowLine
}

// endsInClock reports whether a colon after the text would be part of a time, and no label's.
func endsInClock(text string) bool {
	if text == "" || !isDigit(text[len(text)-1]) {
		return false
	}
	return isDigit(text[strings.LastIndexAny(text, " \t,;|\"[(:")+1])
}
