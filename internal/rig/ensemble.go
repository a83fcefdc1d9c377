package rig

import (
	"context"
	"math/cmplx"

	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
	"rpi/internal/rig/process"
	"rpi/internal/rig/statespace"
	"rpi/internal/rig/verdict"
)

// misfits are what a replay has shown of a model's errors, relative to the readings.
type misfits struct {
	simulation float64 // in a simulation from the inputs alone
	validation float64 // on a second log, beyond those on the first
}

// misfitFactor turns the size of what a model leaves unexplained into an error of its gain or its
// timing. A flaw shows only in part, since the fit has hidden what it could.
const misfitFactor = 2.5

// minDraws is the fewest draws that must survive, or else the logs bound next to nothing.
const minDraws = 4

func linearMember(cause verdict.Cause, p sampled.Plant, y0, u0 []float64) verdict.Member {
	return verdict.Member{
		Cause: cause,
		Plant: p,
		New:   func() sampled.Predictor { return sampled.NewRunner(p, nil, y0, u0) },
	}
}

func (m stateSpaceModel) ensemble(ctx context.Context, multiple int, missed misfits) []verdict.Member {
	const negligibleError = 0.01
	var members []verdict.Member
	add := func(cause verdict.Cause, plants ...sampled.Plant) {
		members = append(members, parallel.Map(plants, func(p sampled.Plant) verdict.Member {
			return m.member(cause, p, multiple)
		})...)
	}

	var found statespace.Findings
	var draws, hiddenLags []sampled.Plant
	parallel.Do(
		func() { found = m.Check(ctx) },
		func() { draws, hiddenLags = m.Draws(), m.HiddenLags() },
	)

	misfit := found.Misfit
	if misfit > 0 { // The tests look one sample ahead, which understates a flaw.
		misfit = max(misfit, missed.simulation/2)
	}
	off := min(1, misfitFactor*max(misfit, missed.validation))
	if len(draws) < minDraws {
		off = 1
	}
	if off > negligibleError {
		add(verdict.Misfit, m.Plant.Scaled(1+off), m.Plant.Scaled(1-off), m.Plant.Delayed(off))
	}
	add(verdict.Noise, draws...)
	add(verdict.Rival, m.Rivals()...)
	add(verdict.SlowLag, hiddenLags...)
	add(verdict.Change, found.Halves...)
	if m.mayBeSmooth {
		add(verdict.Unheld, m.Plant.Delayed(0.5))
	}
	if m.Plant.Feedthrough != nil { // Or else each row holds the input that came before its reading.
		add(verdict.Margin, m.Plant.Delayed(1))
	}
	return members
}

func (m stateSpaceModel) nominal(multiple int) verdict.Member { return m.member(0, m.Plant, multiple) }

func (m stateSpaceModel) member(cause verdict.Cause, p sampled.Plant, multiple int) verdict.Member {
	return linearMember(cause, p.First(m.inputs).Slowed(multiple), m.Y0, m.U0[:m.inputs])
}

func (m processModel) ensemble(ctx context.Context, multiple int, missed misfits) []verdict.Member {
	const (
		pairs    = 6
		maxError = 0.99 // keeps the sign of the gain
	)
	var members []verdict.Member
	add := func(cause verdict.Cause, models ...*process.Model) {
		for _, other := range models {
			if other != nil {
				members = append(members, m.member(cause, other, multiple))
			}
		}
	}

	var alias *process.Model
	var draws []*process.Model
	parallel.Do(
		func() { alias = m.LaterAlias(ctx) },
		func() { draws = fit.Draw(m.Model, pairs, 1) },
	)

	off := min(maxError, misfitFactor*max(m.Misfit(), missed.validation))
	if len(draws) < minDraws {
		off = maxError
	}
	add(verdict.Misfit, m.Perturbed(1+off, 1, 0), m.Perturbed(1-off, 1, 0), m.Perturbed(1, 1, off*m.ResponseTime()))
	add(verdict.Echo, alias)
	members = append(members, m.challengerMembers(multiple)...)
	add(verdict.Noise, draws...)
	add(verdict.Rival, m.Rivals()...)
	if m.stepUncertainty > 0 {
		add(verdict.Gap, m.Perturbed(1, 1, m.stepUncertainty))
	}
	if m.Has(process.Nonlinear) {
		add(verdict.Margin, m.withMargins()...)
		return members
	}

	members = append(members, m.hiddenLagMembers(multiple)...)
	if m.Has(process.Feedthrough) { // Or else each row holds the input that came before its reading.
		add(verdict.Margin, m.Perturbed(1, 1, m.Dt()))
	}
	return members
}

