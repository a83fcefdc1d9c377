package rig

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/lqg"
	"rpi/internal/rig/process"
	"rpi/internal/rig/replay"
	"rpi/internal/rig/verdict"
	"rpi/internal/write/result"
)

// fromLogs is the way that a log travels.
func (s *Study) fromLogs(ctx context.Context, progress func(float64)) (*result.Design, error) {
	logs, err := s.clean(ctx, &s.logs)
	if err != nil {
		return nil, err
	}
	s.fillDefaults(logs)
	models, err := s.identify(ctx, logs, progress)
	if err != nil {
		return nil, err
	}
	l, err := s.control(ctx, logs, models)
	if err != nil {
		return nil, err
	}
	if err := s.gatherEvidence(ctx, l); err != nil {
		return nil, err
	}
	s.tune(l)
	chosen, err := s.paced(l.design, l.spreads(), l.strongest())
	if err != nil {
		return nil, err
	}
	return s.conclude(l, chosen)
}

// learned is what is known of a plant from its logs. Each step adds to it.
type learned struct {
	logs *clean.Logs

	model
	multiple   int // the log's rows to a sample of the controller
	design     *lqg.Design
	forward    *result.Forward
	passedOver error // why a model that fits better has no controller

	replay     replay.Model
	trace      *replay.Trace
	validation *result.Fits
	known      verdict.Case
}

// clean gives up the raw logs, since the cleaned copy serves from here.
func (s *Study) clean(ctx context.Context, raw *[]timeseries.Segment) (*clean.Logs, error) {
	logs, hold := *raw, s.Spec.Log.Hold
	*raw = logs[:0:0]
	return clean.Run(ctx, logs, clean.Signals{Sensors: s.sensors, Inputs: slices.Concat(s.inputs, s.measured), Smooth: hold != nil && !*hold})
}

func (s *Study) fillDefaults(logs *clean.Logs) {
	spreads := logs.UUnit.Scale[:len(s.inputs)]
	perVariance := func(scales []float64) *mat.Dense {
		return matrix.Diagonal(matrix.Reciprocals(floats.MulTo(make([]float64, len(scales)), scales, scales)))
	}
	s.Spec.Q, s.Spec.R = cmp.Or(s.Spec.Q, perVariance(logs.YUnit.Scale)), cmp.Or(s.Spec.R, perVariance(spreads))
	if c := &s.Spec.Controller; c.Load == nil {
		s.ownLoad = true
		c.Load = floats.ScaleTo(make([]float64, len(s.inputs)), 0.5, spreads)
	}
}

// control designs for the best model that has a controller.
func (s *Study) control(ctx context.Context, logs *clean.Logs, models iter.Seq[model]) (*learned, error) {
	var firstErr error
	for m := range models {
		multiple, err := s.rate(logs.Dt, slices.Max(m.deadTimes()))
		if err != nil {
			return nil, err
		}
		l := &learned{logs: logs, model: m, multiple: multiple, passedOver: firstErr}
		if l.design, err = lqg.New(m.plant(multiple).First(len(s.inputs)), s.goal()); err == nil {
			return l, s.addForward(l)
		}
		if firstErr = cmp.Or(firstErr, err); errors.Is(err, lqg.ErrCannotTrack) || ctx.Err() != nil {
			break
		}
	}
	return nil, fmt.Errorf("the model of the log has no controller: %w", cmp.Or(firstErr, riccati.ErrNoSolution))
}

func (s *Study) addForward(l *learned) (err error) {
	if s.measured != nil {
		l.forward, err = lqg.Feedforward(l.plant(l.multiple), len(s.inputs), s.track, l.logs.YUnit.Scale)
	}
	return err
}

// spreads returns the standard deviations of the inputs that can be set.
func (l *learned) spreads() []float64 { return l.logs.UUnit.Scale[:len(l.design.Load)] }

// strongest returns the largest factor that the model's curves put on its gain.
func (l *learned) strongest() float64 {
	if m := l.curved(); m != nil {
		return m.Strongest()
	}
	return 1
}

// rate returns how many rows of the log make a sample of the controller: one, unless the spec says
// otherwise or the dead time would then be too many samples. It is then a round number.
func (s *Study) rate(dt, deadTime float64) (int, error) {
	if s.Spec.Controller.Dt > 0 {
		multiple, err := s.multiple(dt, 0.02)
		return multiple, cmp.Or(err, s.checkDelay("controller", deadTime, dt*float64(multiple)))
	}
	multiple := 1
	for decade := 1; deadTime/dt > float64(clean.LongestDelay*multiple)+1e-6; {
		switch multiple / decade {
		case 2:
			multiple = 5 * decade
		case 5:
			multiple, decade = 10*decade, 10*decade
		default:
			multiple = 2 * decade
		}
	}
	if multiple > 1 {
		s.Spec.Warn("the dead time is %.0f rows of the log, so the controller runs every %.6g and not at the log's rate of one row in %.6g; controller.dt sets another rate", deadTime/dt, float64(multiple)*dt, dt)
	}
	return multiple, nil
}

