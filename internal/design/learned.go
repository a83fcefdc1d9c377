package design

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/digital"
	"rpi/internal/identify"
	"rpi/internal/matrix"
	"rpi/internal/parallel"
	"rpi/internal/result"
	"rpi/internal/riccati"
	"rpi/internal/sampled"
	"rpi/internal/trust"
)

// fromLogs designs for the best model of the logs that has a controller.
func (s *Study) fromLogs(ctx context.Context, progress func(float64)) (*result.Design, error) {
	c := &s.Spec.Controller
	opts := identify.Options{Delay: c.Delay, Smooth: s.Spec.Log.Hold != nil && !*s.Spec.Log.Hold, Sensors: s.sensors, Inputs: s.inputs, Progress: progress}
	if c.Order != nil {
		opts.Order = *c.Order
	}
	fit, err := identify.Run(ctx, s.logs, opts)
	if err != nil {
		return nil, err
	}
	s.logs = s.logs[:0:0] // the fit has its own copy
	multiple, err := s.multiple(fit.Dt, 0.02)
	if err == nil && c.Delay != nil {
		err = s.checkDelay("controller", *c.Delay, fit.Dt*float64(multiple))
	}
	if err != nil {
		return nil, err
	}
	s.fillDefaults(fit)
	var firstErr error
	for estimate := range fit.Estimates(ctx) {
		d, err := digital.New(estimate.Plant.Slowed(multiple), s.goal())
		if err == nil {
			return s.conclude(ctx, fit, estimate, d, firstErr)
		}
		if firstErr = cmp.Or(firstErr, err); errors.Is(err, digital.ErrCannotTrack) || ctx.Err() != nil {
			break
		}
	}
	return nil, fmt.Errorf("the model of the log has no controller: %w", cmp.Or(firstErr, riccati.ErrNoSolution))
}

func (s *Study) fillDefaults(fit *identify.Fit) {
	perVariance := func(scales []float64) *mat.Dense {
		return matrix.Diagonal(matrix.Reciprocals(floats.MulTo(make([]float64, len(scales)), scales, scales)))
	}
	s.Spec.Q, s.Spec.R = cmp.Or(s.Spec.Q, perVariance(fit.SensorScales)), cmp.Or(s.Spec.R, perVariance(fit.InputScales))
	if c := &s.Spec.Controller; c.Load == nil {
		c.Load = floats.ScaleTo(make([]float64, len(s.inputs)), 0.5, fit.InputScales)
	}
}

// conclude judges, describes and scores a design. Passed over is why a model that
// fits better has no controller, if one has none.
func (s *Study) conclude(ctx context.Context, fit *identify.Fit, e *identify.Estimate, d *digital.Design, passedOver error) (*result.Design, error) {
	multiple := int(math.Round(d.Plant.Dt / fit.Dt))
	slowed := func(plants []sampled.Plant) []sampled.Plant {
		return parallel.Map(plants, func(p sampled.Plant) sampled.Plant { return p.Slowed(multiple) })
	}
	predictor := e.Predictor
	if multiple > 1 {
		predictor = func() *mat.Dense { return ownPredictor(d) }
	}
	var out *result.Design
	var trace *identify.Trace
	known := trust.Case{Rivals: slowed(e.Rivals()), Cleaning: fit.Cleaning, Duration: float64(fit.Cleaning.Rows) * fit.Dt, Sensors: s.sensors, Inputs: s.inputs}
	parallel.Do(
		func() { known.Findings = e.Check(ctx) },
		func() { out = s.describe(d, predictor(), e.Y0, e.U0) },
		func() { known.Plausible, trace = slowed(e.Plausible()), e.Trace() },
	)
	if err := d.CheckTracking(known.Plausible); err != nil {
		return nil, err
	}
	if known.Halves, known.Fit = slowed(known.Halves), trace.Fit; known.MaybeSmooth && s.Spec.Log.Hold == nil {
		known.Blurred = slowed([]sampled.Plant{e.Plant.Blurred()})
	}
	if d.Track != nil {
		known.Slower = slowed(e.Slower())
	}
	doubts, bound := trust.JudgeDesign(d, known)
	if passedOver != nil {
		doubts = append(doubts, fmt.Sprintf("the model that fits best has %v, so the next best was taken; let the rig settle, and check that the inputs move every slow mode", passedOver))
	}
	if out.Doubts, out.Bound, out.Verdict = append(out.Doubts, doubts...), result.Number(bound), result.Doubtful; doubts == nil {
		out.Verdict = result.Trusted
	}
	model, c := &out.Model, fit.Cleaning
	model.Delays, model.Fit, model.Horizon = e.DeadTimes(), trace.Fit, trace.Horizon
	if given := s.Spec.Controller.Delay; given != nil {
		model.Delays = slices.Repeat([]float64{*given}, len(s.inputs))
	}
	model.Delay = slices.Min(model.Delays)
	out.Cleaning = &result.Cleaning{Rows: c.Rows, MissingInputs: c.MissingInputs, Gaps: c.Gaps, Jitter: c.Jitter}
	for i := range s.sensors {
		out.Cleaning.Wild, out.Cleaning.Missing = out.Cleaning.Wild+len(c.Wild[i]), out.Cleaning.Missing+c.Missing[i]
	}
	parallel.Do(
		func() { addLog(&out.Evidence, trace, c.Wild) },
		func() { addResponses(&out.Evidence, d, known.Plausible) },
		func() { addTrials(&out.Evidence, d, out.Law, fit.SensorScales) },
	)
	if s.Spec.Plant == nil {
		return out, nil
	}
	truth, err := s.truePlant(cmp.Or(s.Spec.Plant.Dt, fit.Dt))
	if err != nil {
		return nil, err
	}
	if math.Abs(truth.Dt/d.Plant.Dt-1) > 0.02 {
		return nil, s.Spec.Errorf([]string{"plant", "dt"}, "plant.dt is %v, but the log's sample time is %.6g", s.Spec.Plant.Dt, fit.Dt)
	}
	excess := d.Excess(truth)
	out.Excess, out.Stabilizing = result.Number(excess), new(!math.IsInf(excess, 1))
	return out, nil
}
