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

	"rpi/internal/rig/clean"
	"rpi/internal/rig/statespace"
)

// Options hold what the user knows.
type Options struct {
	Order int      // 0 to find it
	Delay *float64 // the dead time; nil to find it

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
}

// Run fits models to the cleaned logs of one plant.
func Run(ctx context.Context, logs *clean.Logs, opts Options) (*Fit, error) {
	f := &Fit{Dt: logs.Dt, Cleaning: logs.Cleaning, SensorScales: logs.YUnit.Scale, InputScales: logs.UUnit.Scale, Survey: logs.Survey}
	if err := f.find(ctx, logs.Record, logs.Filled, opts); err != nil {
		return nil, err
	}
	return f, nil
}
