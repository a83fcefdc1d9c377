package rig

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/parallel"
	"rpi/internal/read/spec"
	"rpi/internal/rig/process"
	"rpi/internal/rig/verdict"
	"rpi/internal/write/result"
)

// controller completes a plan with what the spec says about limits and bad readings.
func (s *Study) controller(p plan, y0, u0 []float64) verdict.Controller {
	c := s.Spec.Controller
	l := p.law(y0, u0)
	l.Limits = result.NewEnds(c.Limits)
	l.Valid = result.NewEnds(c.Valid)
	l.Safe = c.Safe
	if c.Rate != nil { // the spec's rate is per unit of time, and the law's per sample
		l.Rate = scaled(p.Plant.Dt, spec.ForEach(c.Rate, len(l.U0)))
	}
	return verdict.Controller{Design: p.Design, Law: l, Sensitivity: s.pidSensitivity()}
}

// learnedTuning completes a plan as controller does, and adds what the logs have shown: the
// feedforward, the tables that invert the plant's nonlinearities, and the range.
func (s *Study) learnedTuning(p plan, l *learned) tuning {
	y0, u0 := l.operatingPoint()
	settable, measured := u0[:len(s.inputs)], u0[len(s.inputs):]
	c := s.controller(p, y0, settable)
	c.Law.Y0 = slices.Concat(y0, measured) // the law reads the disturbances after the sensors
	c.Law.Forward = l.feedforward

	m := l.nonlinear()
	compensates := m != nil && p.loops == nil // a PID has only its gains
	if compensates {
		c.Law.Shaping = m.Shaping()
		limitToSaturation(c.Law, m.Model)
	}
	evidence := l.evidence.Narrowed(c)
	c.Law.Range = evidence.Range.Outputs
	if compensates {
		c = withFrictionCompensation(c, m.Model, evidence)
	}
	return tuning{plan: p, controller: c, evidence: evidence}
}

// limitToSaturation narrows the law's limits to the inputs at which the plant saturates.
// Otherwise the integrators would wind up between the two.
func limitToSaturation(l *result.Law, m *process.Model) {
	limitLow, limitHigh := l.Limits.Of(0)
	plantLow, plantHigh := m.InputLimits()
	low, high := max(limitLow, plantLow), min(limitHigh, plantHigh)
	narrower := low > limitLow || high < limitHigh
	if narrower && low < high {
		l.Limits = result.NewEnds([][2]float64{{low, high}})
	}
}

// withFrictionCompensation adds a push towards the setpoint that overcomes dry friction and
// backlash, if that does better in a trial on the model.
//
// A push that switched with the sign of the error would chatter, so it grows linearly over
// a band of errors. Within that band it adds to the loop's proportional gain, and the trial
// also chooses by how much.
func withFrictionCompensation(c verdict.Controller, m *process.Model, evidence *verdict.Case) verdict.Controller {
	const (
		frictionShare  = 0.8 // compensating too much would make the loop oscillate
		minBandInNoise = 4   // in standard deviations of the sensor's noise
		tailPenalty    = 10  // on the error that remains at the end of a step
	)
	friction, backlash := m.Sticking()
	if friction+backlash == 0 || c.Law.Track == nil {
		return c
	}
	gain := c.Law.KSetpoint[0][0]
	push := math.Copysign(frictionShare*friction, gain) + gain*backlash
	minBand := minBandInNoise * math.Sqrt(c.Plant.V.At(0, 0))

	candidates := []verdict.Controller{c}
	for _, addedGain := range []float64{0.5, 1.5} { // relative to the loop's own
		band := max(push/gain/addedGain, minBand)
		candidates = append(candidates, withPush(c, result.Ramp(0, band, push)))
	}
	scores := parallel.Map(candidates, func(candidate verdict.Controller) float64 {
		outcome := verdict.NewTrial(candidate, evidence).Run(evidence.Model)
		return outcome.Cost * (1 + tailPenalty*outcome.Tail)
	})
	return candidates[floats.MinIdx(scores)]
}

// withPush returns a copy of a controller whose law has the given table of pushes.
func withPush(c verdict.Controller, push result.Table) verdict.Controller {
	shaping := *c.Law.Shaping
	shaping.Push = &push
	l := *c.Law
	l.Shaping = &shaping
	c.Law = &l
	return c
}
