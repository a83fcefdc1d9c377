package rig

import (
	"context"
	"slices"

	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/replay"
	"rpi/internal/rig/statespace"
	"rpi/internal/rig/verdict"
)

// A stateSpaceModel is linear, and has any number of inputs and sensors.
type stateSpaceModel struct {
	*statespace.Estimate
	inputs int // the rest are measured disturbances
}

func (m stateSpaceModel) plant(multiple int) sampled.Plant   { return m.Plant.Slowed(multiple) }
func (m stateSpaceModel) operatingPoint() (y0, u0 []float64) { return m.Y0, m.U0 }
func (m stateSpaceModel) deadTimes() []float64               { return m.DeadTimes() }

// responseTime is one row, since the model is fitted to its predictions one row ahead.
func (m stateSpaceModel) responseTime() float64 { return m.Plant.Dt }

func (m stateSpaceModel) replayed() replay.Model {
	gain := m.PredictorGain()
	return replay.Model{
		Plant:   m.Plant,
		Gain:    gain,
		SameRow: true,
		New:     func() replay.Predictor { return sampled.NewRunner(m.Plant, gain, m.Y0, m.U0) },
	}
}

func (m stateSpaceModel) perturbed(by perturbation, multiple int) verdict.Member {
	// The work of judging a plant grows as the cube of its states, so its delay line is bounded.
	later := min(by.later, float64(clean.LongestDelay*multiple)*m.Plant.Dt)
	rows, fraction := sampled.Samples(later, m.Plant.Dt)

	p := m.Plant.Scaled(1 + by.gain)
	if fraction > 0 {
		p = p.Delayed(fraction)
	}
	p.Delays = slices.Clone(p.Delays)
	for j := range p.Delays {
		p.Delays[j] += rows
	}
	return m.member(p, multiple)
}

func (m stateSpaceModel) alternatives(_ context.Context, multiple int, simulationError float64) alternatives {
	members := func(plants []sampled.Plant) []verdict.Member {
		return parallel.Map(plants, func(p sampled.Plant) verdict.Member { return m.member(p, multiple) })
	}
	var found alternatives
	parallel.Do(
		func() {
			found.misfit = m.Misfit()
			found.snapshots = members(m.Snapshots())
		},
		func() {
			found.draws = members(m.Draws())
			found.rivals = members(m.Rivals())
			found.hiddenLags = members(m.HiddenLags())
		},
	)
	if found.misfit > 0 { // The tests look one sample ahead, which understates a flaw.
		found.misfit = max(2*found.misfit, simulationError)
	}
	return found
}

func (m stateSpaceModel) member(p sampled.Plant, multiple int) verdict.Member {
	return linearMember(p.First(m.inputs).Slowed(multiple), m.Y0, m.U0[:m.inputs])
}
