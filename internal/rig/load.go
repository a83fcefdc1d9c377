package rig

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/logfile"
	"rpi/internal/read/spec"
	"rpi/internal/read/textfile"
	"rpi/internal/rig/clean"
)

// Load checks a spec and reads its logs. A spec may also serve other commands, so it may
// name any of the given methods.
func Load(ctx context.Context, doc spec.Document, methods spec.Methods) (*Study, error) {
	job := spec.Context{Job: spec.Design, Methods: methods}
	resolved, err := doc.Resolve(job)
	if err != nil {
		return nil, err
	}
	s := &Study{
		Spec:    resolved,
		sensors: clean.Numbered("y", resolved.Outputs),
		inputs:  clean.Numbered("u", resolved.Inputs),
	}
	if resolved.Log == nil {
		return s, s.findTracked()
	}

	warnings, err := s.readLogs(ctx)
	if err != nil {
		return nil, err
	}

	// The logs tell how many signals there are, so the spec's sizes can now be checked.
	job.Outputs, job.Inputs = len(s.sensors), len(s.inputs)
	s.Spec, err = doc.Resolve(job)
	if err != nil {
		return nil, err
	}
	s.Spec.Warnings = append(s.Spec.Warnings, warnings...)

	s.prependRest()
	if err := s.readValidation(ctx); err != nil {
		return nil, err
	}
	return s, s.findTracked()
}

// readLogs reads the logs, and takes the names of the signals from the first.
func (s *Study) readLogs(ctx context.Context) (warnings []string, err error) {
	source := s.Spec.Log
	if source.Stored() {
		return nil, fmt.Errorf("%s holds only windows; rpi design needs the samples, as in trajectory.csv",
			source.Files[0])
	}
	logs, warnings, err := logfile.ReadAll(ctx, source.Files, source.Columns(true))
	if err != nil {
		return nil, err
	}

	for _, log := range logs {
		s.logs = append(s.logs, log.Segment)
	}
	s.sensors = logs[0].StateNames
	s.inputs = logs[0].InputNames
	if source.Measured != nil { // the measured disturbances are read as the last inputs
		settable := len(s.inputs) - len(source.Measured)
		s.inputs, s.measured = s.inputs[:settable], s.inputs[settable:]
	}
	return warnings, nil
}

// restRows returns how many rows stand for the rest before each log, if log.rest says that
// there was one. A state-space model needs some rows to start from, and a process model only one.
func (s *Study) restRows() int {
	const stateSpaceRows = 40
	switch {
	case s.Spec.Log.Rest == nil:
		return 0
	case len(s.sensors) == 1 && len(s.inputs) == 1 && s.measured == nil:
		return 1
	}
	return stateSpaceRows
}

// prependRest puts those rows before each log.
func (s *Study) prependRest() {
	if s.restRows() == 0 {
		return
	}
	for i, log := range s.logs {
		s.logs[i] = withRest(log, s.Spec.Log.Rest, s.restRows())
	}
}

// withRest returns a log with rows before it, in which the first inputs have the given
// values. The sensors and any other inputs have the values of the log's first row.
func withRest(log timeseries.Segment, inputs []float64, rows int) timeseries.Segment {
	prepend := func(value float64, series []float64) []float64 {
		return append(slices.Repeat([]float64{value}, rows), series...)
	}

	start := log.T[0] - float64(rows)*clean.SampleTime(log.T)
	times := floats.Span(make([]float64, rows+1), start, log.T[0])
	longer := timeseries.Segment{T: slices.Concat(times[:rows], log.T), Restarts: log.Restarts}
	for _, y := range log.X {
		longer.X = append(longer.X, prepend(y[0], y))
	}
	for j, u := range log.U {
		before := u[0]
		if j < len(inputs) {
			before = inputs[j]
		}
		longer.U = append(longer.U, prepend(before, u))
	}
	return longer
}

// readValidation reads the log in log.validate, if there is one.
func (s *Study) readValidation(ctx context.Context) error {
	path := s.Spec.Log.Validate
	if path == "" {
		return nil
	}
	columns := s.Spec.Log.Columns(true)
	columns.From, columns.To = nil, nil // these times belong to the first log
	logs, warnings, err := logfile.ReadAll(ctx, []string{path}, columns)
	if err != nil {
		return err
	}

	log := logs[0].Segment
	sensors, inputs := len(s.sensors), len(s.inputs)+len(s.measured)
	if len(log.X) != sensors || len(log.U) != inputs {
		return fmt.Errorf("%s has %d sensors and %d inputs, but the first log has %d and %d",
			path, len(log.X), len(log.U), sensors, inputs)
	}
	s.validation = []timeseries.Segment{log}

	// A second log may start otherwise than the first, so its start is fitted if it can be.
	isConstant := func(u []float64) bool { return floats.Min(u) == floats.Max(u) }
	if s.restRows() > 0 && slices.ContainsFunc(log.U, isConstant) {
		s.validationRest = s.restRows()
		s.validation[0] = withRest(log, s.Spec.Log.Rest, s.validationRest)
	}
	s.Spec.Warnings = append(s.Spec.Warnings, warnings...)
	return nil
}

// findTracked finds the sensors that controller.track gives by name or by number.
func (s *Study) findTracked() error {
	c := s.Spec.Controller
	needsSetpoints := c.PID || c.Settle > 0
	if c.Track == nil && needsSetpoints {
		return s.trackAll()
	}

	for _, name := range c.Track {
		sensor := slices.Index(s.sensors, name)
		if number, err := strconv.Atoi(name); err == nil {
			sensor = number - 1
		}
		if sensor < 0 || sensor >= len(s.sensors) {
			return s.errorAt("controller", "track", " has %s, but the sensors are %q; give a name, or a number from 1",
				textfile.Quote(name), s.sensors)
		}
		if slices.Contains(s.track, sensor) {
			return s.errorAt("controller", "track", " has sensor %d twice", sensor+1)
		}
		s.track = append(s.track, sensor)
	}
	if len(s.track) > len(s.inputs) {
		return s.errorAt("controller", "track", " has %d sensors, but there are only %d inputs; "+
			"each setpoint needs an input of its own to hold it", len(s.track), len(s.inputs))
	}
	return nil
}

// trackAll gives every sensor a setpoint, if there are enough inputs for that.
func (s *Study) trackAll() error {
	if len(s.sensors) > len(s.inputs) {
		return s.errorAt("controller", "track", " is missing; there are more sensors than inputs, "+
			"so say which of them follow a setpoint, as with --track 1")
	}
	for sensor := range s.sensors {
		s.track = append(s.track, sensor)
	}
	return nil
}
