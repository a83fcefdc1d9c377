package sim

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
)

// A Rig is a sampled plant under test, as on a laboratory's bench:
//
//	ẋ(t) = Ax(t) + B·(curve(u) + load)(t − delay) + process noise
//	y    = Cx + sensor noise.
//
// At each sample its sensors are read, and then its inputs are set and held. The inputs are
// random steps, on top of any feedback.
type Rig struct {
	A, B, C *mat.Dense
	X0      []float64 // the initial state
	Dt      float64   // the sample time
	Delays  []float64 // the dead time from the inputs to each state

	// Curve is a static nonlinearity on the inputs, as points (input, effect) in order of
	// rising input. It may be nil.
	Curve [][]float64

	Amplitude float64 // the level of each step is uniform between ±Amplitude
	Hold      float64 // the mean time between steps

	// Feedback returns what to add to the inputs, from the readings. It may be nil.
	Feedback func(y []float64) []float64

	Load         float64   // the standard deviation of unlogged noise on each input
	ProcessNoise float64   // σ of white noise of intensity σ² on each state, held over a sample
	SensorNoise  []float64 // the standard deviation of each sensor's noise
}

// Simulate runs the rig, and returns a log of the given number of rows. Each source of
// randomness takes its own stream from random, so that turning one on changes no other.
func (r *Rig) Simulate(
	ctx context.Context, rows int, random func(purpose string) *rand.Rand,
) (timeseries.Segment, error) {
	// The context is checked this seldom, so that it costs nothing.
	const rowsPerCheck = 4096

	_, m := r.B.Dims()
	sensors, _ := r.C.Dims()
	log := timeseries.Segment{
		T: make([]float64, rows),
		X: matrix.NewColumns(rows, sensors),
		U: matrix.NewColumns(rows, m),
	}
	sampleTimes(log.T, 0, 1/r.Dt)

	stepDraws := random("steps")
	sensorNoise := random("sensors")
	loadNoise := random("load")
	processNoise := random("process")

	plant := r.discretize()
	curve := r.inputCurve()
	levels := make([]float64, m)
	applied := make([]float64, m)
	for k := range rows {
		y := matrix.Apply(r.C, plant.state())
		for i := range y {
			y[i] += r.SensorNoise[i] * sensorNoise.NormFloat64()
			log.X[i][k] = y[i]
		}

		feedback := r.feedback(y)
		r.updateLevels(levels, k == 0, stepDraws)
		for j, level := range levels {
			u := feedback[j] + level
			log.U[j][k] = u
			applied[j] = curve(u) + r.Load*loadNoise.NormFloat64()
		}

		plant.step(k, applied, processNoise)
		if plant.overflowed() {
			return log, fmt.Errorf("%w by t = %.3g; %s", ErrOverflow, log.T[k], stabilizeAdvice)
		}
		if k%rowsPerCheck == 0 && ctx.Err() != nil {
			return log, ctx.Err()
		}
	}
	return log, nil
}

// feedback returns the feedback's part of the inputs, which is zero in open loop.
func (r *Rig) feedback(y []float64) []float64 {
	if r.Feedback == nil {
		_, m := r.B.Dims()
		return make([]float64, m)
	}
	return r.Feedback(y)
}

// updateLevels gives each input a new level with the probability Dt/Hold, and always at the
// first sample.
func (r *Rig) updateLevels(levels []float64, first bool, rng *rand.Rand) {
	for j := range levels {
		due := rng.Float64() < r.Dt/r.Hold
		if due || first {
			levels[j] = r.Amplitude * (2*rng.Float64() - 1)
		}
	}
}

// inputCurve returns the static nonlinearity as a function.
func (r *Rig) inputCurve() func(u float64) float64 {
	if r.Curve == nil {
		return func(u float64) float64 { return u }
	}
	points := matrix.T(matrix.FromRows(r.Curve))
	var curve interp.PiecewiseLinear
	_ = curve.Fit(points.RawRowView(0), points.RawRowView(1)) // Fit always returns nil.
	return curve.Predict
}

// A delayedPlant is the exact discretization of a rig's plant under a zero-order hold:
//
//	x[k+1] = Φ·x[k] + Σᵢ Γᵢ·u[k − lags[i]] + W·w[k],
//
// where w is standard normal noise.
type delayedPlant struct {
	states int
	lags   []int
	update *mat.Dense // [Φ Γ₀ Γ₁ … W]
	bound  float64    // the norm of x at which the trajectory counts as having overflowed

	stacked []float64   // x, the lagged inputs and w: what update multiplies
	history [][]float64 // a ring buffer of the latest inputs
}

// discretize returns the rig's plant at its initial state, with all past inputs zero.
//
// A dead time of (d + f)·Dt, with d whole and 0 ≤ f < 1, gives two terms. During a sample,
// the plant first gets u[k−d−1] for the time f·Dt, and then u[k−d] for the rest.
func (r *Rig) discretize() *delayedPlant {
	// A state this many times larger than its start and its inputs comes from instability.
	const maxGrowth = 1e12

	n, m := r.B.Dims()
	var gammas []*mat.Dense
	var lags []int
	for delay, b := range sampled.ByDelay(r.B, r.Delays) {
		whole, fraction := sampled.Samples(delay, r.Dt)
		_, older := sampled.Hold(r.A, b, fraction*r.Dt)
		restOfSample, newer := sampled.Hold(r.A, b, (1-fraction)*r.Dt)
		gammas = append(gammas, newer, matrix.Mul(restOfSample, older))
		lags = append(lags, whole, whole+1)
	}
	gamma := matrix.Beside(gammas...)

	phi, heldNoise := sampled.Hold(r.A, matrix.Identity(n), r.Dt)
	w := matrix.Scale(r.ProcessNoise/math.Sqrt(r.Dt), heldNoise)

	p := &delayedPlant{
		states:  n,
		lags:    lags,
		update:  matrix.Beside(phi, gamma, w),
		bound:   maxGrowth * max(1, floats.Norm(r.X0, 1), r.Amplitude*matrix.Norm(gamma)),
		stacked: make([]float64, n+len(lags)*m+n),
		history: matrix.NewColumns(m, slices.Max(lags)+1),
	}
	copy(p.stacked, r.X0)
	return p
}

func (p *delayedPlant) state() []float64 { return p.stacked[:p.states] }

// step advances the state from sample k, at which the input u is applied.
func (p *delayedPlant) step(k int, u []float64, noise *rand.Rand) {
	slots := len(p.history)
	copy(p.history[k%slots], u)
	for i, lag := range p.lags {
		copy(p.stacked[p.states+i*len(u):], p.history[(k+slots-lag)%slots])
	}

	w := p.stacked[len(p.stacked)-p.states:]
	for i := range w {
		w[i] = noise.NormFloat64()
	}
	copy(p.state(), matrix.Apply(p.update, p.stacked))
}

func (p *delayedPlant) overflowed() bool {
	inRange := floats.Norm(p.state(), 1) < p.bound // false for NaN
	return !inRange
}
