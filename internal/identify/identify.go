// Package identify learns a sampled model of a plant from its logs, with its order,
// its dead time and its uncertainty. It knows nothing of costs or controllers.
//
// The steps are:
//
//  1. put the logs on an even grid, in standard units, and mark wild readings;
//  2. read the dead time off the taps of a long autoregression;
//  3. take states of any order from that regression (subspace identification);
//  4. minimize the errors of the one-step predictions from there;
//  5. move the order and the dead time while Schwarz's criterion falls;
//  6. ask what the model leaves unexplained.
package identify

import (
	"context"
	"errors"
	"fmt"
	"math"

	"rpi/internal/data"
	"rpi/internal/limit"
	"rpi/internal/matrix"
	"rpi/internal/parallel"
	"rpi/internal/textfile"
)

// Limits on a model.
const (
	MostSensors = int(limit.Sensors)
	MostInputs  = int(limit.Actuators)
	MostOrder   = int(limit.Order)
)

// Options hold what the user knows.
type Options struct {
	Order  int      // 0 to find it
	Delay  *float64 // the dead time; nil to find it
	Smooth bool     // the inputs were not held between samples

	Sensors, Inputs []string           // names, for messages
	Progress        func(done float64) // may be nil

	everyState bool // the sensors are states, so the order is at least their number
}

// ErrUnusable marks logs that can give no model.
var ErrUnusable = errors.New("the log cannot give a controller")

var errTooFewRows = unusable("it has too few rows")

func unusable(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrUnusable, fmt.Sprintf(format, args...))
}

// A Fit is the models that the logs suggest.
type Fit struct {
	Dt       float64
	Cleaning Cleaning

	// SensorScales and InputScales are the signals' standard deviations.
	SensorScales, InputScales []float64

	search *search
	all    *problem // the search may have seen only a part
	survey survey
	models []*model
}

// Run fits models to the logs of one plant. Their X holds the sensors, and a missing
// value is NaN.
func Run(ctx context.Context, logs []data.Segment, opts Options) (*Fit, error) {
	r, err := prepare(logs, opts)
	if err != nil {
		return nil, err
	}
	filled, found := r.clean(ctx)
	if found.instant >= 0 && !found.feedback {
		return nil, unusable("%s answers the inputs within their own sample, as an accelerometer does, and a controller that reads before it acts has no model for that. "+
			"Leave that sensor out. If each row holds the input that acted before its reading, move the inputs up a row; if the inputs were not held, set log.hold to false",
			textfile.Quote(opts.Sensors[found.instant]))
	}
	f := &Fit{Dt: r.dt, Cleaning: r.cleaning, SensorScales: r.yUnit.scale, InputScales: r.uUnit.scale, survey: found}
	if err := f.find(ctx, r, filled, opts); err != nil {
		return nil, err
	}
	return f, nil
}

// leastRows returns how many rows the simplest model needs.
func leastRows(sensors, inputs int) int { return 30 + 10*(sensors+inputs) }

func prepare(logs []data.Segment, opts Options) (*record, error) {
	p, m := len(logs[0].X), len(logs[0].U)
	if p > MostSensors || m > MostInputs {
		return nil, unusable("%d sensors and %d inputs are past the limit of %d and %d", p, m, MostSensors, MostInputs)
	}
	r, err := newRecord(logs)
	if err != nil {
		return nil, err
	}
	parallel.For(p, r.markGross)
	if opts.Smooth {
		r.smoothInputs()
	}
	if rows := rowsIn(r.spans(0)); rows < leastRows(p, m) {
		return nil, fmt.Errorf("%w: %d in unbroken stretches, where at least %d are needed; record for longer", errTooFewRows, rows, leastRows(p, m))
	}
	var constant int
	if r.uUnit, constant = standardize(r.u); constant >= 0 {
		return nil, unusable("the input %s never moves; give it random steps of its own, or leave it out", textfile.Quote(opts.Inputs[constant]))
	}
	if r.yUnit, constant = standardize(r.y); constant >= 0 {
		return nil, unusable("the sensor %s is dead: its reading never changes; check its wiring, or leave it out", textfile.Quote(opts.Sensors[constant]))
	}
	inputs := matrix.Columns(matrix.Rows(matrix.FromRows(r.u))).Compress()
	for j := range inputs {
		if math.Abs(inputs[j][j]) < 1e-5*math.Sqrt(float64(r.len())) {
			return nil, unusable("the input %s only repeats the inputs before it; give each its own random steps", textfile.Quote(opts.Inputs[j]))
		}
	}
	return r, nil
}
