// Package logfile reads a recorded trajectory from a table of text, as data
// loggers, spreadsheets, MATLAB and NumPy write one.
package logfile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"rpi/internal/data"
	"rpi/internal/limit"
	"rpi/internal/textfile"
)

// Columns say where the signals are, each by its name or its number from 1.
// What is left empty is looked for under the names t, x1, x2, … and u1, u2, ….
type Columns struct {
	Time           string
	States, Inputs []string
}

// headLines is how far into a file its table must begin.
const headLines = 500

// Read returns the samples in a file. Errors name the file and the row, counted
// as an editor counts lines.
func Read(ctx context.Context, path string, columns Columns) (data.Segment, error) {
	file, err := textfile.Open(path, limit.LogBytes)
	if err != nil {
		return data.Segment{}, err
	}
	defer file.Close()
	// Counting the lines first sizes the series, and refuses too many at once.
	rows := 0
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		rows = countLines(io.NewSectionReader(file, 0, info.Size()))
	}
	return Parse(ctx, file, path, columns, rows)
}

func countLines(r io.Reader) int {
	feeds, returns, buffer := 0, 0, make([]byte, 1<<18)
	for {
		n, err := r.Read(buffer)
		feeds, returns = feeds+bytes.Count(buffer[:n], []byte{'\n'}), returns+bytes.Count(buffer[:n], []byte{'\r'})
		if err != nil || max(feeds, returns) > int(limit.SampleValues) {
			return max(feeds, returns) + 1
		}
	}
}

// Parse is Read for text under a name, with about the given number of rows.
func Parse(ctx context.Context, r io.Reader, name string, columns Columns, rows int) (data.Segment, error) {
	lines := textfile.NewLines(r)
	var head []string
	for size := 0; len(head) < headLines && size < 4*int(limit.LineBytes) && lines.Next(); size += len(lines.Bytes()) {
		head = append(head, string(lines.Bytes()))
	}
	if err := lines.Err(); err != nil {
		return data.Segment{}, fmt.Errorf("%s: %w", name, err)
	}
	t, err := newTable(head, columns, rows)
	if err != nil {
		return data.Segment{}, fmt.Errorf("%s: %w", name, err)
	}
	for i, line := range head[t.firstRow:] {
		if err := t.add(line); err != nil {
			return data.Segment{}, rowError(name, t.firstRow+i+1, err)
		}
	}
	for lines.Next() {
		if err := t.add(string(lines.Bytes())); err != nil {
			return data.Segment{}, rowError(name, lines.Number, err)
		}
		if lines.Number%4096 == 0 && ctx.Err() != nil {
			return data.Segment{}, ctx.Err()
		}
	}
	if err := lines.Err(); err != nil {
		return data.Segment{}, fmt.Errorf("%s: %w", name, err)
	}
	if len(t.series[0]) < 2 {
		return data.Segment{}, fmt.Errorf("%s: there is only one row of samples", name)
	}
	return data.Segment{T: t.series[0], X: t.series[1 : 1+t.states], U: t.series[1+t.states:]}, nil
}

func rowError(name string, row int, err error) error {
	return fmt.Errorf("%s:%d: row %d: %w", name, row, row, err)
}

// A table turns rows into series: the time, the states, then the inputs.
type table struct {
	layout
	wanted []column
	states int
	series [][]float64

	cells       []string
	decimalMark byte // the first seen; a file has one
	clock       clock
	lastTime    string
}

func newTable(head []string, columns Columns, rows int) (*table, error) {
	l, err := detectLayout(head)
	if err != nil {
		return nil, err
	}
	t := &table{layout: l}
	if t.wanted, t.states, err = l.find(columns); err != nil {
		return nil, err
	}
	if err := errors.Join(
		limit.LearnedStates.Check(float64(t.states), "states"),
		limit.LearnedStates.Check(float64(len(t.wanted)-1-t.states), "inputs"),
		limit.SampleValues.Check(float64(rows)*float64(len(t.wanted)), "sampled values"),
	); err != nil {
		return nil, err
	}
	for range t.wanted {
		t.series = append(t.series, make([]float64, 0, rows))
	}
	return t, nil
}

func (t *table) add(line string) error {
	if t.cells = t.split(t.cells[:0], line); isBlank(t.cells) || isComment(line) {
		return nil
	}
	if err := t.checkWidth(); err != nil {
		return err
	}
	for i, c := range t.wanted {
		read := t.number
		if i == 0 {
			read = t.time
		}
		value, err := t.cell(c, read)
		if err != nil {
			return err
		}
		t.series[i] = append(t.series[i], value)
	}
	times, now := t.series[0], t.cells[t.wanted[0].places[0]]
	if last := len(times) - 1; last > 0 && times[last] < times[last-1] {
		return fmt.Errorf("time runs backwards, from %s to %s; sort the rows, or give each recording its own file", t.lastTime, now)
	} else if last > 0 && times[last] == times[last-1] {
		return fmt.Errorf("the time %s repeats; remove the repeated row, or save the times with more digits", now)
	}
	t.lastTime = now
	return limit.SampleValues.Check(float64(len(times)*len(t.wanted)), "sampled values")
}

// checkWidth refuses a row whose cells may have slid into other columns.
func (t *table) checkWidth() error {
	if len(t.cells) > t.width && !isBlank(t.cells[t.width:]) {
		return fmt.Errorf("there are %d values, but the table has %d columns; decimal commas need semicolons or tabs between the values", len(t.cells), t.width)
	}
	if len(t.cells) < t.filled {
		return fmt.Errorf("a value is missing: there are %d, but the table has %d columns", len(t.cells), t.filled)
	}
	return nil
}

// cell reads a column of the current row, and any other column of its name.
func (t *table) cell(c column, read func(string) (float64, error)) (float64, error) {
	var first float64
	for i, place := range c.places {
		if place >= len(t.cells) || t.cells[place] == "" {
			return 0, fmt.Errorf("the value of %s is missing; fill it in, or delete the row", c.label)
		}
		value, err := read(t.cells[place])
		if err != nil && isMissingMark(t.cells[place]) {
			return 0, fmt.Errorf("the value of %s is missing (%s); fill it in, or delete the row", c.label, t.cells[place])
		} else if err != nil {
			return 0, fmt.Errorf("%s: %w", c.label, err)
		}
		if i == 0 {
			first = value
		} else if value != first {
			return 0, fmt.Errorf("columns %d and %d are both named %s, and they disagree (%s and %s); choose one by its number in the spec's log section",
				c.places[0]+1, place+1, c.label, t.cells[c.places[0]], t.cells[place])
		}
	}
	return first, nil
}

func (t *table) number(text string) (float64, error) {
	mark := strings.IndexAny(text, ".,")
	if mark < 0 {
		return textfile.Number(text)
	}
	if t.decimalMark == 0 {
		t.decimalMark = text[mark]
	}
	if text[mark] != t.decimalMark || strings.ContainsAny(text[mark+1:], ".,") {
		return 0, fmt.Errorf("%s is ambiguous, as the file uses both points and commas in numbers; save it with one decimal mark and no thousands separators", textfile.Quote(text))
	}
	if t.decimalMark == ',' {
		text = text[:mark] + "." + text[mark+1:]
	}
	return textfile.Number(text)
}

func (t *table) time(text string) (float64, error) {
	if t.clock.started || len(t.series[0]) == 0 && isClockTime(text) {
		return t.clock.seconds(text)
	}
	return t.number(text)
}
