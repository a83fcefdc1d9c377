package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/lqg"
	"rpi/internal/rig/search"
	"rpi/internal/rig/verdict"
	"rpi/internal/write/result"
)

// fromLogs is the way that a log travels.
func (s *Study) fromLogs(ctx context.Context, progress func(float64)) (*result.Design, error) {
	logs, err := s.clean(ctx)
	if err != nil {
		return nil, err
	}
	fit, err := search.Run(ctx, logs, s.known(progress))
	if err != nil {
		return nil, err
	}
	choice, err := s.control(ctx, fit)
	if err != nil {
		return nil, err
	}
	return s.conclude(ctx, fit, choice.Estimate, choice.design, choice.passedOver)
}

func (s *Study) clean(ctx context.Context) (*clean.Logs, error) {
	logs, hold := s.logs, s.Spec.Log.Hold
	s.logs = logs[:0:0] // the cleaned copy serves from here
	return clean.Run(ctx, logs, clean.Signals{Sensors: s.sensors, Inputs: s.inputs, Smooth: hold != nil && !*hold})
}

// known returns what the user knows of the model.
func (s *Study) known(progress func(float64)) search.Options {
	opts := search.Options{Delay: s.Spec.Controller.Delay, Progress: progress}
	if order := s.Spec.Controller.Order; order != nil {
		opts.Order = *order
	}
	return opts
}

// A choice is the best model that has a controller.
type choice struct {
	*search.Estimate
	design     *lqg.Design
	passedOver error
}

func (s *Study) control(ctx context.Context, fit *search.Fit) (*choice, error) {
	c := &s.Spec.Controller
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
		d, err := lqg.New(estimate.Plant.Slowed(multiple), s.goal())
		if err == nil {
			return &choice{estimate, d, firstErr}, nil
		}
		if firstErr = cmp.Or(firstErr, err); errors.Is(err, lqg.ErrCannotTrack) || ctx.Err() != nil {
			break
		}
	}
	return nil, fmt.Errorf("the model of the log has no controller: %w", cmp.Or(firstErr, riccati.ErrNoSolution))
}

func (s *Study) fillDefaults(fit *search.Fit) {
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
func (s *Study) conclude(ctx context.Context, fit *search.Fit, e *search.Estimate, d *lqg.Design, passedOver error) (*result.Design, error) {
	multiple := int(math.Round(d.Plant.Dt / fit.Dt))
	slowed := func(plants []sampled.Plant) []sampled.Plant {
		return parallel.Map(plants, func(p sampled.Plant) sampled.Plant { return p.Slowed(multiple) })
	}
	predictor := e.Predictor
	if multiple > 1 {
		predictor = func() *mat.Dense { return ownPredictor(d) }
	}
	var out *result.Design
	var trace *search.Trace
	known := verdict.Case{Rivals: slowed(e.Rivals()), Cleaning: fit.Cleaning, Duration: float64(fit.Cleaning.Rows) * fit.Dt, Sensors: s.sensors, Inputs: s.inputs}
	parallel.Do(
		func() { known.Findings = verdict.Check(ctx, e) },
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
	doubts, bound := verdict.Judge(d, known)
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
