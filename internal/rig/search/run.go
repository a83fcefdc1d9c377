// Package search finds the model of a plant in its logs, with its order, its dead time
// and its uncertainty. It knows nothing of costs or controllers.
//
//  1. It reads the dead time off the taps of a long autoregression,
//  2. takes states of any order from that regression (subspace identification),
//  3. minimizes the errors of the predictions from there, and
//  4. moves the order and the dead time while Schwarz's criterion falls.
package search

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/rig/clean"
	"rpi/internal/rig/statespace"
)

// Options hold what the user knows.
type Options struct {
	Order     int      // 0 to find it
	MostOrder int      // 0 for the limit
	Delay     *float64 // the dead time; nil to find it

	Progress func(done float64) // may be nil

	everyState bool // the sensors are states, so the order is at least their number
}

// A Fit is the models that the logs suggest.
type Fit struct {
	Dt       float64
	Cleaning clean.Cleaning

	// SensorScales and InputScales are the signals' standard deviations.
	SensorScales, InputScales []float64

	Search *search
	All    *statespace.Problem // the search may have seen only a part
	Survey clean.Survey
	models []*statespace.Model

	// If it separates the plant from its noise, each plant lacks so many states of its model.
	separates bool
	noisy     int

	shift *mat.Dense // of the readings by the inputs of their row, in standard units, or nil
}

// Run fits models to the cleaned logs of one plant.
func Run(ctx context.Context, logs *clean.Logs, opts Options) (*Fit, error) {
	f := &Fit{Dt: logs.Dt, Cleaning: logs.Cleaning, SensorScales: logs.YUnit.Scale, InputScales: logs.UUnit.Scale, Survey: logs.Survey, separates: !opts.everyState && opts.Order == 0}
	record, filled := f.unshifted(logs)
	if err := f.find(ctx, record, filled, opts); err != nil {
		return nil, err
	}
	return f, nil
}

// unshifted returns the readings without what the inputs of their own row add to them.
func (f *Fit) unshifted(logs *clean.Logs) (*clean.Record, [][]float64) {
	if logs.Survey.Instant < 0 || logs.Survey.Feedback {
		return logs.Record, logs.Filled
	}
	f.shift, f.Survey.Instant = logs.Survey.Feedthrough, -1
	without := func(all [][]float64) (out [][]float64) {
		for i, y := range all {
			out = append(out, slices.Clone(y))
			for j, u := range logs.U {
				floats.AddScaled(out[i], -f.shift.At(i, j), u)
			}
		}
		return out
	}
	record := *logs.Record
	record.Y = without(logs.Y)
	return &record, without(logs.Filled)
}
