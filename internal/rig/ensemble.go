package rig

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/verdict"
)

// The ensemble holds two sorts of plant. An alternative is fitted to the logs, and explains them
// about as well as the model does. A margin is the model with an error of a stated size.

// alternatives holds what the fit of a model leaves open. Each kind of model finds them in its own way.
type alternatives struct {
	draws      []verdict.Member // from the uncertainty of the parameters
	rivals     []verdict.Member // with another structure
	aliases    []verdict.Member // with a dead time that is a period of the input longer
	resonances []verdict.Member // with a resonance that the model lacks
	hiddenLags []verdict.Member // with a lag that is about as slow as the log is long
	snapshots  []verdict.Member // at the start, the middle and the end of the log, if the plant changes

	// misfit is the size of the errors that noise does not explain, relative to the response.
	misfit float64
}

// A perturbation is an error of a model.
type perturbation struct {
	gain, friction float64 // as shares of the model's own
	breakaway      float64 // the share by which friction is larger at a standstill
	later          float64 // the added dead time
}

// ensemble returns the plants on which a controller is tried, beside the model itself.
func (s *Study) ensemble(ctx context.Context, l *learned) []verdict.Member {
	const (
		// A flaw shows in the errors only in part, since the fit has hidden what it could.
		misfitFactor = 1.25

		// If fewer draws survive, the logs bound next to nothing.
		minDraws = 4
	)
	found := l.alternatives(ctx, l.multiple, l.simulationError())
	members := slices.Concat(
		labelled(verdict.Noise, found.draws),
		labelled(verdict.Rival, found.rivals),
		labelled(verdict.Alias, found.aliases),
		labelled(verdict.Resonance, found.resonances),
		labelled(verdict.Change, found.snapshots),
		l.errorMargins(verdict.Misfit, misfitFactor*found.misfit),
	)
	if len(found.draws) < minDraws {
		members = append(members, l.errorMargins(verdict.Noise, 1)...)
	}
	if !l.showsSteadyState() {
		members = append(members, labelled(verdict.SlowLag, found.hiddenLags)...)
	}
	return slices.Concat(members, s.timingMargins(l), l.nonlinearMargins())
}

// labelled sets the cause of some members, and returns them.
func labelled(cause verdict.Cause, members []verdict.Member) []verdict.Member {
	for i := range members {
		members[i].Cause = cause
	}
	return members
}

// margins returns the model with each of some perturbations.
func (l *learned) margins(cause verdict.Cause, perturbations ...perturbation) []verdict.Member {
	var members []verdict.Member
	for _, p := range perturbations {
		members = append(members, l.perturbed(p, l.multiple))
	}
	return labelled(cause, members)
}

// errorMargins returns the model with its gain higher and lower by a share, and with a dead time
// that is longer by twice that share of its response time. An error in the timing shows only while
// the response is under way, and so can be larger for the same misfit.
func (l *learned) errorMargins(cause verdict.Cause, share float64) []verdict.Member {
	const (
		negligible = 0.01
		largest    = 0.99 // keeps the sign of the gain
	)
	if share <= negligible {
		return nil
	}
	share = min(share, largest)
	return l.margins(cause,
		perturbation{gain: share},
		perturbation{gain: -share},
		perturbation{later: min(1, 2*share) * l.responseTime()})
}

// timingMargins returns the model with as much more dead time as the logs could hide.
func (s *Study) timingMargins(l *learned) []verdict.Member {
	var members []verdict.Member
	add := func(cause verdict.Cause, later float64) {
		members = append(members, l.margins(cause, perturbation{later: later})...)
	}
	row := l.logs.Dt

	// Steps that fall in gaps may have come earlier than the record has them.
	if hidden := l.logs.StepUncertainty(); hidden > 0 && s.Spec.Controller.Delay == nil {
		add(verdict.Gap, hidden)
	}

	// An input that moves smoothly acts half a row sooner than one that is held.
	if s.Spec.Log.Hold == nil && slices.ContainsFunc(l.logs.U[:len(s.inputs)], timeseries.IsSmooth) {
		add(verdict.Unheld, row/2)
	}

	// What looks like feedthrough may mean that each row holds the input from before its reading.
	if l.design.Plant.Feedthrough != nil {
		add(verdict.Margin, row)
	}
	return members
}

// nonlinearMargins returns a nonlinear model a little stickier, and a little livelier and later.
// No table cancels a nonlinearity more closely than that.
func (l *learned) nonlinearMargins() []verdict.Member {
	if l.nonlinear() == nil {
		return nil
	}
	sticky := perturbation{friction: 0.15, breakaway: 0.25}
	lively := perturbation{gain: 0.15, friction: -0.2, later: 0.3 * l.logs.Dt}
	return l.margins(verdict.Margin, sticky, lively)
}

// showsSteadyState reports whether the logs hold a step of each input for many of the model's rise
// times. They then show the steady gain itself, which rules out a hidden lag.
func (l *learned) showsSteadyState() bool {
	const (
		riseTimes = 15
		remaining = 1 / math.E // of a step response, after its rise time
	)
	plant := l.plant(1)
	perSpread := matrix.Reciprocals(l.logs.YUnit.Scale)
	for input := range l.design.Load {
		stride := l.logs.LongestStep(input) / riseTimes
		if stride == 0 {
			return false
		}
		steps := plant.Step(riseTimes+1, stride)
		at := func(k int) []float64 { return mat.Col(nil, input, matrix.Rescale(perSpread, steps[k], nil)) }
		hasRisen := floats.Distance(at(1), at(riseTimes), 2) < remaining*floats.Norm(at(riseTimes), 2)
		if !hasRisen {
			return false
		}
	}
	return true
}
