package rig

import (
	"cmp"
	"context"
	"iter"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/process"
	"rpi/internal/rig/replay"
	"rpi/internal/rig/search"
	"rpi/internal/rig/verdict"
)

// A model is what was learned of a plant. A multiple is the rows of the log to a sample of the controller.
type model interface {
	plant(multiple int) sampled.Plant // the linear part
	operatingPoint() (y0, u0 []float64)
	deadTimes() []float64
	replayed() replay.Model
	continuous() (a, b, c *mat.Dense) // without the dead times; nil if there is none

	// ensemble returns the model, and the plants that the logs allow beside it.
	ensemble(ctx context.Context, multiple int, missed misfits) (verdict.Member, []verdict.Member)
}

// identify yields the models of the logs, the best first. One input and one sensor get the simplest
// process model, unless a state-space model predicts them far better, or explains as noise
// all that the other leaves of a log under feedback.
func (s *Study) identify(ctx context.Context, logs *clean.Logs, progress func(float64)) (iter.Seq[model], error) {
	c, order := s.Spec.Controller, 0
	if c.Order != nil {
		order = *c.Order
	}
	var simple *process.Fit
	if len(logs.Y)*len(logs.U) == 1 && order <= process.MostOrder {
		simple = process.Run(ctx, logs, process.Options{Order: order, Delay: c.Delay, Linear: c.Linear, Rested: s.Spec.Log.Rest != nil})
	}
	opts := search.Options{Order: order, Delay: c.Delay, Progress: progress}
	contested := simple == nil || order == 0 && simple.LacksDynamics()
	if !contested {
		opts.Order, opts.MostOrder, contested = 0, process.MostOrder, order == 0 && simple.MayBeMisled()
		if simple.MayHideModes() {
			opts.MostOrder += 2
		} else if !contested {
			return slices.Values([]model{newProcessModel(simple, nil)}), nil
		}
	}
	fit, err := search.Run(ctx, logs, opts)
	if err != nil && simple == nil {
		return nil, err
	}
	return func(yield func(model) bool) {
		var loser *search.Estimate
		if err == nil {
			for e := range fit.Estimates(ctx) {
				if !contested || simple != nil && !simple.IsBeaten(e.Plant, e.Y0[0], e.U0[0]) && (!simple.MayBeMisled() || e.Check(ctx).Misfit > 0) {
					loser = e
					break
				}
				if !yield(stateSpaceModel{e, len(s.inputs), s.Spec.Log.Hold == nil && slices.ContainsFunc(logs.U[:len(s.inputs)], timeseries.IsSmooth)}) {
					return
				}
			}
		}
		if simple != nil {
			yield(newProcessModel(simple, loser))
		}
	}, nil
}

// misfits are what a replay has shown of a model's errors, relative to the readings.
type misfits struct {
	simulation float64 // in a simulation from the inputs alone
	validation float64 // on a second log, beyond those on the first
}

// misfitFactor turns the size of what a model leaves unexplained into an error of its gain or its
// timing. A flaw shows only in part, since the fit has hidden what it could.
const misfitFactor = 2.5

// A stateSpaceModel is linear, and has any number of inputs and sensors.
type stateSpaceModel struct {
	*search.Estimate
	inputs      int  // the rest are measured disturbances
	mayBeSmooth bool // nothing shows that the inputs were held
}

func (m stateSpaceModel) plant(multiple int) sampled.Plant   { return m.Plant.Slowed(multiple) }
func (m stateSpaceModel) operatingPoint() (y0, u0 []float64) { return m.Y0, m.U0 }
func (m stateSpaceModel) deadTimes() []float64               { return m.DeadTimes() }

func (m stateSpaceModel) continuous() (a, b, c *mat.Dense) {
	acted := m.DeadTimes()
	for j, delay := range m.Plant.Delays {
		acted[j] = float64(delay) - acted[j]/m.Plant.Dt
	}
	return m.Plant.Continuous(acted)
}

func (m stateSpaceModel) replayed() replay.Model {
	gain := m.Predictor()
	return replay.Model{Plant: m.Plant, Gain: gain, New: func() sampled.Predictor { return sampled.NewRunner(m.Plant, gain, m.Y0, m.U0) }}
}

func linearMember(cause verdict.Cause, p sampled.Plant, y0, u0 []float64) verdict.Member {
	return verdict.Member{Cause: cause, Plant: p, New: func() sampled.Predictor { return sampled.NewRunner(p, nil, y0, u0) }}
}

