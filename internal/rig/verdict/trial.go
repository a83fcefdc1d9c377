package verdict

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/rig/law"
)

// A Trial takes the law as it is exported, with its limits and its tables, through stages of
// constant setpoints and loads. The sensors have their noise and their steps.
//
// In each stage the loop gets two thirds of hold to settle, and is then watched for one third. A
// limit slows any loop down, so a sample in which an input is at a limit counts for neither. Each
// part has only so much of that grace. A loop that swings against its limits for ever runs out of it.
type Trial struct {
	Controller
	program *law.Program
	stages  []stage

	hold                        int // the samples of a stage, if no input reaches a limit
	graceToSettle, graceToWatch int // the most samples that do not count

	ranges        [][2]float64 // of each sensor
	noise, quanta []float64    // of each sensor
	wander        []float64    // how far that noise moves each true output in the linear loop
}

// longestStage bounds the work on a plant that is sampled far faster than it moves.
const longestStage = 1_000_000

// NewTrial returns the trial of a controller across the range of a case.
func NewTrial(controller Controller, c *Case) *Trial {
	const (
		minHold  = 60
		patience = 1.25 // times the linear loop's own time
	)
	return newTrial(controller, c, max(minHold, int(patience*float64(controller.Patience()))))
}

func newTrial(controller Controller, c *Case, hold int) *Trial {
	const (
		deviations = 4 // Noise seldom moves a signal further.

		// The limits may add so many stages' time. To settle, they may also add that of the plant's own
		// response. A loop that they slow down still more is of little use.
		stagesToSettle, stagesToWatch = 4, 2
	)
	wander := make([]float64, len(c.Quanta))
	if _, outputs := controller.SensorNoise(); outputs != nil {
		floats.ScaleTo(wander, deviations, outputs)
	}
	return &Trial{
		Controller:    controller,
		program:       law.Compile(controller.Law),
		stages:        c.stages(controller.Law, hold),
		hold:          hold,
		graceToSettle: stagesToSettle*hold + min(controller.StepLength(), longestStage),
		graceToWatch:  stagesToWatch * hold,
		ranges:        c.Range.Outputs,
		noise:         c.Noise,
		quanta:        c.Quanta,
		wander:        wander,
	}
}

// trialOnModel returns a controller's trial, and its outcome on the model.
//
// A slow mode of a linear loop can outlast the usual stages. So if the loop fails even without its
// limits, the stages are doubled for as long as that clearly helps it.
func (c *Case) trialOnModel(controller Controller) (*Trial, Outcome) {
	const maxDoublings, minGain = 3, 0.8
	t := NewTrial(controller, c)
	o := t.runUntilFailure(c.Model)
	if o.Settles() || c.Nonlinear {
		return t, o
	}

	hold, unlimited := t.hold, c.runUnlimited(controller, t.hold)
	for range maxDoublings {
		if unlimited.Settles() || 2*hold > longestStage {
			break
		}
		longer := c.runUnlimited(controller, 2*hold)
		if !(longer.Tail < minGain*unlimited.Tail) {
			break
		}
		hold, unlimited = 2*hold, longer
	}
	if hold > t.hold {
		t = newTrial(controller, c, hold)
		o = t.runUntilFailure(c.Model)
	}
	return t, o
}

// runUnlimited runs a trial on the model, without the controller's limits.
func (c *Case) runUnlimited(controller Controller, hold int) Outcome {
	return newTrial(controller.Unlimited(), c, hold).Run(c.Model)
}

// Patience returns the samples that the linear loop takes to settle, with any filter on its setpoints.
func (c Controller) Patience() int {
	const (
		timeConstants = 4
		longestFilter = 1e5 // samples
	)
	if c.Law.SetpointPole == 0 {
		return c.Settling()
	}
	return c.Settling() + int(min(-timeConstants/math.Log(c.Law.SetpointPole), longestFilter))
}
