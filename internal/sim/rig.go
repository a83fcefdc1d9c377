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

// A Rig is a plant on a laboratory's bench. At each sample its sensors are read,
// and then its inputs are set and held: random steps, on top of any feedback.
type Rig struct {
	A, B, C *mat.Dense
	X0      []float64
	Dt      float64
	Delays  []float64   // of the inputs, as each state meets them
	Curve   [][]float64 // points (input, effect) by rising input, or nil

	Amplitude float64 // each step has a level drawn evenly from within this of 0
	Hold      float64 // the mean time between steps

	// Feedback returns what to add to the inputs, from the readings. It may be nil.
	Feedback func(y []float64) []float64

	Load         float64   // the standard deviation of what is added to each input, unlogged
	ProcessNoise float64   // σ of white noise of intensity σ² on each state, held over a sample
	SensorNoise  []float64 // the standard deviation of each
}

// Play returns a log of that many rows. Each source of chance has its own stream,
// so that turning one on redraws no other.
func (r *Rig) Play(ctx context.Context, rows int, random func(purpose string) *rand.Rand) (timeseries.Segment, error) {
	n, m := r.B.Dims()
	transition, noise := sampled.Hold(r.A, matrix.Identity(n), r.Dt)
	blocks, lags := []*mat.Dense{transition}, []int{} // each further block acts on the inputs that many samples ago
	for delay, b := range sampled.ByDelay(r.B, r.Delays) {
		whole, fraction := sampled.Samples(delay, r.Dt)
		rest, newer := sampled.Hold(r.A, b, (1-fraction)*r.Dt)
		_, older := sampled.Hold(r.A, b, fraction*r.Dt)
		blocks, lags = append(blocks, newer, matrix.Mul(rest, older)), append(lags, whole, whole+1)
	}
	advance := matrix.Beside(append(blocks, matrix.Scale(r.ProcessNoise/math.Sqrt(r.Dt), noise))...)
	log := timeseries.Segment{T: make([]float64, rows), X: matrix.NewColumns(rows, r.C.RawMatrix().Rows), U: matrix.NewColumns(rows, m)}
	steps, sensors, loads, process := random("steps"), random("sensors"), random("load"), random("process")
	now, levels, felt := make([]float64, 2*n+len(lags)*m), make([]float64, m), matrix.NewColumns(m, slices.Max(lags)+1) // felt is a ring
	copy(now, r.X0)
	effect := r.effect()
	for k := range rows {
		y := matrix.Apply(r.C, now[:n])
		for i := range y {
			y[i] += r.SensorNoise[i] * sensors.NormFloat64()
			log.X[i][k] = y[i]
		}
		u := make([]float64, m)
		if r.Feedback != nil {
			u = r.Feedback(y)
		}
		for j := range levels {
			if steps.Float64() < r.Dt/r.Hold || k == 0 {
				levels[j] = r.Amplitude * (2*steps.Float64() - 1)
			}
			log.U[j][k] = u[j] + levels[j]
			felt[k%len(felt)][j] = effect(log.U[j][k]) + r.Load*loads.NormFloat64()
		}
		for i, lag := range lags {
			copy(now[n+i*m:], felt[(k+len(felt)-lag)%len(felt)])
		}
		for i := range n {
			now[len(now)-n+i] = process.NormFloat64()
		}
		copy(now, matrix.Apply(advance, now))
		log.T[k] = float64(k) / (1 / r.Dt) // dividing gives 0.07 where 7·0.01 would not
		if inRange := floats.Norm(now[:n], 1) < 1e12*max(1, floats.Norm(r.X0, 1), r.Amplitude*matrix.Norm(matrix.Beside(blocks[1:]...))); !inRange {
			return log, fmt.Errorf("%w by t = %.3g; set input.feedback to a gain that stabilizes the plant", ErrOverflow, log.T[k])
		}
		if k%4096 == 0 && ctx.Err() != nil {
			return log, ctx.Err()
		}
	}
	return log, nil
}

// effect returns what reaches the plant of an input.
func (r *Rig) effect() func(u float64) float64 {
	if r.Curve == nil {
		return func(u float64) float64 { return u }
	}
	var curve interp.PiecewiseLinear
	points := matrix.T(matrix.FromRows(r.Curve))
	_ = curve.Fit(points.RawRowView(0), points.RawRowView(1)) // it returns no error
	return curve.Predict
}
