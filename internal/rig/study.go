// Package rig runs one study of a digital controller: it gets a model from the
// logs or the spec, designs for it, has the design judged, and scores it against
// the true plant if that is known.
package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/read/logfile"
	"rpi/internal/read/spec"
	"rpi/internal/read/textfile"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/lqg"
	"rpi/internal/rig/search"
	"rpi/internal/write/result"
)

// A Study is a spec that is ready to design from.
type Study struct {
	Spec *spec.Spec

	logs                      []timeseries.Segment // nil for a known plant
	validation                []timeseries.Segment // nil without one
	sensors, inputs, measured []string
	ownLoad                   bool // controller.load was left to rpi
	track                     []int
}

// Load checks a spec, and reads its logs. The spec may name any of the methods, for other commands.
func Load(ctx context.Context, doc spec.Document, methods spec.Methods) (*Study, error) {
	known := spec.Context{Job: spec.Design, Methods: methods}
	s, err := doc.Resolve(known)
	if err != nil {
		return nil, err
	}
	study := &Study{Spec: s, sensors: search.Numbered("y", s.Outputs), inputs: search.Numbered("u", s.Inputs)}
	if s.Log != nil {
		if s.Log.Stored() {
			return nil, fmt.Errorf("%s holds only windows; rpi design needs the samples, as in trajectory.csv", s.Log.Files[0])
		}
		logs, notes, err := logfile.ReadAll(ctx, s.Log.Files, s.Log.Columns(true))
		if err != nil {
			return nil, err
		}
		for _, log := range logs {
			study.logs = append(study.logs, log.Segment)
		}
		study.sensors, study.inputs = logs[0].StateNames, logs[0].InputNames
		if set := len(study.inputs) - len(s.Log.Measured); s.Log.Measured != nil {
			study.inputs, study.measured = study.inputs[:set], study.inputs[set:]
		}
		known.Outputs, known.Inputs = len(study.sensors), len(study.inputs)
		if study.Spec, err = doc.Resolve(known); err != nil {
			return nil, err
		}
		study.Spec.Warnings = append(study.Spec.Warnings, notes...)
		study.addRest()
		if err := study.readValidation(ctx); err != nil {
			return nil, err
		}
	}
	return study, study.findTracked()
}

// addRest puts rows before each log, in which the plant rests at its first readings under log.rest.
// A state-space model needs some rows to begin with, and a process model only one.
func (s *Study) addRest() {
	rest, rows := s.Spec.Log.Rest, 40
	if len(s.sensors)*len(s.inputs) == 1 && s.measured == nil {
		rows = 1
	}
	for i, log := range s.logs {
		if rest == nil {
			break
		}
		before := func(all [][]float64, value func(j int) float64) (out [][]float64) {
			for j, values := range all {
				out = append(out, append(slices.Repeat([]float64{value(j)}, rows), values...))
			}
			return out
		}
		step := clean.SampleTime(log.T)
		s.logs[i].T = slices.Concat(floats.Span(make([]float64, rows+1), log.T[0]-float64(rows)*step, log.T[0])[:rows], log.T)
		s.logs[i].X, s.logs[i].U = before(log.X, func(j int) float64 { return log.X[j][0] }), before(log.U, func(j int) float64 { return append(slices.Clip(rest), log.U[j][0])[min(j, len(rest))] })
	}
}

func (s *Study) readValidation(ctx context.Context) error {
	path, columns := s.Spec.Log.Validate, s.Spec.Log.Columns(true)
	if path == "" {
		return nil
	}
	columns.From, columns.To = nil, nil // they are the first log's
	logs, notes, err := logfile.ReadAll(ctx, []string{path}, columns)
	if err != nil {
		return err
	} else if len(logs[0].X) != len(s.sensors) || len(logs[0].U) != len(s.inputs)+len(s.measured) {
		return fmt.Errorf("%s has %d sensors and %d inputs, but the first log has %d and %d", path, len(logs[0].X), len(logs[0].U), len(s.sensors), len(s.inputs))
	}
	s.validation, s.Spec.Warnings = []timeseries.Segment{logs[0].Segment}, append(s.Spec.Warnings, notes...)
	return nil
}

func (s *Study) findTracked() error {
	refuse := func(format string, args ...any) error {
		return s.Spec.Errorf([]string{"controller", "track"}, "controller.track "+format, args...)
	}
	for _, name := range s.Spec.Controller.Track {
		sensor := slices.Index(s.sensors, name)
		if number, err := strconv.Atoi(name); err == nil {
			sensor = number - 1
		}
		if sensor < 0 || sensor >= len(s.sensors) {
			return refuse("has %s, but the sensors are %q, or 1 to %d", textfile.Quote(name), s.sensors, len(s.sensors))
		}
		if slices.Contains(s.track, sensor) {
			return refuse("has sensor %d twice", sensor+1)
		}
		s.track = append(s.track, sensor)
	}
	if c := s.Spec.Controller; c.Track == nil && (c.PID || c.Settle > 0) { // both are about setpoints
		for sensor := range s.sensors {
			s.track = append(s.track, sensor)
		}
		if len(s.track) > len(s.inputs) {
			return refuse("is missing; with more sensors than inputs, say which follow a setpoint, as with --track 1")
		}
	}
	if len(s.track) > len(s.inputs) {
		return refuse("has %d sensors, but there are only %d inputs; each setpoint needs an input of its own to hold it", len(s.track), len(s.inputs))
	}
	return nil
}

// Run designs the controller. It fills in the spec's defaults that come from the logs.
func (s *Study) Run(ctx context.Context, progress func(float64)) (out *result.Design, err error) {
	if s.logs == nil {
		out, err = s.fromPlant()
	} else {
		out, err = s.fromLogs(ctx, progress)
	}
	if errors.Is(err, lqg.ErrCannotTrack) {
		return nil, s.Spec.Errorf([]string{"controller", "track"}, "controller.track: %w", err)
	}
	return out, cmp.Or(ctx.Err(), err)
}

func (s *Study) goal() lqg.Goal {
	return lqg.Goal{Q: s.Spec.Q, R: s.Spec.R, Load: spec.ForEach(s.Spec.Controller.Load, len(s.inputs)), Track: s.track}
}

// multiple returns how many samples of a plant make one of the controller. A log's
// clock may be a little off its nominal rate.
func (s *Study) multiple(dt, tolerance float64) (int, error) {
	wanted := cmp.Or(s.Spec.Controller.Dt, dt)
	multiple := math.Round(wanted / dt)
	if multiple < 1 || math.Abs(wanted/(multiple*dt)-1) > tolerance {
		return 0, s.Spec.Errorf([]string{"controller", "dt"}, "controller.dt is %v, but must be the sample time of %.6g or a whole multiple of it", wanted, dt)
	}
	if err := limit.Iterations.Check(multiple, "samples to one of the controller"); err != nil {
		return 0, s.Spec.Errorf([]string{"controller", "dt"}, "controller.dt: %v", err)
	}
	return int(multiple), nil
}

// checkDelay refuses a dead time whose delay line would be too long.
func (s *Study) checkDelay(section string, delay, dt float64) error {
	if err := limit.DelayStates.Check(math.Ceil(delay/dt)*float64(len(s.inputs)), "samples of dead time, over all inputs,"); err != nil {
		return s.Spec.Errorf([]string{section, "delay"}, "%s.delay: %v; sample more slowly", section, err)
	}
	return nil
}
