package store

import (
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"rpi/internal/result"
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
	runs, iterations := newTableReader(runsText, RunsFile, rest+5), newTableReader(iterationsText, IterationsFile, rest+5)

	var o result.Outcome
	for runs.next() {
		o.Xi, o.Gain, o.Method = result.Number(runs.number(0)), plainText(runs.cells[2]), runs.cells[3]
		o.Values, o.Status, o.Errors = o.Values[:0], result.Status(runs.cells[rest]), o.Errors[:0]
		for _, cell := range runs.cells[settingColumns:rest] {
			o.Values = append(o.Values, plainText(cell))
		}
		for range int(runs.number(rest + 2)) {
			if !iterations.next() {
				return errors.Join(fmt.Errorf("%s is cut short", IterationsFile), iterations.err)
			}
			o.Errors = append(o.Errors, iterations.number(rest+1))
		}
		visit(o)
	}
	return errors.Join(runs.err, iterations.err)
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
	if t.cells[column] == "" {
		return math.NaN()
	}
	value, err := strconv.ParseFloat(t.cells[column], 64)
	t.note(err)
	return value
}

func (t *tableReader) note(err error) {
	if err != nil && t.err == nil {
		t.err = fmt.Errorf("%s is damaged: %w", t.name, err)
	}
}
