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

// A model may have this many sensors and inputs.
const (
	MostSensors = int(limit.Sensors)
	MostInputs  = int(limit.Actuators)
)

// ErrUnusable marks logs that can give no model.
var ErrUnusable = errors.New("the log cannot give a controller")

// ErrTooFewRows marks logs that are too short for the model asked of them.
var ErrTooFewRows = Unusable("it has too few rows")

// Unusable returns an error that wraps ErrUnusable and gives the cause.
func Unusable(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrUnusable, fmt.Sprintf(format, args...))
}

// minRows returns how many rows the simplest model needs.
func minRows(sensors, inputs int) int {
	const base, perSignal = 30, 10
	return base + perSignal*(sensors+inputs)
}

// prepare puts the logs on one grid in standard units, without their gross outliers. It
// refuses logs that can give no model.
func prepare(logs []timeseries.Segment, signals Signals) (*Record, error) {
	sensors, inputs := len(logs[0].X), len(logs[0].U)
	if sensors > MostSensors || inputs > MostInputs {
		return nil, Unusable("it has %d sensors and %d inputs, but the limits are %d sensors and %d inputs",
			sensors, inputs, MostSensors, MostInputs)
	}

	r, err := NewRecord(logs)
	if err != nil {
		return nil, err
	}
	r.RestRows = signals.RestRows
	r.Cleaning.Rows -= r.RestRows * len(logs)
	parallel.For(sensors, r.removeGrossOutliers)
	r.inferHeldInputs()
	if signals.Smooth {
		r.averageInputs()
	}

	rows, needed := RowsIn(r.Spans(0)), minRows(sensors, inputs)
	if rows < needed {
		return nil, fmt.Errorf("%w: its unbroken stretches hold %d, and at least %d are needed; record for longer",
			ErrTooFewRows, rows, needed)
	}

	var constant int
	r.UUnit, constant = Standardize(r.U)
	if constant >= 0 {
		return nil, Unusable("the input %s never moves; give it random steps of its own, or leave it out. "+
			"If the log starts with a step of that input, give its value before the step with --rest",
			textfile.Quote(signals.Inputs[constant]))
	}
	r.YUnit, constant = Standardize(r.Y)
	if constant >= 0 {
		return nil, Unusable("the sensor %s is dead: its reading never changes; check its wiring, or leave it out",
			textfile.Quote(signals.Sensors[constant]))
	}

	if j, found := r.dependentInput(); found {
		return nil, Unusable("the input %s is only a copy or a combination of the inputs listed before it; "+
			"give each input its own random steps", textfile.Quote(signals.Inputs[j]))
	}
	return r, nil
}

// dependentInput returns the first input that is a linear combination of those before it.
// In the QR factorization of the inputs, |Rⱼⱼ| is the distance of input j from their span,
// and in standard units each input has the length √rows.
func (r *Record) dependentInput() (input int, found bool) {
	const minAngle = 1e-5 // in radians
	factor := matrix.Columns(r.U).Clone().Compress()
	for j := range factor {
		if math.Abs(factor[j][j]) < minAngle*math.Sqrt(float64(r.Len())) {
			return j, true
		}
	}
	return 0, false
}
