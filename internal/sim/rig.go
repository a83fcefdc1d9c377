package sim

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
)

// A Rig is a plant on a laboratory's bench. At each sample its sensors are read,
// and then its inputs are set and held: random steps, on top of any feedback.
type Rig struct {
	A, B, C   *mat.Dense
	X0        []float64
	Dt, Delay float64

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
	whole, fraction := sampled.Samples(r.Delay, r.Dt)
	transition, noise := sampled.Hold(r.A, matrix.Identity(n), r.Dt)
	rest, newer := sampled.Hold(r.A, r.B, (1-fraction)*r.Dt)
	_, older := sampled.Hold(r.A, r.B, fraction*r.Dt)
	advance := matrix.Beside(transition, newer, matrix.Mul(rest, older), matrix.Scale(r.ProcessNoise/math.Sqrt(r.Dt), noise))

	log := timeseries.Segment{T: make([]float64, rows), X: matrix.NewColumns(rows, r.C.RawMatrix().Rows), U: matrix.NewColumns(rows, m)}
	steps, sensors, loads, process := random("steps"), random("sensors"), random("load"), random("process")
	now, levels, felt := make([]float64, 2*n+2*m), make([]float64, m), matrix.NewColumns(m, whole+2) // felt is a ring
	copy(now, r.X0)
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
			felt[k%len(felt)][j] = log.U[j][k] + r.Load*loads.NormFloat64()
		}
		copy(now[n:], felt[(k+2)%len(felt)])
		copy(now[n+m:], felt[(k+1)%len(felt)])
		for i := range n {
			now[n+2*m+i] = process.NormFloat64()
		}
		copy(now, matrix.Apply(advance, now))
		log.T[k] = float64(k) / (1 / r.Dt) // dividing gives 0.07 where 7·0.01 would not
		if inRange := floats.Norm(now[:n], 1) < 1e12*max(1, floats.Norm(r.X0, 1), r.Amplitude*matrix.Norm(newer)); !inRange {
			return log, fmt.Errorf("%w by t = %.3g; set input.feedback to a gain that stabilizes the plant", ErrOverflow, log.T[k])
		}
		if k%4096 == 0 && ctx.Err() != nil {
			return log, ctx.Err()
		}
	}
	return log, nil
}
