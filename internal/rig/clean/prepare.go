package clean

import (
	"errors"
	"fmt"
	"math"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// Limits on a model.
const (
	MostSensors = int(limit.Sensors)
	MostInputs  = int(limit.Actuators)
)

// ErrUnusable marks logs that can give no model.
var ErrUnusable = errors.New("the log cannot give a controller")

// ErrTooFewRows marks logs that are too short for the model asked of them.
var ErrTooFewRows = Unusable("it has too few rows")

// Unusable returns ErrUnusable with its cause.
func Unusable(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrUnusable, fmt.Sprintf(format, args...))
}

// leastRows returns how many rows the simplest model needs.
func leastRows(sensors, inputs int) int { return 30 + 10*(sensors+inputs) }

// Signals are what the user says of a log's columns.
type Signals struct {
	Sensors, Inputs []string // names, for messages
	Smooth          bool     // the inputs were not held between samples
}

// prepare puts the logs on one grid in standard units, and refuses those that can give no model.
func prepare(logs []timeseries.Segment, opts Signals) (*Record, error) {
	p, m := len(logs[0].X), len(logs[0].U)
	if p > MostSensors || m > MostInputs {
		return nil, Unusable("%d sensors and %d inputs are past the limit of %d and %d", p, m, MostSensors, MostInputs)
	}
	r, err := NewRecord(logs)
	if err != nil {
		return nil, err
	}
	parallel.For(p, r.markGross)
	r.bridgeSteadyInputs()
	if opts.Smooth {
		r.smoothInputs()
	}
	if rows := RowsIn(r.Spans(0)); rows < leastRows(p, m) {
		return nil, fmt.Errorf("%w: %d in unbroken stretches, where at least %d are needed; record for longer", ErrTooFewRows, rows, leastRows(p, m))
	}
	var constant int
	if r.UUnit, constant = Standardize(r.U); constant >= 0 {
		return nil, Unusable("the input %s never moves; give it random steps of its own, or leave it out. If the log starts with its step, say with --rest what it was before", textfile.Quote(opts.Inputs[constant]))
	}
	if r.YUnit, constant = Standardize(r.Y); constant >= 0 {
		return nil, Unusable("the sensor %s is dead: its reading never changes; check its wiring, or leave it out", textfile.Quote(opts.Sensors[constant]))
	}
	inputs := matrix.Columns(matrix.Rows(matrix.FromRows(r.U))).Compress()
	for j := range inputs {
		if math.Abs(inputs[j][j]) < 1e-5*math.Sqrt(float64(r.Len())) {
			return nil, Unusable("the input %s only repeats the inputs before it; give each its own random steps", textfile.Quote(opts.Inputs[j]))
		}
	}
	return r, nil
}
