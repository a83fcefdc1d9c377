package logfile

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// headLines is how far into a file its table must begin.
const headLines = 500

func readText(ctx context.Context, path string, columns Columns) (*Log, error) {
	file, err := textfile.Open(path, limit.LogBytes)
	if err != nil {
		return nil, err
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
func Parse(ctx context.Context, r io.Reader, name string, columns Columns, rows int) (*Log, error) {
	lines := textfile.NewLines(r)
	var head []string
	for size := 0; len(head) < headLines && size < 4*int(limit.LineBytes) && lines.Next(); size += len(lines.Bytes()) {
		head = append(head, string(lines.Bytes()))
	}
	if err := lines.Err(); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	l, err := detectLayout(head)
	var t *table
	if err == nil {
		t, err = newTable(l, columns, rows)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	add := func(row int, line string) error {
		if err := t.addLine(line); err != nil {
			return rowError(name, row, textfile.BlameFence(err, strings.Lines(line)))
		}
		return nil
	}
	for i, line := range head[t.firstRow:] {
		if err := add(t.firstRow+i+1, line); err != nil {
			return nil, err
		}
	}
	if err := t.addRest(ctx, lines, add); err != nil {
		return nil, err
	}
	log, err := t.log()
	if err := cmp.Or(lines.Err(), t.numbers.check(t.delimiter), err); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return log, nil
}
