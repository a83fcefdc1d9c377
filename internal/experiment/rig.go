package experiment

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/read/spec"
	"rpi/internal/sim"
)

// SimulateRig simulates a spec whose input is a sequence of held steps, and returns the log
// that a test rig would record. The log's X holds the sensors' readings.
func SimulateRig(ctx context.Context, s *spec.Spec) (timeseries.Segment, error) {
	rig := rigOf(s)

	values := float64(s.Sampling.Rows) * float64(1+s.Outputs+s.Inputs)
	delaySamples := math.Ceil(slices.Max(rig.Delays) / rig.Dt)
	err := cmp.Or(
		limit.SampleValues.Check(values, "sampled values"),
		limit.DelayStates.Check(delaySamples, "samples of dead time"),
	)
	if err != nil {
		return timeseries.Segment{}, s.Errorf([]string{"sampling"}, "%v", err)
	}

	random := func(purpose string) *rand.Rand { return Random(s.Seed, "rig "+purpose) }
	log, err := rig.Simulate(ctx, s.Sampling.Rows, random)
	return log, locateOverflow(s, err)
}

// rigOf returns the test rig that a spec describes.
func rigOf(s *spec.Spec) sim.Rig {
	feedback := func(y []float64) []float64 {
		return matrix.Apply(matrix.Scale(-1, s.Input.Feedback), y)
	}
	return sim.Rig{
		A:      s.Plant.A,
		B:      s.Plant.B,
		C:      s.Plant.Sensors(),
		X0:     s.Plant.X0,
		Dt:     s.SampleTime(),
		Delays: s.Plant.DeadTimes(),
		Curve:  s.Plant.Curve,

		Amplitude: s.Input.Amplitude,
		Hold:      s.Input.Steps,
		Feedback:  feedback,

		Load:         s.Disturbance.Load,
		ProcessNoise: s.Disturbance.ProcessNoise,
		SensorNoise:  spec.ForEach(s.Disturbance.SensorNoise, s.Outputs),
	}
}
