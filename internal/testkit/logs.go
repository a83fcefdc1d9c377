package testkit

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

// Log simulates a discrete plant from rest, with a sample time of 1:
//
//	x[k+1] = Ax[k] + Bu[k−delay],   y[k] = Cx[k] + noise·v[k].
//
// The noise v is white, and both it and the levels of the inputs' random steps are
// standard normal. Before the first row, the inputs are those of that row. Every call
// uses the same seed.
func Log(a, b, c [][]float64, rows, delay int, noise float64) timeseries.Segment {
	const meanHold = 10 // samples between the steps of an input

	rng := rand.New(rand.NewPCG(1, 2))
	states, inputs, sensors := len(a), len(b[0]), len(c)
	log := timeseries.Segment{
		T: make([]float64, rows),
		X: matrix.NewColumns(rows, sensors),
		U: matrix.NewColumns(rows, inputs),
	}

	// The next state is [A B] times the vector of the state and the delayed inputs.
	ab := matrix.Beside(matrix.FromRows(a), matrix.FromRows(b))
	stacked := make([]float64, states+inputs)
	x, delayed := stacked[:states], stacked[states:]
	for k := range rows {
		log.T[k] = float64(k)
		for i, y := range log.X {
			y[k] = floats.Dot(c[i], x) + noise*rng.NormFloat64()
		}
		for j, u := range log.U {
			u[k] = u[max(0, k-1)]
			if rng.IntN(meanHold) == 0 {
				u[k] = rng.NormFloat64()
			}
			delayed[j] = u[max(0, k-delay)]
		}
		copy(x, matrix.Apply(ab, stacked))
	}
	return log
}
