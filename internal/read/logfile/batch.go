package logfile

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"rpi/internal/numeric/parallel"
	"rpi/internal/read/textfile"
)

// batchBytes is how much text the cores share at a time.
const batchBytes = 1 << 19

// A batch is consecutive lines, and the values of those that are plain.
type batch struct {
	firstRow int
	lines    []string
	times    []string  // each line's first wanted cell, or "" if the line is not plain
	values   []float64 // line after line
}

// fill appends some lines, and reports whether there were any.
func (b *batch) fill(lines *textfile.Lines) bool {
	var text strings.Builder
	text.Grow(batchBytes + batchBytes/16)
	before := len(b.lines)
	for text.Len()+len(b.lines)-before < batchBytes && lines.Next() {
		from := text.Len()
		text.Write(lines.Bytes())
		b.lines = append(b.lines, text.String()[from:])
	}
	return len(b.lines) > before
}

// addRest adds the lines after the head, but for the last that is not blank, and returns that and the one above. The cores
// parse the lines that hold only plain numbers, and addLine gets every other, so all
// errors come from there.
func (t *table) addRest(ctx context.Context, b *batch, lines *textfile.Lines) (above, last string, err error) {
	for err == nil {
		held := len(b.lines) - 1
		for held > 0 && strings.Trim(b.lines[held], " \x00") == "" {
			held--
		}
		next := &batch{firstRow: b.firstRow + held, lines: slices.Clone(b.lines[held:])}
		if b.lines, last = b.lines[:held], b.lines[held]; held > 0 {
			above = b.lines[held-1]
		}
		var more bool
		parallel.Do(
			func() { more = next.fill(lines) },
			func() { err = t.addBatch(b) },
		)
		if b, err = next, cmp.Or(err, ctx.Err()); !more {
			break
		}
	}
	t.lastRow, lines.Unended = b.firstRow, lines.Unended && len(b.lines) == 1
	return above, last, err
}

func (t *table) addBatch(b *batch) error {
	width := len(t.wanted)
	b.times, b.values = make([]string, len(b.lines)), make([]float64, width*len(b.lines))
	if t.len() > 0 && (t.fields == nil || !t.fields.spread) {
		parallel.Chunks(len(b.lines), 512, func(from, to int) {
			cells, s := make([]float64, t.width), new(scratch)
			for i := from; i < to; i++ {
				// Until a point has shown itself to be decimal, each one is evidence.
				if line := b.lines[i]; t.numbers.point.decimal || !strings.Contains(line, ".") {
					if !t.clock.started && t.fields == nil && t.dress == (dress{}) {
						b.times[i] = t.parsePlain(b.values[i*width:], cells, line)
					}
					if b.times[i] == "" {
						b.times[i] = t.parseSplit(b.values[i*width:], s, line)
					}
				}
			}
		})
	}
	for i, line := range b.lines {
		if !t.addParsed(b.values[i*width:][:width], b.times[i]) {
			if err := t.addLine(b.firstRow+i, line); err != nil {
				return err
			}
		}
	}
	return t.checkSize(t.len())
}

// addParsed appends a row if it plainly follows the last.
func (t *table) addParsed(row []float64, time string) bool {
	if time == "" {
		return false
	}
	if t.dt == 0 {
		var err error
		if t.clock.started {
			row[0], err = t.clock.seconds(time)
		}
		last := t.series[0][t.len()-1]
		if row[0] += t.offset; err != nil || !(row[0] > last || t.arrivals && row[0] == last) || t.resets > 0 && t.firstOfPart == t.len()-1 {
			return false
		}
	}
	t.append(row)
	t.lastTime = time
	return true
}

// parseSplit is parsePlain for any form, and takes empty cells. It leaves a clock time unread.
func (t *table) parseSplit(row []float64, s *scratch, line string) (first string) {
	if t.split(s, line) != rowLine || len(s.cells) != t.width {
		return ""
	}
	for i, c := range t.wanted {
		text, end := s.cells[c.places[0]], 0
		if row[i] = math.NaN(); text != "" && (i > 0 || !t.clock.started) {
			row[i], end = textfile.Decimal(text)
		} else {
			end = len(text)
		}
		if end < len(text) || len(c.places) > 1 {
			return ""
		}
	}
	return s.cells[t.wanted[0].places[0]]
}

// parsePlain fills the row, if a line has just the table's cells and each is a plain
// number. It then returns the text of the first wanted one.
func (t *table) parsePlain(row, cells []float64, line string) (first string) {
	for i := range cells {
		line = strings.TrimLeft(line, " ")
		var end int
		if cells[i], end = textfile.Decimal(line); end == 0 {
			return ""
		}
		if i == t.wanted[0].places[0] {
			first = line[:end]
		}
		if line = line[end:]; i+1 < len(cells) {
			if line == "" || line[0] != t.delimiter {
				return ""
			}
			line = line[1:]
		}
	}
	for i, c := range t.wanted {
		if row[i] = cells[c.places[0]]; len(c.places) > 1 {
			return ""
		}
	}
	if strings.TrimLeft(line, " ") != "" {
		return ""
	}
	return first
}
