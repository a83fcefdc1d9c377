package experiment

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/read/spec"
	"rpi/internal/sim"
)

// PlayRig returns the log of a spec whose input is held steps. Its X holds the sensors.
func PlayRig(ctx context.Context, s *spec.Spec) (timeseries.Segment, error) {
	p, d := s.Plant, s.Disturbance
	rig := sim.Rig{
		A: p.A, B: p.B, C: p.Sensors(), X0: p.X0, Dt: s.SampleTime(), Delays: p.DeadTimes(), Curve: p.Curve, Amplitude: s.Input.Amplitude, Hold: s.Input.Steps,
		Load: d.Load, ProcessNoise: d.ProcessNoise, SensorNoise: spec.ForEach(d.SensorNoise, s.Outputs),
		Feedback: func(y []float64) []float64 { return matrix.Apply(matrix.Scale(-1, s.Input.Feedback), y) },
	}
	err := cmp.Or(
		limit.SampleValues.Check(float64(s.Sampling.Rows)*float64(1+s.Outputs+s.Inputs), "sampled values"),
		limit.DelayStates.Check(math.Ceil(slices.Max(rig.Delays)/rig.Dt), "samples of dead time"),
	)
	if err != nil {
		return timeseries.Segment{}, s.Errorf([]string{"sampling"}, "%v", err)
	}
	log, err := rig.Play(ctx, s.Sampling.Rows, func(purpose string) *rand.Rand { return Random(s.Seed, "rig "+purpose) })
	if errors.Is(err, sim.ErrOverflow) {
		err = s.Errorf([]string{"input", "feedback"}, "%w", err)
	}
	return log, err
}