func (m processModel) nominal(multiple int) verdict.Member { return m.member(0, m.Model, multiple) }

func (m processModel) member(cause verdict.Cause, other *process.Model, multiple int) verdict.Member {
	return verdict.Member{
		Cause: cause,
		Plant: m.linearPart(other, multiple),
		New:   func() sampled.Predictor { return other.Runner(multiple) },
	}
}

// linearPart returns that of a member. The work of judging a plant grows as the cube of its
// states, so a dead time that is far longer than the model's is approximated.
func (m processModel) linearPart(other *process.Model, multiple int) sampled.Plant {
	addedSamples := (other.DeadTime() - m.DeadTime()) / (float64(multiple) * m.Dt())
	if addedSamples > clean.LongestDelay {
		return other.PadePlant(multiple, m.noise)
	}
	return other.Plant(multiple, m.noise)
}

// withMargins returns the model a little stickier, and a little livelier and later. No table
// cancels a nonlinearity more closely than that.
func (m processModel) withMargins() []*process.Model {
	const (
		moreFriction, breakaway = 1.15, 0.25
		moreGain, lessFriction  = 1.15, 0.8
		laterSamples            = 0.3
	)
	sticky := m.Perturbed(1, moreFriction, 0)
	sticky.Breakaway = breakaway
	return []*process.Model{sticky, m.Perturbed(moreGain, lessFriction, laterSamples*m.Dt())}
}

func (m processModel) hiddenLagMembers(multiple int) []verdict.Member {
	y0, u0 := m.OperatingPoint()
	var members []verdict.Member
	for _, lag := range m.HiddenLags() {
		p := m.linearPart(lag.Model, multiple).WithLag(0, 0, lag.Gain, min(1, lag.Rate*float64(multiple)))
		members = append(members, linearMember(verdict.SlowLag, p, y0, u0))
	}
	return members
}

// challengerMembers returns the challenger if it shows a resonance, or a bias from feedback.
func (m processModel) challengerMembers(multiple int) []verdict.Member {
	const higherPeak = 1.25 // The height of a resonance is the least sure part of a fit.
	c := m.challenger
	if c == nil {
		return nil
	}
	member := func(cause verdict.Cause, p sampled.Plant) verdict.Member {
		return linearMember(cause, p.Slowed(multiple), c.Y0, c.U0)
	}

	var members []verdict.Member
	if hasResonance(c.Plant) {
		members = append(members, member(verdict.Resonance, c.Plant))
		members = append(members, member(verdict.Resonance, c.Plant.Scaled(higherPeak)))
	}
	if m.mayBeBiased && m.MissesInstabilityOf(process.Challenger{Plant: c.Plant}) {
		members = append(members, member(verdict.Rival, c.Plant))
	}
	return members
}

// hasResonance reports whether a plant has a mode that rings, and none that rings for ever, as
// hum does.
func hasResonance(p sampled.Plant) bool {
	const humDamping, ringingDamping = 1e-3, 0.5
	rings := false
	for _, mode := range p.Modes() {
		if imag(mode) == 0 {
			continue
		}
		damping := -real(mode) / cmplx.Abs(mode)
		if damping < humDamping {
			return false
		}
		rings = rings || damping < ringingDamping
	}
	return rings
}
