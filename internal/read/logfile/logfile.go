// Package logfile reads a recorded trajectory as people have it: a table of text, the
// capture of a serial port, JSON, a historian's tags, a workbook, or the arrays of MATLAB
// and NumPy.
package logfile

import (
	"context"
	"errors"
	"fmt"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/arrayfile"
)

// Columns say where the signals are, each by its name or its number from 1.
// What is left empty is looked for under the names t, x1, x2, … and u1, u2, ….
type Columns struct {
	Time           string
	States, Inputs []string

	Measured []string // further inputs, which come last

	// Sensors says that States need not be states, and may be named y1, y2, ….
	Sensors bool

	Dt    float64 // the sample time, in place of a time column
	Table string  // the sheet of a workbook, or the matrix whose columns go by number

	From, To *float64 // the ends of the time to keep; nil for none
}

// A Log is the samples of one file. Time rises strictly, and a missing reading
// is NaN.
type Log struct {
	timeseries.Segment
	StateNames, InputNames []string

	// Steps counts the instants that were written twice, before and after an input
	// changed.
	Steps int
	Notes []string
}

// Read returns the samples in a file. Errors name the file and the row, counted
// as an editor counts lines.
func Read(ctx context.Context, path string, columns Columns) (log *Log, err error) {
	if err := refuseForeign(path); err != nil {
		return nil, err
	}
	kind := arrayfile.KindOf(path)
	switch {
	case kind == arrayfile.Workbook:
		log, err = readWorkbook(ctx, path, columns)
	case kind != arrayfile.Text:
		log, err = readArrays(path, columns)
	case columns.Table != "":
		err = fmt.Errorf("%s is a text file, but --table (log.table) applies only to .xlsx, .mat and .npz files", path)
	default:
		log, err = readText(ctx, path, columns)
	}
	if unchosen, ok := errors.AsType[*UnchosenError](err); ok {
		unchosen.Path = path
	}
	return log, err
}

// An atRow is an error that names its file and row.
type atRow struct{ error }

func (e atRow) Unwrap() error { return e.error }

func rowError(name string, row int, err error) error {
	return atRow{fmt.Errorf("%s:%d: row %d: %w", name, row, row, err)}
}
