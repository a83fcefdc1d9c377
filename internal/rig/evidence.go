package rig

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/rig/clean"
	"rpi/internal/rig/replay"
	"rpi/internal/rig/verdict"
	"rpi/internal/write/result"
)

// gatherEvidence collects what the verdict needs. It replays the model along the logs, and
// builds the ensemble of plants that they allow. It refuses setpoints that one of the
// plausible plants could not hold.
func (s *Study) gatherEvidence(ctx context.Context, l *learned) error {
	logs := l.logs
	l.replay = l.replayed()
	l.trace = replay.Run(ctx, l.replay, logs, replay.Horizon(l.replay.Plant, logs.Cleaning.Rows))

	var missed misfits
	if l.replay.Settles(logs.Len()) { // Other models are not expected to simulate well.
		missed.simulation = 1
		if !l.trace.SimulationDiverges {
			missed.simulation -= float64(slices.Min(l.trace.SimulationFit))
		}
	}
	if s.validation != nil {
		second, err := s.cleanValidation(ctx, logs.Dt)
		if err != nil {
			return fmt.Errorf("%s: %w", s.Spec.Log.Validate, err)
		}
		l.validation = &replay.Run(ctx, l.replay, second, l.trace.Horizon).Fits
		missed.validation = l.validationMisfit(second)
	}

	l.evidence = verdict.Case{
		Curved:     l.nonlinear() != nil,
		Range:      result.Range{Outputs: extremes(l.trace.Y), Inputs: extremes(l.trace.U[:len(s.inputs)])},
		Duration:   float64(logs.Cleaning.Rows) * logs.Dt,
		Excitation: verdict.ExcitationOf(logs, len(s.inputs), l.trace.Residuals),
		Cleaning:   logs.Cleaning,
		Sensors:    s.sensors,
		Inputs:     s.inputs,
	}
	for i, scale := range logs.YUnit.Scale {
		l.evidence.Quanta = append(l.evidence.Quanta, scale*logs.Quantum(i))
	}
	l.evidence.Model = l.nominal(l.multiple)
	l.evidence.Members = l.ensemble(ctx, l.multiple, missed)

	// A process model without zeros has none at steady state. If the sign of its gain is in
	// doubt, the verdict will say so.
	if m, ok := l.model.(processModel); ok && m.Zeros == 0 {
		return nil
	}
	return l.design.CheckTracking(l.plausiblePlants())
}

// cleanValidation cleans the second log, which must have the first log's sample time dt.
func (s *Study) cleanValidation(ctx context.Context, dt float64) (*clean.Logs, error) {
	second, err := s.clean(ctx, &s.validation, s.validationRest)
	if err != nil {
		return nil, err
	}
	if math.Abs(second.Dt/dt-1) > clean.SampleTimeTolerance {
		return nil, fmt.Errorf("its sample time is %.4g, but that of the first log is %.4g", second.Dt, dt)
	}
	return second, nil
}

// validationMisfit returns the prediction error on the second log that the errors on the
// first do not account for. It is that of the worst sensor, relative to its spread in the
// second log.
func (l *learned) validationMisfit(second *clean.Logs) float64 {
	const allowance = 2 // the mean square error may grow by this factor before it counts
	worst := 0.0
	for i, fit := range l.validation.Fit {
		onSecond := 1 - fit
		onFirst := (1 - l.trace.Fit[i]) * l.logs.YUnit.Scale[i] / second.YUnit.Scale[i]
		unexplained := max(0, onSecond*onSecond-allowance*onFirst*onFirst)
		worst = max(worst, math.Sqrt(unexplained))
	}
	return worst
}

// extremes returns the least and the greatest value of each series, ignoring NaN.
func extremes(series [][]float64) [][2]float64 {
	ends := make([][2]float64, len(series))
	for i, values := range series {
		ends[i] = [2]float64{floats.Min(values), floats.Max(values)}
	}
	return ends
}