// gatherEvidence replays the model along the logs, and draws up the plants that they allow.
func (s *Study) gatherEvidence(ctx context.Context, l *learned) error {
	l.replay = l.replayed()
	horizon, missed := replay.Horizon(l.replay.Plant, l.logs.Cleaning.Rows), misfits{}
	l.trace = replay.Run(l.replay, l.logs, horizon)
	if l.trace.SimulationFit != nil {
		missed.running = 1 - float64(slices.Min(l.trace.SimulationFit))
	}
	if s.validation != nil {
		second, err := s.clean(ctx, &s.validation)
		if err == nil && math.Abs(second.Dt/l.logs.Dt-1) > 0.05 {
			err = fmt.Errorf("its sample time is %.4g, and that of the first log %.4g", second.Dt, l.logs.Dt)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", s.Spec.Log.Validate, err)
		}
		l.validation = &replay.Run(l.replay, second, horizon).Fits
		for i, fit := range l.validation.Fit { // what it misses there beyond what it misses here
			there, here := 1-fit, (1-l.trace.Fit[i])*l.logs.YUnit.Scale[i]/second.YUnit.Scale[i]
			missed.elsewhere = max(missed.elsewhere, math.Sqrt(max(0, there*there-2*here*here)))
		}
	}
	k := &l.known
	*k = verdict.Case{Range: rangeOf(l.trace), Duration: float64(l.logs.Cleaning.Rows) * l.logs.Dt, Cleaning: l.logs.Cleaning, Sensors: s.sensors, Inputs: s.inputs}
	for i, scale := range l.logs.YUnit.Scale {
		k.Quanta = append(k.Quanta, scale*l.logs.Quantum(i))
	}
	k.Range.Inputs = k.Range.Inputs[:len(s.inputs)]
	k.Excitation = verdict.ExcitationOf(l.logs, len(s.inputs), l.trace.Residuals)
	k.Model, k.Members = l.ensemble(ctx, l.multiple, missed)
	k.Curved = l.curved() != nil
	if m, ok := l.model.(processModel); ok && m.Zeros == 0 { // it has no zero, and a doubt about its sign is for the verdict
		return nil
	}
	return l.design.CheckTracking(l.plausible())
}

func rangeOf(t *replay.Trace) result.Range {
	ends := func(all [][]float64) (out [][2]float64) {
		for _, values := range all {
			out = append(out, [2]float64{floats.Min(values), floats.Max(values)}) // these pass over NaN
		}
		return out
	}
	return result.Range{Outputs: ends(t.Y), Inputs: ends(t.U)}
}

// curved returns the model if it has curves, and else nil.
func (l *learned) curved() *process.Model {
	if m, ok := l.model.(processModel); ok && m.Has(process.Curves) {
		return m.Model
	}
	return nil
}

// plausible returns the linear parts of the plants that only noise tells from the model.
func (l *learned) plausible() (plants []sampled.Plant) {
	for _, m := range l.known.Members {
		if m.Cause == verdict.Noise {
			plants = append(plants, m.Plant)
		}
	}
	return plants
}

// conclude makes the law, has it judged, and describes and scores it.
func (s *Study) conclude(l *learned, chosen plan) (*result.Design, error) {
	c, predictor := s.shaped(chosen, l), l.replay.Gain
	if l.multiple > 1 {
		predictor = cmp.Or(c.Plant.KalmanGain(), c.L)
	}
	var fastest *float64
	var out *result.Design
	var judged verdict.Verdict
	parallel.Do(
		func() { judged = verdict.Judge(c, &l.known, s.retunings(l)) },
		func() { fastest = chosen.soonest(l.design) },
		func() {
			out = s.describe(c, chosen, predictor)
			s.describeLog(out, l)
			addResponses(&out.Evidence, c.Design, l.plausible())
			addTrials(out, c, l.known.Model, l.logs.YUnit.Scale)
		},
	)
	if out.Fastest = fastest; l.passedOver != nil {
		judged.Doubts = append(judged.Doubts, fmt.Sprintf("the model that fits best has %v, so the next best was taken; let the rig settle, and check that the inputs move every slow mode", l.passedOver))
	}
	if out.Doubts, out.Bound, out.Verdict = append(out.Doubts, judged.Doubts...), result.Number(judged.Bound), result.Doubtful; judged.Doubts == nil {
		out.Verdict = result.Trusted
	}
	return out, s.score(out, c.Design, l.logs.Dt)
}
