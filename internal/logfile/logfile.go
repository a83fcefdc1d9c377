// Package logfile reads a recorded trajectory from a table of text, as data
// loggers, spreadsheets, MATLAB and NumPy write one.
package logfile

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"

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
	if err := cmp.Or(lines.Err(), t.numbers.check(t.delimiter)); err != nil {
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
