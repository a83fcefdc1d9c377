package sim

import (
	"context"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

// Steps returns the given number of samples, one every Dt, of the discrete plant
//
//	x⁺ = Ax + Bu + w,  u = −Fx + e,
//
// where e and w are white noise plus sums of sines. The samples are simulated afresh, block
// by block, each time that they are read. A longer record begins with a shorter one. The
// blocks end early if the context is cancelled.
func (s *Setup) Steps(ctx context.Context, rows int, xi float64) timeseries.Steps {
	blocks := func(yield func(timeseries.Segment, bool) bool) {
		run := newDiscreteRun(s, xi)
		for first := 0; first < rows && ctx.Err() == nil; first += timeseries.BlockSteps {
			run.simulateBlock(first)

			// Every block but the first begins with the last sample of the one before.
			overlaps := first > 0
			from := 1
			if overlaps {
				from = 0
			}
			block := run.block.Slice(from, 1+min(timeseries.BlockSteps, rows-first))
			if block.Len() > 1 && !yield(block, overlaps) {
				return
			}
		}
	}
	n, m := s.B.Dims()
	return timeseries.Steps{States: n, Inputs: m, Blocks: blocks}
}

// A discreteRun is a simulation of a discrete plant that is under way.
type discreteRun struct {
	setup      *Setup
	xi         float64
	closedLoop []float64 // A − BF, row by row

	processNoise, sensorNoise, inputNoise *rand.Rand

	state   []float64          // x at the start of the coming block
	forcing [][]float64        // Be + w over a block, a series for each state
	block   timeseries.Segment // the last sample of the block before, and then the new ones
}

func newDiscreteRun(s *Setup, xi float64) *discreteRun {
	const size = timeseries.BlockSteps
	n, m := s.B.Dims()
	return &discreteRun{
		setup:        s,
		xi:           xi,
		closedLoop:   s.closedLoop().RawMatrix().Data,
		processNoise: s.random(processStream),
		sensorNoise:  s.random(sensorStream),
		inputNoise:   s.random(inputStream),
		state:        slices.Clone(s.X0),
		forcing:      matrix.NewColumns(size, n),
		block: timeseries.Segment{
			T: make([]float64, size+1),
			X: matrix.NewColumns(size+1, n),
			U: matrix.NewColumns(size+1, m),
		},
	}
}

// simulateBlock fills the block with the samples from number first on.
func (r *discreteRun) simulateBlock(first int) {
	const size = timeseries.BlockSteps
	s := r.setup

	sampleTimes(r.block.T, first-1, 1/s.Dt)
	for _, series := range r.block.Series() {
		series[0] = series[size]
		clear(series[1:])
	}
	fresh := r.block.Slice(1, size+1)

	// The inputs hold only e until the states are known.
	for j, e := range fresh.U {
		addNormal(e, s.InputNoise, r.inputNoise)
		addSines(e, s.Amplitude, s.Input[j], fresh.T[0], s.Dt)
	}
	r.setForcing(fresh.U, fresh.T[0])
	iterate(fresh.X, r.state, r.closedLoop, r.forcing)

	// The feedback acts on the true state, so sensor noise is added after it.
	for i, x := range fresh.X {
		for j, u := range fresh.U {
			kernel.AddScaled(u, -s.Feedback.At(j, i), x)
		}
		if s.SensorNoise != nil {
			addNormal(x, s.SensorNoise[i], r.sensorNoise)
		}
	}
}

// setForcing computes Be + w for the block that begins at the time start.
func (r *discreteRun) setForcing(exploration [][]float64, start float64) {
	s := r.setup
	for i, forcing := range r.forcing {
		clear(forcing)
		addNormal(forcing, s.ProcessNoise, r.processNoise)
		addSines(forcing, r.xi, s.Disturbance[i%len(s.Disturbance)], start, s.Dt)
		if s.Offset != nil {
			floats.AddConst(s.Offset[i], forcing)
		}
		for j, e := range exploration {
			kernel.AddScaled(forcing, s.B.At(i, j), e)
		}
	}
}

// iterate runs x⁺ = Ax + forcing from the state, which it advances, and records x before
// each step. A is given row by row. The record and the forcing have a series for each state.
func iterate(record [][]float64, state, a []float64, forcing [][]float64) {
	n := len(state)
	if n == 3 {
		iterate3(record, state, a, forcing)
		return
	}
	x, next := state, make([]float64, n)
	for k := range forcing[0] {
		rows := a
		for i := range next {
			sum := forcing[i][k]
			for j, aij := range rows[:len(x)] {
				sum += aij * x[j]
			}
			rows = rows[len(x):]
			record[i][k] = x[i]
			next[i] = sum
		}
		x, next = next, x
	}
	copy(state, x)
}

// iterate3 is iterate for three states, which the usual benchmark plants have. It exists
// for speed: the state stays in registers, and the brackets let the two halves of each sum
// be computed at the same time.
func iterate3(record [][]float64, state, rows []float64, forcing [][]float64) {
	a := [9]float64(rows)
	x0, x1, x2 := state[0], state[1], state[2]
	for k := range forcing[0] {
		record[0][k], record[1][k], record[2][k] = x0, x1, x2
		x0, x1, x2 =
			forcing[0][k]+a[0]*x0+(a[1]*x1+a[2]*x2),
			forcing[1][k]+a[3]*x0+(a[4]*x1+a[5]*x2),
			forcing[2][k]+a[6]*x0+(a[7]*x1+a[8]*x2)
	}
	state[0], state[1], state[2] = x0, x1, x2
}

// addSines adds amplitude·Σ sin(ωt) to dst[k], at t = start + k·dt.
func addSines(dst []float64, amplitude float64, frequencies []float64, start, dt float64) {
	if amplitude == 0 {
		return
	}
	for _, omega := range frequencies {
		z := cmplx.Rect(amplitude, omega*start)
		rotation := cmplx.Rect(1, omega*dt)
		for k := range dst {
			dst[k] += imag(z)
			z *= rotation
		}
	}
}