func (m stateSpaceModel) ensemble(ctx context.Context, multiple int, missed misfits) (own verdict.Member, members []verdict.Member) {
	add := func(cause verdict.Cause, plants ...sampled.Plant) {
		members = append(members, parallel.Map(plants, func(p sampled.Plant) verdict.Member {
			return linearMember(cause, p.First(m.inputs).Slowed(multiple), m.Y0, m.U0[:m.inputs])
		})...)
	}
	var found search.Findings
	var plausible, slower []sampled.Plant
	parallel.Do(func() { found = m.Check(ctx) }, func() { plausible, slower = m.Plausible(), m.Slower() })
	if found.Misfit > 0 { // the tests look one sample ahead, which flatters
		found.Misfit = max(found.Misfit, missed.simulation/2)
	}
	if off := min(1, misfitFactor*max(found.Misfit, missed.validation)); off > 0.01 || plausible == nil {
		if plausible == nil {
			off = 1
		}
		add(verdict.Misfit, m.Plant.Scaled(1+off), m.Plant.Scaled(1-off), m.Plant.Delayed(off))
	}
	add(verdict.Noise, plausible...)
	add(verdict.Rival, m.Rivals()...)
	add(verdict.SlowLag, slower...)
	if add(verdict.Change, found.Halves...); m.mayBeSmooth {
		add(verdict.Unheld, m.Plant.Delayed(0.5))
	}
	if m.Plant.Feedthrough != nil { // or else each row holds the input that came before its reading
		add(verdict.Margin, m.Plant.Delayed(1))
	}
	return linearMember(0, m.plant(multiple).First(m.inputs), m.Y0, m.U0[:m.inputs]), members
}

// A processModel has one input and one sensor, and may have curves.
type processModel struct {
	*process.Fit
	noise process.Noise
	loser *search.Estimate // a state-space model that it was preferred to, or nil
}

func newProcessModel(fit *process.Fit, loser *search.Estimate) processModel {
	return processModel{fit, fit.Noise(), loser}
}

func (m processModel) plant(multiple int) sampled.Plant   { return m.Plant(multiple, m.noise) }
func (m processModel) operatingPoint() (y0, u0 []float64) { return m.OperatingPoint() }
func (m processModel) deadTimes() []float64               { return []float64{m.DeadTime()} }

func (m processModel) continuous() (a, b, c *mat.Dense) { return m.Continuous() }

func (m processModel) replayed() replay.Model {
	p := m.plant(1)
	n, _, _ := p.Dims()
	return replay.Model{Plant: p, Gain: cmp.Or(p.KalmanGain(), matrix.Zeros(n, 1)), New: func() sampled.Predictor { return m.Filter(m.noise) }}
}

func (m processModel) member(cause verdict.Cause, other *process.Model, multiple int) verdict.Member {
	return verdict.Member{Cause: cause, Plant: other.Plant(multiple, m.noise), New: func() sampled.Predictor { return other.Runner(multiple) }}
}

func (m processModel) ensemble(_ context.Context, multiple int, missed misfits) (own verdict.Member, members []verdict.Member) {
	add := func(cause verdict.Cause, models ...*process.Model) {
		for _, other := range models {
			if other != nil && other.DeadTime() < 4*float64(limit.DelayStates)*float64(multiple)*m.Dt() {
				members = append(members, m.member(cause, other, multiple))
			}
		}
	}
	var echo *process.Model
	var plausible []*process.Model
	var slower []process.Hidden
	parallel.Do(func() { echo, slower = m.Echo(), m.Slower() }, func() { plausible = m.Plausible() })
	off := min(0.99, misfitFactor*max(m.Misfit(), missed.validation))
	if len(plausible) < 4 {
		off = 0.99
	}
	add(verdict.Misfit, m.Changed(1+off, 1, 0), m.Changed(1-off, 1, 0), m.Changed(1, 1, off*m.Pace()))
	add(verdict.Echo, echo)
	if m.loser != nil && m.hasResonance() {
		const room = 1.25 // the peak of a resonance is the least sure part of a fit
		for _, p := range []sampled.Plant{m.loser.Plant, m.loser.Plant.Scaled(room)} {
			members = append(members, linearMember(verdict.Resonance, p.Slowed(multiple), m.loser.Y0, m.loser.U0))
		}
	}
	add(verdict.Noise, plausible...)
	add(verdict.Rival, m.Rivals()...)
	if m.Has(process.Curves) {
		sticky := m.Changed(1, 1.15, 0)
		sticky.Breakaway = 0.25
		add(verdict.Margin, sticky, m.Changed(1.15, 0.8, 0.3*m.Dt()))
	} else {
		y0, u0 := m.OperatingPoint()
		for _, h := range slower {
			members = append(members, linearMember(verdict.SlowLag, h.Plant(multiple, m.noise).WithLag(0, 0, h.Gain, min(1, h.Share*float64(multiple))), y0, u0))
		}
		if m.Has(process.Shift) { // or else each row holds the input that came before its reading
			add(verdict.Margin, m.Changed(1, 1, m.Dt()))
		}
	}
	return m.member(0, m.Model, multiple), members
}

// hasResonance reports whether the loser has a mode that rings, and none that rings for ever, as hum does.
func (m processModel) hasResonance() (found bool) {
	for _, mode := range m.loser.Plant.Modes() {
		if imag(mode) != 0 && real(mode) > -1e-3*cmplx.Abs(mode) {
			return false
		}
		found = found || -real(mode) < cmplx.Abs(mode)/2 && imag(mode) != 0
	}
	return found
}
