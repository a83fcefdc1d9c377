package testkit

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

// Log returns that many rows of x⁺ = Ax + Bu, y = Cx under random steps that act some
// samples late, with white noise on the sensors.
func Log(a, b, c [][]float64, rows, delay int, noise float64) timeseries.Segment {
	rng, advance := rand.New(rand.NewPCG(1, 2)), matrix.Beside(matrix.FromRows(a), matrix.FromRows(b))
	s := timeseries.Segment{T: make([]float64, rows), X: matrix.NewColumns(rows, len(c)), U: matrix.NewColumns(rows, len(b[0]))}
	now := make([]float64, len(a)+len(s.U))
	for k := range rows {
		s.T[k] = float64(k)
		for i, y := range s.X {
			y[k] = floats.Dot(c[i], now[:len(a)]) + noise*rng.NormFloat64()
		}
		for j, u := range s.U {
			if u[k] = u[max(0, k-1)]; rng.IntN(10) == 0 {
				u[k] = rng.NormFloat64()
			}
			now[len(a)+j] = u[max(0, k-delay)]
		}
		copy(now, matrix.Apply(advance, now))
	}
	return s
}
