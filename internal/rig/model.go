package rig

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/process"
	"rpi/internal/rig/replay"
	"rpi/internal/rig/statespace"
	"rpi/internal/rig/verdict"
)

// A model is what was learned of a plant, of either kind. A multiple is the number of the log's
// rows to one sample of the controller.
type model interface {
	// plant returns the linear part.
	plant(multiple int) sampled.Plant

	// Continuous returns the linear part without its dead times and feedthrough, or nil.
	Continuous() (a, b, c *mat.Dense)

	operatingPoint() (y0, u0 []float64)
	deadTimes() []float64
	replayed() replay.Model

	// nominal returns the model as the verdict tries it, and ensemble the plants that the logs
	// allow beside it.
	nominal(multiple int) verdict.Member
	ensemble(ctx context.Context, multiple int, missed misfits) []verdict.Member
}

// A stateSpaceModel is linear, and has any number of inputs and sensors.
type stateSpaceModel struct {
	*statespace.Estimate
	inputs      int  // the rest are measured disturbances
	mayBeSmooth bool // nothing shows that the inputs were held
}

func (m stateSpaceModel) plant(multiple int) sampled.Plant   { return m.Plant.Slowed(multiple) }
func (m stateSpaceModel) operatingPoint() (y0, u0 []float64) { return m.Y0, m.U0 }
func (m stateSpaceModel) deadTimes() []float64               { return m.DeadTimes() }

func (m stateSpaceModel) replayed() replay.Model {
	gain := m.PredictorGain()
	return replay.Model{
		Plant:   m.Plant,
		Gain:    gain,
		SameRow: true,
		New:     func() replay.Predictor { return sampled.NewRunner(m.Plant, gain, m.Y0, m.U0) },
	}
}

// A processModel has one input and one sensor, and may be nonlinear.
type processModel struct {
	*process.Fit
	noise           process.Noise
	challenger      *statespace.Estimate // the best state-space model if one was fitted, or nil
	stepUncertainty float64              // in time, from gaps in the logs
	mayBeBiased     bool                 // by feedback, from which the challenger is free
}

func newProcessModel(f *process.Fit) processModel { return processModel{Fit: f, noise: f.Noise()} }

func (m processModel) plant(multiple int) sampled.Plant   { return m.Plant(multiple, m.noise) }
func (m processModel) operatingPoint() (y0, u0 []float64) { return m.OperatingPoint() }
func (m processModel) deadTimes() []float64               { return []float64{m.DeadTime()} }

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
