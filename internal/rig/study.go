// Package rig designs a digital controller from a spec. It gets a model from the logs or
// from the spec's plant, designs a controller for it, has the design judged, and scores it
// against the true plant if that is known. The steps from a log are listed in fromLogs.
//
// Where the thresholds of this package come with no derivation, they were chosen by
// experiment.
package rig

import (
	"cmp"
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/spec"
	"rpi/internal/rig/lqg"
	"rpi/internal/write/result"
)

// A Study is a checked spec with its logs, ready to design from.
type Study struct {
	Spec *spec.Spec

	logs           []timeseries.Segment // nil for a known plant
	validation     []timeseries.Segment // a second log, which only judges the model, or nil
	validationRest int                  // the rows that stand for a rest before it

	// These name the signals. The controller sets the inputs, and only reads the measured
	// disturbances.
	sensors, inputs, measured []string

	track []int // the sensors that follow a setpoint, counted from 0
}

// Run designs the controller, and may be called only once. It fills in those of the spec's
// defaults that come from the logs. Progress may be nil.
func (s *Study) Run(ctx context.Context, progress func(float64)) (out *result.Design, err error) {
	if s.logs == nil {
		out, err = s.fromPlant()
	} else {
		out, err = s.fromLogs(ctx, progress)
	}
	if errors.Is(err, lqg.ErrCannotTrack) {
		return nil, s.errorAt("controller", "track", ": %w", err)
	}
	return out, cmp.Or(ctx.Err(), err)
}

// goal returns what the spec asks the controller to minimize.
func (s *Study) goal() lqg.Goal {
	return lqg.Goal{
		Q:     s.Spec.Q,
		R:     s.Spec.R,
		Load:  spec.ForEach(s.Spec.Controller.Load, len(s.inputs)),
		Track: s.track,
	}
}

// errorAt returns an error that points to a key of the spec. Its message is the key's full
// name, followed directly by the formatted text.
func (s *Study) errorAt(section, key, format string, args ...any) error {
	return s.Spec.Errorf([]string{section, key}, section+"."+key+format, args...)
}

// scaled returns a copy of some values, multiplied by a factor.
func scaled(factor float64, values []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(values)), factor, values)
}
