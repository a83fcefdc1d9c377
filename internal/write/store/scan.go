package store

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"rpi/internal/read/textfile"
	"rpi/internal/write/result"
)

// open returns a reader of table i of all the parts.
func (s *Sweep) open(i int) io.ReadCloser {
	r, w := io.Pipe()
	go func() { w.CloseWithError(s.copyTable(w, i)) }()
	return r
}

// Scan calls visit for each run, in order. It streams, and reuses the outcome's
// slices.
func (s *Sweep) Scan(visit func(result.Outcome)) error {
	runsText, iterationsText := s.open(0), s.open(1)
	defer runsText.Close()
	defer iterationsText.Close()
	const settingColumns = 4 // xi, seed, gain and method
	rest := settingColumns + len(s.Varied)
	last := rest + 5
	if s.Reasons {
		last++
	}
	runs, iterations := newTableReader(runsText, RunsFile, last+1), bufio.NewReaderSize(iterationsText, 1<<16)
	if _, err := errorCell(iterations); err != nil { // the header
		return err
	}

	var o result.Outcome
	for runs.next() {
		o.Xi, o.Gain, o.Method = result.Number(runs.number(0)), plainText(runs.cells[2]), runs.cells[3]
		o.Values, o.Status, o.Cost, o.Errors = o.Values[:0], result.Status(runs.cells[rest]), runs.number(last), o.Errors[:0]
		for _, cell := range runs.cells[settingColumns:rest] {
			o.Values = append(o.Values, plainText(cell))
		}
		for range int(runs.number(rest + 2)) {
			cell, err := errorCell(iterations)
			if err != nil {
				return err
			}
			value, err := storedNumber(string(cell))
			if err != nil {
				return fmt.Errorf("%s is damaged: %w", IterationsFile, err)
			}
			o.Errors = append(o.Errors, value)
		}
		visit(o)
	}
	return runs.err
}

// errorCell returns that of the next row of iterations.csv, the fifth from its end. No
// later cell is quoted, and encoding/csv would take a tenth of a sweep's time.
func errorCell(r *bufio.Reader) ([]byte, error) {
	var row []byte
	for quotes, whole := 0, false; !whole; {
		part, err := r.ReadSlice('\n')
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return nil, fmt.Errorf("%s is cut short: %w", IterationsFile, err)
		}
		if quotes += bytes.Count(part, []byte{'"'}); row == nil && err == nil && quotes%2 == 0 {
			row = part
			break
		}
		row, whole = append(row, part...), err == nil && quotes%2 == 0
	}
	for range 4 {
		row = row[:max(0, bytes.LastIndexByte(row, ','))]
	}
	if len(row) == 0 {
		return nil, fmt.Errorf("%s is damaged: a row has too few cells", IterationsFile)
	}
	return row[bytes.LastIndexByte(row, ',')+1:], nil
}

// Details returns the runs in full, if the sweep kept them.
func (s *Sweep) Details() ([]result.Run, error) {
	if !s.Detailed {
		return nil, nil
	}
	text := s.open(2)
	defer text.Close()
	var runs []result.Run
	for decoder := json.NewDecoder(text); ; {
		var run result.Run
		if err := decoder.Decode(&run); errors.Is(err, io.EOF) {
			return runs, nil
		} else if err != nil {
			return nil, fmt.Errorf("%s is damaged: %w", detailsFile, err)
		}
		runs = append(runs, run)
	}
}

type tableReader struct {
	*csv.Reader
	name  string
	cells []string
	err   error
}

// newTableReader returns a reader placed after the header.
func newTableReader(r io.Reader, name string, columns int) *tableReader {
	t := &tableReader{Reader: csv.NewReader(r), name: name}
	t.FieldsPerRecord, t.ReuseRecord = columns, true
	t.next()
	return t
}

func (t *tableReader) next() bool {
	cells, err := t.Read()
	if t.cells = cells; !errors.Is(err, io.EOF) {
		t.note(err)
	}
	return err == nil && t.err == nil
}

func (t *tableReader) number(column int) float64 {
	value, err := storedNumber(t.cells[column])
	t.note(err)
	return value
}

func storedNumber(cell string) (float64, error) {
	if cell == "" {
		return math.NaN(), nil
	}
	if value, length := textfile.Decimal(cell); length == len(cell) {
		return value, nil
	}
	return strconv.ParseFloat(cell, 64)
}

func (t *tableReader) note(err error) {
	if err != nil && t.err == nil {
		t.err = fmt.Errorf("%s is damaged: %w", t.name, err)
	}
}
