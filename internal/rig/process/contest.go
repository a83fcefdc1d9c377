package process

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/fit"
	"rpi/internal/rig/replay"
)

// A Challenger is a linear model of another kind, about its operating point. Its feedthrough, if
// it has any, acts within the row of its input.
type Challenger struct {
	Plant  sampled.Plant
	Y0, U0 []float64
}

// withGain returns the challenger as a predictor with the given gain.
func (c Challenger) withGain(gain *mat.Dense) replay.Model {
	return replay.Model{
		Plant:   c.Plant,
		Gain:    gain,
		SameRow: true,
		New:     func() replay.Predictor { return sampled.NewRunner(c.Plant, gain, c.Y0, c.U0) },
	}
}

// IsBeatenBy reports whether a challenger would be chosen over the model. Both predict the log's
// own rows, and correct themselves only over the horizon, so the challenger gains nothing from its
// model of the noise.
func (f *Fit) IsBeatenBy(ctx context.Context, c Challenger) bool {
	const (
		// The challenger gives up the nonlinear terms, and a transfer function that can be read. It
		// must remove more than half of the misfit, and a fair part of all the error.
		share, overhead = 1.5, 0.15
	)
	d := f.data
	gain := d.slowGain(c.Plant)
	if gain == nil {
		return false
	}

	// Both losses are raised by what cross-validation added to the model's own.
	optimism := f.chosen.HeldOut - f.chosen.Model.loss
	own := d.lossOnRows(ctx, f.slowPredictor()) + optimism
	theirs := d.lossOnRows(ctx, c.withGain(gain)) + optimism

	order, _, _ := c.Plant.Dims()
	addedParts := float64(max(1, 2*order-1-f.Order-f.Zeros))
	added := fit.Complexity{
		Parameters: addedParts,
		Share:      share,
		Overhead:   max(overhead*own, addedParts*negligibleMode*negligibleMode*d.swing),
	}
	noise := f.chosen.Noise * float64(d.stride) // The rows are not averaged here.
	prices := fit.Prices{Chance: f.chosen.Density / f.chosen.Readings, Misfit: max(0, theirs-noise)}
	return prices.Cost(fit.Score{HeldOut: theirs, Complexity: added}) < own
}

// MissesInstabilityOf reports whether a challenger is strongly unstable, and the model is not. In a
// log that a loop's own noise drives, the inverse of the controller fits like a stable plant.
func (m *Model) MissesInstabilityOf(c Challenger) bool {
	const strongGrowth = 3 // as a power of e within the horizon; friction can feign a milder one
	return !m.isUnstable() && m.data.growthRateOf(c)*m.data.horizon > strongGrowth
}

// growthRateOf returns the largest real part of a challenger's poles.
func (d *data) growthRateOf(c Challenger) float64 {
	return math.Log(matrix.SpectralRadius(c.Plant.A)) * float64(d.stride)
}

// RulesOut reports whether a challenger loses the steady state that a plain fit gets right. It
// then has a mode that follows drift, or it simulates the log clearly worse.
//
// An unstable challenger is exempt. Under feedback its steady states lie on a line too, and a quick
// lag along that line simulates the log well.
func (f *Fit) RulesOut(ctx context.Context, c Challenger) bool {
	d := f.data
	growthRate := d.growthRateOf(c)
	if f.settling == nil || growthRate*d.horizon > markedGrowth {
		return false
	}
	if -growthRate*float64(len(d.y)) < timeConstantsToSettle {
		return true
	}

	theirs, plain := d.simulationError(ctx, c.withGain(nil)), d.simulationError(ctx, f.settling.slowPredictor())
	return theirs > plain+clearlyWorseFit
}

// simulationError returns the RMS error of a simulation, on the log's own rows.
func (d *data) simulationError(ctx context.Context, m replay.Model) float64 {
	var squares, readings float64
	for _, s := range bestExcited(d.logs, contestRows) {
		errs := replay.SimulationErrors(ctx, m, d.logs, s)
		squares += floats.Dot(errs, errs)
		readings += float64(s.Rows() - floats.Count(math.IsNaN, d.logs.Y[0][s.From:s.To]))
	}
	return math.Sqrt(squares / readings)
}

// contestRows bounds the work of a contest.
const contestRows = 4 * maxSteps

// slowPredictor returns the predictor of the fit, at the log's sample time.
func (m *Model) slowPredictor() replay.Model {
	s := m.stepper(1)
	s.placeObserver() // It cannot fail for a model that has been fitted.
	floats.Scale(1/float64(m.data.stride), s.l[:])
	return replay.Model{
		Plant:   m.Plant(1, Noise{}),
		Gain:    matrix.Column(s.l[:m.Order]),
		SameRow: m.Has(Feedthrough),
		New: func() replay.Predictor {
			r := m.Runner(1)
			r.l = s.l
			return r
		},
	}
}

// slowGain returns the least correction that makes a plant's predictor forget over the horizon, or
// nil. That is the Kalman gain for next to no process noise, of the plant with its poles divided
// by the forgetting factor.
func (d *data) slowGain(p sampled.Plant) *mat.Dense {
	const slightNoise = 1e-12
	order, _, _ := p.Dims()
	factor := math.Exp(-d.forgetting() / float64(d.stride))
	sensorVariance := d.yScale() * d.yScale()
	filter, err := riccati.Discrete{
		A: matrix.T(matrix.Scale(1/factor, p.A)),
		B: matrix.T(p.C),
		Cost: riccati.Cost{
			Q: matrix.Scale(slightNoise*sensorVariance/matrix.Inner(p.C, p.C), matrix.Identity(order)),
			R: matrix.Diagonal([]float64{sensorVariance}),
		},
	}.Solve()
	if err != nil {
		return nil
	}
	return matrix.Scale(factor, matrix.T(filter.K))
}

// lossOnRows returns a predictor's loss on the log's own rows, with a slow offset taken out.
func (d *data) lossOnRows(ctx context.Context, m replay.Model) float64 {
	var squares, readings float64
	for _, s := range bestExcited(d.logs, contestRows) {
		drift := offset{rate: d.forgetting() / float64(d.stride)}
		for k, e := range replay.PredictionErrors(ctx, m, d.logs, s) {
			if !math.IsNaN(d.logs.Y[0][s.From+k]) {
				unexplained := drift.remove(e)
				squares += unexplained * unexplained
				readings++
			}
		}
	}
	return squares / readings
}
