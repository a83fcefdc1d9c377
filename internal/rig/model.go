package rig

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/replay"
	"rpi/internal/rig/verdict"
)

// A model is what was learned of a plant: a processModel or a stateSpaceModel. A multiple is the
// number of the log's rows to one sample of the controller.
type model interface {
	// plant returns the linear part.
	plant(multiple int) sampled.Plant

	// Continuous returns the linear part without its dead times and feedthrough, or nil.
	Continuous() (a, b, c *mat.Dense)

	operatingPoint() (y0, u0 []float64)
	deadTimes() []float64
	replayed() replay.Model

	// responseTime returns the time of which an error in the dead time is a share.
	responseTime() float64

	// perturbed returns the model with an error, as the verdict tries it.
	perturbed(p perturbation, multiple int) verdict.Member

	// alternatives returns what the fit leaves open. It is given the relative error of the model's
	// simulation of the logs.
	alternatives(ctx context.Context, multiple int, simulationError float64) alternatives
}

// linearMember returns a linear plant, which is at rest at (y0, u0), as the verdict tries it.
func linearMember(p sampled.Plant, y0, u0 []float64) verdict.Member {
	return verdict.Member{
		Plant: p,
		New:   func() sampled.Predictor { return sampled.NewRunner(p, nil, y0, u0) },
		Y0:    y0,
		U0:    u0,
	}
}
