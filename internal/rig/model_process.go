package rig

import (
	"cmp"
	"context"
	"math/cmplx"
	"slices"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/process"
	"rpi/internal/rig/replay"
	"rpi/internal/rig/statespace"
	"rpi/internal/rig/verdict"
	"rpi/internal/write/result"
)

// A processModel has one input and one sensor, and may be nonlinear.
type processModel struct {
	*process.Fit
	noise       process.Noise
	challenger  *statespace.Estimate // the best state-space model if one was fitted, or nil
	mayBeBiased bool                 // by feedback, from which the challenger is free
}

func newProcessModel(f *process.Fit) processModel { return processModel{Fit: f, noise: f.Noise()} }

func (m processModel) plant(multiple int) sampled.Plant   { return m.Plant(multiple, m.noise) }
func (m processModel) operatingPoint() (y0, u0 []float64) { return m.OperatingPoint() }
func (m processModel) deadTimes() []float64               { return []float64{m.DeadTime()} }
func (m processModel) responseTime() float64              { return m.ResponseTime() }

func (m processModel) replayed() replay.Model {
	p := m.plant(1)
	order, _, _ := p.Dims()
	return replay.Model{
		Plant:   p,
		Gain:    cmp.Or(p.KalmanGain(), matrix.Zeros(order, 1)),
		SameRow: m.Has(process.Feedthrough),
		New:     func() replay.Predictor { return m.Filter(m.noise) },
	}
}

func (m processModel) perturbed(by perturbation, multiple int) verdict.Member {
	other := m.Perturbed(1+by.gain, 1+by.friction, by.later)
	other.Breakaway = by.breakaway
	return m.member(other, multiple)
}

func (m processModel) alternatives(ctx context.Context, multiple int, _ float64) alternatives {
	members := func(models []*process.Model) []verdict.Member {
		return parallel.Map(models, func(other *process.Model) verdict.Member { return m.member(other, multiple) })
	}
	found := alternatives{misfit: m.Misfit()}
	parallel.Do(
		func() {
			found.aliases = members(m.LaterAliases(ctx))
			found.snapshots = members(m.Snapshots())
			found.hiddenLags = m.withHiddenLags(multiple)
		},
		func() {
			found.draws = members(m.Draws())
			found.rivals = members(m.Rivals())
			found.resonances = m.withResonances(multiple)
		},
	)

	// Feedback may have hidden from the process model that the plant is unstable.
	c := m.challenger
	if c != nil && m.mayBeBiased && m.MissesInstabilityOf(process.Challenger{Plant: c.Plant}) {
		found.rivals = append(found.rivals, linearMember(c.Plant.Slowed(multiple), c.Y0, c.U0))
	}
	return found
}

func (m processModel) member(other *process.Model, multiple int) verdict.Member {
	y0, u0 := other.OperatingPoint()
	return verdict.Member{
		Plant:   m.linearPart(other, multiple),
		New:     func() sampled.Predictor { return other.Runner(multiple) },
		Y0:      y0,
		U0:      u0,
		Holding: other.Holding(),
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

// withBranch returns a member with a linear plant in parallel.
func withBranch(member verdict.Member, branch sampled.Plant) verdict.Member {
	newMain := member.New
	member.Plant = member.Plant.With(branch)
	member.New = func() sampled.Predictor { return sampled.WithBranch(newMain(), branch, member.U0) }
	if member.Holding != nil {
		gain := real(branch.Frequency()(0)[0][0])
		holding := result.Table{X: slices.Clone(member.Holding.X), Y: member.Holding.Y}
		for k, u := range holding.Y {
			holding.X[k] += gain * (u - member.U0[0])
		}
		member.Holding = &holding
	}
	return member
}

func (m processModel) withHiddenLags(multiple int) []verdict.Member {
	var members []verdict.Member
	for _, lag := range m.HiddenLags() {
		member := m.member(lag.Model, multiple)
		share := min(1, lag.Rate*float64(multiple))
		members = append(members, withBranch(member, member.Plant.LagBranch(0, 0, lag.Gain, share)))
	}
	return members
}

// withResonances returns the model with each resonance of the challenger that the log supports. A
// resonance can be too small to matter to a prediction, and yet a tight loop can excite it.
//
// The challenger knows only the quick motion better. So a member is the process model itself, with
// a branch that makes up the difference between the two at the resonance.
func (m processModel) withResonances(multiple int) []verdict.Member {
	const higherPeak = 1.25 // The height of a resonance is the least sure part of a fit.
	if m.challenger == nil {
		return nil
	}
	own := m.plant(1)
	ownResponse, response := own.Frequency(), m.challenger.Plant.Frequency()

	var members []verdict.Member
	for _, pole := range resonantPoles(m.challenger.Plant) {
		theta := cmplx.Phase(pole)
		branch := own.ResonantBranch(pole, response(theta)[0][0]-ownResponse(theta)[0][0])
		if !m.AllowsBranch(branch) {
			continue
		}
		for _, factor := range []float64{1, higherPeak} {
			members = append(members, withBranch(m.member(m.Model, multiple), branch.Scaled(factor).Slowed(multiple)))
		}
	}
	return members
}

// resonantPoles returns one pole of each pair that rings. It returns none if a pair rings for
// ever, since the plant then describes hum.
func resonantPoles(p sampled.Plant) []complex128 {
	const humDamping, ringingDamping = 1e-3, 0.5
	var poles []complex128
	for _, pole := range matrix.Eigenvalues(p.A) {
		if imag(pole) <= 0 {
			continue
		}
		mode := cmplx.Log(pole)
		damping := -real(mode) / cmplx.Abs(mode)
		if damping < humDamping {
			return nil
		}
		if damping < ringingDamping {
			poles = append(poles, pole)
		}
	}
	return poles
}
