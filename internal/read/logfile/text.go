package logfile

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"iter"
	"slices"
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
	rows, size := 0, 0
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		rows, size = countLines(io.NewSectionReader(file, 0, info.Size())), int(info.Size())
	}
	return parse(ctx, file, path, columns, rows, size)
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

// parse is Read for text under a name, with about the given numbers of rows and bytes.
func parse(ctx context.Context, r io.Reader, name string, columns Columns, rows, size int) (log *Log, err error) {
	text := bufio.NewReaderSize(textfile.Narrowed(r), 1<<16)
	if start, _ := text.Peek(1 << 16); isDocument(string(start)) { // an error shows again when all is read
		log, err = readDocument(text, size, columns)
	} else {
		log, err = readLines(ctx, textfile.NewLines(text), name, columns, rows)
	}
	if err != nil && !errors.As(err, new(atRow)) {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return log, err
}

func readLines(ctx context.Context, lines *textfile.Lines, name string, columns Columns, rows int) (*Log, error) {
	var head []string
	for size := 0; len(head) < headLines && size < 4*int(limit.LineBytes) && lines.Next(); size += len(lines.Bytes()) {
		head = append(head, string(lines.Bytes()))
	}
	f, err := detectForm(head)
	if err != nil && lines.HadNUL {
		err = textfile.ErrNotText
	}
	if err := cmp.Or(lines.Err(), err); err != nil {
		return nil, err
	}
	body := func(yield func(int, string) bool) {
		for i, line := range head[f.firstRow:] {
			if !yield(f.firstRow+i+1, line) {
				return
			}
		}
		for ctx.Err() == nil && lines.Next() {
			if !yield(lines.Number, string(lines.Bytes())) {
				return
			}
		}
	}
	t, err := newTable(f, columns, rows)
	if unchosen, ok := errors.AsType[*UnchosenError](err); ok {
		if h := newHistorian(f, columns); h != nil {
			for row, line := range body {
				if err := h.addLine(line); err != nil {
					return nil, rowError(name, row, err)
				}
			}
			log, err := h.log(columns)
			return log, cmp.Or(ctx.Err(), lines.Err(), err)
		}
		unchosen.guessFrom(f.rowsOf(body), columns)
	}
	if err != nil {
		return nil, err
	}
	t.path = name
	return t.read(ctx, head, lines)
}

// rowsOf yields the cells of the lines that are rows.
func (f *form) rowsOf(lines iter.Seq2[int, string]) iter.Seq[[]string] {
	return func(yield func([]string) bool) {
		var s scratch
		for _, line := range lines {
			if f.split(&s, line) == rowLine && len(s.cells) >= f.filled && !yield(s.cells) {
				return
			}
		}
	}
}

// read adds every line. The first and the last of a capture may be cut, and still look whole.
func (t *table) read(ctx context.Context, head []string, lines *textfile.Lines) (*Log, error) {
	header := t.headerRow(head)
	for i, line := range head[:t.firstRow] {
		_, rest, _ := t.strip(line)
		t.split(&t.scratch, line)
		likeRow := i == t.firstRow-1 && len(t.scratch.cells) == t.width && slices.ContainsFunc(t.scratch.cells, isValue) && !isComment(line)
		if strings.TrimSpace(rest) != "" && (t.captured || len(t.above) == 0 || likeRow) && i != header { // a table may have titles
			t.omitted.add(i+1, line, nil)
		}
	}
	first := &batch{firstRow: t.firstRow + 1, lines: head[t.firstRow:]}
	if t.firstRow == 0 && t.fields == nil && !t.bracketed && lostItsStart(t.first, t.stampColumns()) {
		t.omitted.add(1, head[0], nil)
		first = &batch{firstRow: 2, lines: head[1:]}
	}
	above, last, err := t.addRest(ctx, first, lines)
	if err != nil {
		return nil, err
	}
	if t.mayBeCut(above, last, lines.Unended) {
		t.omitted.add(t.lastRow, last, nil)
		t.omitted.messages, t.omitted.ends = t.omitted.messages-1, 1
	} else if err := t.addLine(t.lastRow, last); err != nil {
		return nil, err
	}
	if t.pending != nil && !slices.Contains(t.pending, "") {
		if err := t.addCells(t.pending); err != nil {
			return nil, rowError(t.path, t.lastRow, err)
		}
	}
	notes, err := t.omitted.judge(t.captured || lines.HadNUL || len(t.above) == 0, t.len())
	if err != nil {
		return nil, err
	}
	t.notes = append(t.notes, notes...)
	log, err := t.log()
	return log, cmp.Or(lines.Err(), t.numbers.check(t.delimiter), err)
}

func (f *form) stampColumns() int {
	if f.stamped {
		return 1
	}
	return 0
}

// headerRow returns the index of the line that names the columns of a capture, or −1.
func (t *table) headerRow(head []string) int {
	for i, line := range slices.Backward(head[:t.firstRow]) {
		if t.split(&t.scratch, line); len(t.scratch.cells) == t.width && !slices.ContainsFunc(t.scratch.cells[t.stampColumns():], isValue) {
			return i
		}
	}
	return -1
}

// mayBeCut reports whether the last line must be left out. Brackets and units show
// that a line is whole. Other captures end wherever they were stopped.
func (t *table) mayBeCut(above, last string, unended bool) bool {
	var before, now scratch
	if t.split(&now, last) != rowLine || t.bracketed || t.fields != nil && (t.fields.json || t.fields.shapes[0].unit) {
		return false
	}
	t.split(&before, above)
	if captured := t.captured || t.omitted.messages > 0; captured || unended {
		return captured && unended || len(now.cells) < t.filled && t.len() >= 10 || lostItsEnd(now.cells, before.cells, t.first)
	}
	return false
}
