package sim

import (
	"context"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

// Steps returns that many samples, one every Dt, of the discrete plant
//
//	x⁺ = Ax + Bu + w,  u = −Fx + e,
//
// where e and w are white noise and sums of sines. A longer record begins with a shorter one. The
// blocks end early if the context does.
func (s *Setup) Steps(ctx context.Context, rows int, xi float64) timeseries.Steps {
	const size = timeseries.BlockSteps
	n, m := s.B.Dims()
	loop := matrix.Sub(s.A, matrix.Mul(s.B, s.Feedback)).RawMatrix().Data
	return timeseries.Steps{States: n, Inputs: m, Blocks: func(yield func(timeseries.Segment, bool) bool) {
		process, sensors, inputs := s.noise(processStream), s.noise(sensorStream), s.noise(inputStream)
		block := timeseries.Segment{T: make([]float64, size+1), X: matrix.NewColumns(size+1, n), U: matrix.NewColumns(size+1, m)}
		pushes, state := matrix.NewColumns(size, n), slices.Clone(s.X0)
		// Each pass makes the samples from 1 on, and has the last of the pass before at 0.
		for first := 0; first < rows && ctx.Err() == nil; first += size {
			fresh := block.Slice(1, size+1)
			for k := range block.T {
				block.T[k] = float64(first+k-1) / (1 / s.Dt)
			}
			for _, series := range block.Series() {
				series[0] = series[size]
				clear(series[1:])
			}
			for j, e := range fresh.U {
				inputs(e, s.InputNoise)
				addSines(e, s.Amplitude, s.Input[j], fresh.T[0], s.Dt)
			}
			for i, push := range pushes {
				clear(push)
				process(push, s.ProcessNoise)
				addSines(push, xi, s.Disturbance[i%len(s.Disturbance)], fresh.T[0], s.Dt)
				if s.Offset != nil {
					floats.AddConst(s.Offset[i], push)
				}
				for j, e := range fresh.U {
					kernel.AddScaled(push, s.B.At(i, j), e)
				}
			}
			recur(fresh.X, state, loop, pushes)
			for i, x := range fresh.X {
				for j, u := range fresh.U {
					kernel.AddScaled(u, -s.Feedback.At(j, i), x)
				}
				if s.SensorNoise != nil {
					sensors(x, s.SensorNoise[i])
				}
			}
			if part := block.Slice(max(0, 1-first), 1+min(size, rows-first)); part.Len() > 1 && !yield(part, first > 0) {
				return
			}
		}
	}}
}

// recur records x⁺ = loop·x + push from the state, which it advances.
func recur(record [][]float64, state, loop []float64, pushes [][]float64) {
	if len(state) == 3 { // as the field's usual plants have; it then stays in registers
		f, x, y, z := [9]float64(loop), state[0], state[1], state[2]
		for k, push := range pushes[0] {
			record[0][k], record[1][k], record[2][k] = x, y, z
			x, y, z = push+f[0]*x+(f[1]*y+f[2]*z), pushes[1][k]+f[3]*x+(f[4]*y+f[5]*z), pushes[2][k]+f[6]*x+(f[7]*y+f[8]*z)
		}
		state[0], state[1], state[2] = x, y, z
		return
	}
	now, next := state, make([]float64, len(state))
	for k := range pushes[0] {
		row := loop
		for i := range next {
			sum := pushes[i][k]
			for j, weight := range row[:len(now)] {
				sum += weight * now[j]
			}
			record[i][k], next[i], row = now[i], sum, row[len(now):]
		}
		now, next = next, now
	}
	copy(state, now)
}

// addSines adds size·Σ sin(ωt) at the times from start on.
func addSines(to []float64, size float64, frequencies []float64, start, dt float64) {
	for i := 0; i < len(frequencies) && size != 0; i++ {
		phasor, turn := cmplx.Rect(size, frequencies[i]*start), cmplx.Rect(1, frequencies[i]*dt)
		for k := range to {
			to[k], phasor = to[k]+imag(phasor), phasor*turn
		}
	}
}
