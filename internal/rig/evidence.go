package rig

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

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

	l.evidence = verdict.Case{
		Model:     l.perturbed(perturbation{}, l.multiple),
		Members:   s.ensemble(ctx, l),
		Nonlinear: l.nonlinear() != nil,
		Range:     result.Range{Outputs: extremes(l.trace.Y), Inputs: extremes(l.trace.U[:len(s.inputs)])},
		Log: &verdict.Log{
			Excitation: verdict.ExcitationOf(logs, len(s.inputs), l.trace.Residuals),
			Cleaning:   logs.Cleaning,
			Duration:   float64(logs.Cleaning.Rows) * logs.Dt,
			Fits:       l.sternestFits(l.trace),
			Sensors:    s.sensors,
			Inputs:     s.inputs,
			PassedOver: l.passedOver,
		},
	}
	for i, scale := range logs.YUnit.Scale {
		quantum := scale * logs.Quantum(i)
		variance := l.design.Plant.V.At(i, i) - quantum*quantum/12 // Rounding has added that much.
		l.evidence.Quanta = append(l.evidence.Quanta, quantum)
		l.evidence.Noise = append(l.evidence.Noise, math.Sqrt(max(0, variance)))
	}
	if err := s.replaySecondLog(ctx, l); err != nil {
		return fmt.Errorf("%s: %w", s.Spec.Log.Validate, err)
	}

	// A process model without zeros has none at steady state. If the sign of its gain is in
	// doubt, the verdict will say so.
	if m, ok := l.model.(processModel); ok && m.Zeros == 0 {
		return nil
	}
	return l.design.CheckTracking(l.plausiblePlants())
}

// simulationError returns the error of the model's simulation of the logs beyond the noise, relative
// to the spread of the worst sensor. It is 0 for a model that does not settle, which cannot simulate well.
func (l *learned) simulationError() float64 {
	switch {
	case !l.replay.Settles(l.logs.Len()):
		return 0
	case l.trace.SimulationDiverges:
		return 1
	}
	worst := 0.0
	for i, fit := range l.trace.SimulationFit {
		total := 1 - float64(fit)
		noise := math.Sqrt(l.replay.Plant.V.At(i, i)) / l.logs.YUnit.Scale[i]
		worst = max(worst, total*total-noise*noise)
	}
	return math.Sqrt(worst)
}

// sternestFits returns each sensor's fit in a trace. That is the fit of the simulation, if the model
// forgets its start early in the first log. The errors of any other model's simulation pile up, so
// its fit is that of the predictions. A simulation that diverges has the fit −∞.
func (l *learned) sternestFits(trace *replay.Trace) []float64 {
	const memoriesPerLog = 3
	if memoriesPerLog*l.replay.Memory() > float64(l.logs.Len()) {
		return trace.Fit
	}
	fits := slices.Repeat([]float64{math.Inf(-1)}, len(trace.Fit))
	for i, fit := range trace.SimulationFit {
		fits[i] = float64(fit)
	}
	return fits
}

// extremes returns the least and the greatest value of each series, ignoring NaN.
func extremes(series [][]float64) [][2]float64 {
	ends := make([][2]float64, len(series))
	for i, values := range series {
		ends[i] = [2]float64{floats.Min(values), floats.Max(values)}
	}
	return ends
}
