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

// checkSteps checks the simulation of a discrete plant. It is made afresh whenever it is read, so an
// overflow must be foreseen.
func checkSteps(s *spec.Spec) error {
	rows := float64(s.Sampling.Rows)
	if err := limit.Frequencies.Check(float64(s.Input.Count*s.Inputs), "frequencies"); err != nil {
		return s.Errorf([]string{"input", "count"}, "%v", err)
	}
	loop := matrix.Sub(s.Plant.A, matrix.Mul(s.Plant.B, s.StateFeedback()))
	if growth := matrix.SpectralRadius(loop); !(rows*math.Log(growth) < math.Log(limit.Magnitude)/2) {
		return s.Errorf([]string{"input", "feedback"}, "%w: it grows by the factor %.4g at each of %d steps; set input.feedback to a gain that stabilizes the plant, or lower sampling.rows", sim.ErrOverflow, growth, s.Sampling.Rows)
	}
	return nil
}

// PlayDiscrete returns the record of a discrete plant, as the learners get it.
func PlayDiscrete(ctx context.Context, s *spec.Spec) (timeseries.Segment, error) {
	log := timeseries.Segment{X: make([][]float64, s.States), U: make([][]float64, s.Inputs)}
	if err := limit.SampleValues.Check(float64(s.Sampling.Rows)*float64(1+s.States+s.Inputs), "sampled values"); err != nil {
		return log, s.Errorf([]string{"sampling", "rows"}, "%v", err)
	}
	simulator, err := NewSimulator(s, sim.Options{})
	if err != nil {
		return log, err
	}
	for block := range simulator.Setup(s.Seed).Steps(ctx, s.Sampling.Rows, s.Disturbance.Xi).Samples {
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

// asSteps splits a log of a discrete plant wherever a row is missing.
func (r *Recording) asSteps(s *spec.Spec) error {
	r.Record.Segments = r.split("the log", r.Record.Segments, timeseries.Segment.SplitAtDrops)
	for _, part := range r.Record.Segments {
		if step := part.MeanStep(); math.Abs(step/s.Plant.Dt-1) > 0.05 {
			return s.Errorf([]string{"plant", "dt"}, "plant.dt is %v, but the log's sample time is %.6g", s.Plant.Dt, step)
		}
	}
	return nil
}
