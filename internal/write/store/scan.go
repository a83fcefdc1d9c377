package store

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"rpi/internal/write/result"
)

// openTable returns a reader of one table, joined over all the shards.
func (s *Sweep) openTable(table int) io.ReadCloser {
	r, w := io.Pipe()
	go func() { w.CloseWithError(s.copyTable(w, table)) }()
	return r
}

// Details returns the runs in full, or nil if the sweep did not keep them.
func (s *Sweep) Details() ([]result.Run, error) {
	if !s.Detailed {
		return nil, nil
	}
	text := s.openTable(detailsTable)
	defer text.Close()

	var runs []result.Run
	decoder := json.NewDecoder(text)
	for {
		var run result.Run
		err := decoder.Decode(&run)
		if errors.Is(err, io.EOF) {
			return runs, nil
		}
		if err != nil {
			return nil, damaged(detailsFile, err)
		}
		runs = append(runs, run)
	}
}

// Scan calls visit for each run, in order. It reads runs.csv and iterations.csv side by
// side, and holds only one run at a time. The outcome's slices are reused, so visit must
// copy any that it keeps.
func (s *Sweep) Scan(visit func(result.Outcome)) error {
	runsText := s.openTable(runsTable)
	defer runsText.Close()
	iterationsText := s.openTable(iterationsTable)
	defer iterationsText.Close()

	iterations := bufio.NewReaderSize(iterationsText, bufferSize)
	if _, err := nextErrorCell(iterations); err != nil { // This skips the header.
		return err
	}
	layout := runsLayoutOf(s.Sweep)
	runs := csv.NewReader(runsText)
	runs.FieldsPerRecord = layout.cost + 1
	runs.ReuseRecord = true
	if _, err := runs.Read(); err != nil { // So does this.
		return damaged(RunsFile, err)
	}

	var outcome result.Outcome
	for {
		cells, err := runs.Read()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return damaged(RunsFile, err)
		}
		count, err := layout.parse(&outcome, cells)
		if err != nil {
			return damaged(RunsFile, err)
		}
		outcome.Errors, err = appendErrors(outcome.Errors[:0], iterations, count)
		if err != nil {
			return err
		}
		visit(outcome)
	}
}

// These columns of runs.csv have fixed positions. The varied keys follow them.
const (
	xiColumn = iota
	_        // the seed
	gainColumn
	methodColumn
	firstVariedColumn
)

// A runsLayout holds the positions of the columns of runs.csv that follow the varied keys.
type runsLayout struct{ status, iterations, cost int }

func runsLayoutOf(s result.Sweep) runsLayout {
	// The columns are status, error, iterations, verdict, error_bound, perhaps reason,
	// and relative_cost.
	status := firstVariedColumn + len(s.Varied)
	layout := runsLayout{status: status, iterations: status + 2, cost: status + 5}
	if s.Reasons {
		layout.cost++
	}
	return layout
}

// parse sets all of an outcome but its errors from a row of runs.csv. It returns how
// many rows the run has in iterations.csv.
func (l runsLayout) parse(o *result.Outcome, cells []string) (iterations int, err error) {
	xi, xiErr := parseNumber(cells[xiColumn])
	cost, costErr := parseNumber(cells[l.cost])
	count, countErr := parseNumber(cells[l.iterations])
	if err := cmp.Or(xiErr, costErr, countErr); err != nil {
		return 0, err
	}

	o.Xi = result.Number(xi)
	o.Gain = plainText(cells[gainColumn])
	o.Method = cells[methodColumn]
	o.Values = o.Values[:0]
	for _, cell := range cells[firstVariedColumn:l.status] {
		o.Values = append(o.Values, plainText(cell))
	}
	o.Status = result.Status(cells[l.status])
	o.Cost = cost
	return int(count), nil
}

// appendErrors reads the next count rows of iterations.csv, and appends their errors.
func appendErrors(values []float64, r *bufio.Reader, count int) ([]float64, error) {
	for range count {
		cell, err := nextErrorCell(r)
		if err != nil {
			return nil, err
		}
		value, err := parseNumber(string(cell))
		if err != nil {
			return nil, damaged(IterationsFile, err)
		}
		values = append(values, value)
	}
	return values, nil
}

// nextErrorCell returns the cell in the column "error" of the next row of iterations.csv.
// It is valid until the next read.
//
// This table is by far the largest, and encoding/csv would spend a tenth of a sweep's
// time on it. The cell is found by counting commas from the end of the row instead,
// which is safe since no cell from there on is ever quoted.
func nextErrorCell(r *bufio.Reader) ([]byte, error) {
	const laterColumns = 4 // stabilizing, delta_G, margin and relative_cost

	text, err := nextRow(r)
	if err != nil {
		return nil, fmt.Errorf("%s is cut short: %w", IterationsFile, err)
	}
	for range laterColumns {
		text = text[:max(0, bytes.LastIndexByte(text, ','))]
	}
	if len(text) == 0 {
		return nil, fmt.Errorf("%s is damaged: a row has too few cells", IterationsFile)
	}
	return text[bytes.LastIndexByte(text, ',')+1:], nil
}

// nextRow returns the text of the next row of a CSV file, which ends at the first line
// break outside quotes. It is valid until the next read. The text is copied only if the
// row spans several lines or is longer than the reader's buffer.
func nextRow(r *bufio.Reader) ([]byte, error) {
	var text []byte
	quotes := 0
	for {
		piece, err := r.ReadSlice('\n')
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return nil, err
		}
		quotes += bytes.Count(piece, []byte{'"'})
		complete := err == nil && quotes%2 == 0
		if complete && text == nil {
			return piece, nil
		}
		text = append(text, piece...)
		if complete {
			return text, nil
		}
	}
}
