package rig

import (
	"context"
	"fmt"
	"math"

	"rpi/internal/rig/clean"
	"rpi/internal/rig/replay"
	"rpi/internal/rig/verdict"
	"rpi/internal/write/result"
)

// A secondLog is how the model does on the log in log.validate. It is kept out of the ensemble
// until the controller is chosen, so that it can change the verdict but never the controller.
type secondLog struct {
	fits  result.Fits
	worst verdict.Validation
}

// replaySecondLog sets l.second, if there is a second log.
func (s *Study) replaySecondLog(ctx context.Context, l *learned) error {
	if s.validation == nil {
		return nil
	}
	logs, err := s.clean(ctx, &s.validation, s.validationRest)
	if err != nil {
		return err
	}
	if math.Abs(logs.Dt/l.logs.Dt-1) > clean.SampleTimeTolerance {
		return fmt.Errorf("its sample time is %.4g, but that of the first log is %.4g", logs.Dt, l.logs.Dt)
	}

	trace := replay.Run(ctx, l.replay, logs, l.trace.Horizon)
	l.second = &secondLog{fits: trace.Fits}
	first := l.sternestFits(l.trace)
	for i, fit := range l.sternestFits(trace) {
		// The second log may be noisier than the first. Noise is what changes from row to row, but so
		// does the error of a quick plant, or a sensor that is not connected. So only some of it counts.
		const maxNoise = 0.25
		noise := math.Sqrt(clean.Variogram(trace.Residuals[i], 1)/2) / logs.YUnit.Scale[i]
		misfit := addedError(math.Hypot(1-first[i], min(noise, maxNoise)), 1-fit)
		if misfit > l.second.worst.Misfit {
			l.second.worst = verdict.Validation{
				Sensor: i,
				Fit:    fit,
				Misfit: misfit,
				First:  extremes(l.trace.Y)[i],
				Second: extremes(trace.Y)[i],
			}
		}
	}
	return nil
}

// addedError returns the part of an RMS error that the expected error does not account for.
func addedError(expected, actual float64) float64 {
	const allowance = 2 // The mean square error may grow by this factor before it counts.
	return math.Sqrt(max(0, actual*actual-allowance*expected*expected))
}

// secondLogDoubts tries a controller on the model with errors as large as the second log shows. No
// fit has hidden any of those, so they are taken as they are.
func (l *learned) secondLogDoubts(t tuning) []string {
	if l.second == nil {
		return nil
	}
	margins := l.errorMargins(verdict.SecondLog, l.second.worst.Misfit)
	return t.evidence.With(margins).SecondLogDoubts(t.controller, l.second.worst)
}
