package logfile

import (
	"cmp"
	"context"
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

func readBatch(lines *textfile.Lines) *batch {
	var text strings.Builder
	text.Grow(batchBytes + batchBytes/16)
	b := &batch{firstRow: lines.Number + 1}
	for text.Len()+len(b.lines) < batchBytes && lines.Next() {
		from := text.Len()
		text.Write(lines.Bytes())
		b.lines = append(b.lines, text.String()[from:])
	}
	return b
}

// addRest adds the lines after the head. The cores parse those that hold only plain
// numbers, and the careful function gets every other, so all errors come from there.
func (t *table) addRest(ctx context.Context, lines *textfile.Lines, careful func(row int, line string) error) (err error) {
	for b := readBatch(lines); len(b.lines) > 0 && err == nil; {
		var next *batch
		parallel.Do(
			func() { next = readBatch(lines) },
			func() { err = t.addBatch(b, careful) },
		)
		b, err = next, cmp.Or(err, ctx.Err())
	}
	return err
}

func (t *table) addBatch(b *batch, careful func(row int, line string) error) error {
	width := len(t.wanted)
	b.times, b.values = make([]string, len(b.lines)), make([]float64, width*len(b.lines))
	if !t.clock.started {
		parallel.Chunks(len(b.lines), 512, func(from, to int) {
			cells := make([]float64, t.width)
			for i := from; i < to; i++ {
				// Until a point has shown itself to be decimal, each one is evidence.
				if t.numbers.point.decimal || !strings.Contains(b.lines[i], ".") {
					b.times[i] = t.parsePlain(b.values[i*width:], cells, b.lines[i])
				}
			}
		})
	}
	for i, line := range b.lines {
		row := b.values[i*width:][:width]
		if b.times[i] != "" && t.follows(row) {
			t.append(row)
			t.lastTime = b.times[i]
		} else if err := careful(b.firstRow+i, line); err != nil {
			return err
		}
	}
	return t.checkSize(t.len())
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
