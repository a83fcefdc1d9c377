package rig

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/read/spec"
	"rpi/internal/rig/lqg"
	"rpi/internal/rig/process"
	"rpi/internal/rig/verdict"
	"rpi/internal/write/result"
)

// controller returns a plan with what the spec says of limits and bad readings.
func (s *Study) controller(p plan, y0, u0 []float64) verdict.Controller {
	c, l := s.Spec.Controller, p.law(y0, u0)
	if l.Limits, l.Valid, l.Safe = result.NewEnds(c.Limits), result.NewEnds(c.Valid), c.Safe; c.Rate != nil {
		l.Rate = spec.ForEach(c.Rate, len(l.U0))
		floats.Scale(p.Plant.Dt, l.Rate)
	}
	return verdict.Controller{Design: p.Design, Law: l, Sensitivity: s.sensitivity()}
}

// slowerRequests yields the retunings of a controller whose pace the spec asks for.
func (s *Study) slowerRequests(l *learned, yield func(verdict.Retuning) bool) {
	for _, factor := range []float64{2, 4} {
		other, own := *s, *s.Spec
		other.Spec, own.Controller.Settle = &own, rounded(factor*s.Spec.Controller.Settle)
		change := fmt.Sprintf("set controller.settle to %v", own.Controller.Settle)
		if own.Controller.Settle == 0 {
			own.Controller.Sensitivity = max(1.05, math.Round(100+100*(s.sensitivity()-1)/factor)/100)
			change = fmt.Sprintf("set controller.sensitivity to %v", own.Controller.Sensitivity)
		}
		if p, err := other.paced(l.design, l.spreads(), l.strongest()); err == nil && !yield(verdict.Retuning{Change: change, Controller: other.shaped(p, l)}) {
			return
		}
	}
}

// shaped returns a design's law with the tables that undo the plant's curves.
func (s *Study) shaped(p plan, l *learned) verdict.Controller {
	y0, u0 := l.operatingPoint()
	c := s.controller(p, y0, u0[:len(s.inputs)])
	c.Law.Range, c.Law.Forward, c.Law.Y0 = l.known.Range.Outputs, l.forward, slices.Concat(y0, u0[len(s.inputs):])
	m := l.curved()
	if m == nil || p.loops != nil { // a PID must do with its gains alone
		return c
	}
	c.Law.Shaping = m.Shaping()
	low, high := c.Law.Limits.Of(0)
	if least, most := m.Reach(); max(low, least) < min(high, most) && (least > low || most < high) { // or the sums would wind up
		c.Law.Limits = result.NewEnds([][2]float64{{max(low, least), min(high, most)}})
	}
	return withPush(c, m, &l.known)
}

// withPush adds a push towards the setpoint, against friction and play. It sets in over a band, so that
// it cannot chatter. That makes the loop stiffer near its setpoint, and a trial tells by how much it may.
func withPush(c verdict.Controller, m *process.Model, known *verdict.Case) verdict.Controller {
	force, travel := m.Sticking()
	if force+travel == 0 || c.Law.Track == nil {
		return c
	}
	stiffness := c.Law.KSetpoint[0][0]
	size := math.Copysign(0.8*force, stiffness) + stiffness*travel
	options := []verdict.Controller{c}
	for _, stiffer := range []float64{0.5, 1.5} {
		l, shaping := *c.Law, *c.Law.Shaping
		l.Shaping, shaping.Push = &shaping, new(result.Ramp(0, max(size/stiffness/stiffer, 4*math.Sqrt(c.Plant.V.At(0, 0))), size))
		option := c
		option.Law = &l
		options = append(options, option)
	}
	return options[floats.MinIdx(parallel.Map(options, func(option verdict.Controller) float64 {
		o := verdict.NewTrial(option, known).Run(known.Model.New())
		return o.Cost * (1 + 10*o.Tail)
	}))]
}

// retunings yields the designs that one change of the spec gives, the mildest first.
func (s *Study) retunings(l *learned) iter.Seq[verdict.Retuning] {
	return func(yield func(verdict.Retuning) bool) {
		if c := s.Spec.Controller; c.PID || c.Settle > 0 {
			s.slowerRequests(l, yield)
			return
		}
		for _, by := range []struct{ load, weight float64 }{{0.2, 1}, {1, 0.25}, {1, 4}, {1, 0.04}} {
			goal := l.design.Goal
			goal.Load, goal.Q = floats.ScaleTo(make([]float64, len(goal.Load)), by.load, goal.Load), matrix.Scale(by.weight, goal.Q)
			change := "set controller.load to " + listed(goal.Load)
			if by.load == 1 && mat.Equal(goal.Q, matrix.Diagonal(matrix.DiagonalOf(goal.Q))) {
				change = "set cost.Q to " + listed(matrix.DiagonalOf(goal.Q))
			} else if by.load == 1 {
				change = fmt.Sprintf("multiply cost.Q by %v", by.weight)
			}
			if d, err := lqg.New(l.design.Plant, goal); err == nil && !yield(verdict.Retuning{Change: change, Controller: s.shaped(plan{Design: d}, l)}) {
				return
			}
		}
	}
}

// listed returns numbers as --set takes them.
func listed(values []float64) string {
	if len(values) == 1 {
		return fmt.Sprintf("%.3g", values[0])
	}
	return strings.ReplaceAll(fmt.Sprintf("%.3g", values), " ", ",")
}

// tune widens the margins of a loop around curves, which no table undoes exactly. Unless the spec has
// said otherwise, it slows the observer, where that lowers the peak of the sensitivity, or keeps a loop
// from hunting on a plant that is a little off.
func (s *Study) tune(l *learned) {
	const mostSteps, factor, enough = 6, 0.3, 1.8
	if l.curved() == nil || !s.ownLoad {
		return
	}
	goal, least := l.design.Goal, l.design.Loop().Sensitivity()
	for step, price := 0, 1.0; step < mostSteps && least > enough; step++ {
		goal.Load, price = floats.ScaleTo(make([]float64, len(goal.Load)), factor, goal.Load), 1.05*price
		if d, err := lqg.New(l.design.Plant, goal); err == nil {
			if peak := d.Loop().Sensitivity(); price*peak < least {
				l.design, s.Spec.Controller.Load, least, price = d, goal.Load, peak, 1
			}
		}
	}
	if s.Spec.Controller.PID || l.known.HasMargin(s.shaped(plan{Design: l.design}, l)) {
		return
	}
	goal.Load = floats.ScaleTo(make([]float64, len(goal.Load)), 0.2, l.design.Load)
	if d, err := lqg.New(l.design.Plant, goal); err == nil && l.known.HasMargin(s.shaped(plan{Design: d}, l)) {
		l.design, s.Spec.Controller.Load = d, goal.Load
	}
}
