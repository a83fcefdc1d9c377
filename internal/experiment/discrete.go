package experiment

import (
	"context"
	"math"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/read/spec"
	"rpi/internal/sim"
)

// checkGrowth returns an error if the simulation of a discrete plant would overflow.
// That simulation is never stored, but is run again whenever a learner reads it, so an
// overflow must be predicted. The state grows as ρᵏ, where ρ is the spectral radius of
// the loop, and ρ^rows must stay below the square root of the limit on a number.
func checkGrowth(s *spec.Spec) error {
	radius := matrix.SpectralRadius(closedLoop(s.Plant, s.StateFeedback()))
	logGrowth := float64(s.Sampling.Rows) * math.Log(radius)
	if logGrowth < math.Log(limit.Magnitude)/2 {
		return nil
	}
	return s.Errorf([]string{"input", "feedback"},
		"%w: it grows by the factor %.4g at each of %d steps; "+
			"set input.feedback to a gain that stabilizes the plant, or lower sampling.rows",
		sim.ErrOverflow, radius, s.Sampling.Rows)
}

// SimulateDiscrete simulates a discrete plant, and returns the whole of the record that the
// learners read block by block.
func SimulateDiscrete(ctx context.Context, s *spec.Spec) (timeseries.Segment, error) {
	values := float64(s.Sampling.Rows) * float64(1+s.States+s.Inputs)
	if err := limit.SampleValues.Check(values, "sampled values"); err != nil {
		return timeseries.Segment{}, s.Errorf([]string{"sampling", "rows"}, "%v", err)
	}
	simulator, err := NewSimulator(s, sim.Options{})
	if err != nil {
		return timeseries.Segment{}, err
	}

	steps := simulator.Setup(s.Seed).Steps(ctx, s.Sampling.Rows, s.Disturbance.Xi)
	log := timeseries.Segment{X: make([][]float64, s.States), U: make([][]float64, s.Inputs)}
	for block := range steps.Samples {
		log.T = append(log.T, block.T...)
		for i, x := range block.X {
			log.X[i] = append(log.X[i], x...)
		}
		for j, u := range block.U {
			log.U[j] = append(log.U[j], u...)
		}
	}
	return log, ctx.Err()
}

// checkSampleTime returns an error if the log of a discrete plant was not sampled at
// plant.dt.
func (r *Recording) checkSampleTime(s *spec.Spec) error {
	// The mean step of a segment may differ by this fraction, as time stamps are inexact.
	const tolerance = 0.05

	for _, segment := range r.Record.Segments {
		step := segment.MeanStep()
		if math.Abs(step/s.Plant.Dt-1) > tolerance {
			return s.Errorf([]string{"plant", "dt"},
				"plant.dt is %v, but the log's sample time is %.6g", s.Plant.Dt, step)
		}
	}
	return nil
}
