package lqg

import (
	"fmt"
	"slices"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
	"rpi/internal/write/result"
)

// Forward returns the feedforward for a plant whose inputs beyond the goal's are measured disturbances. It takes each to
// stay as it is, aims at the steady state that leaves the least error, and gets there by an LQR on a copy of the
// model. With no feedback in it, that can afford to be far quicker than the loop. Spreads are the sensors' typical sizes.
func Forward(plant sampled.Plant, inputs int, track []int, spreads []float64) (*result.Forward, error) {
	const haste = 100 // the weight of an error over that of an input, both of their typical size
	s := plant.Realized()
	size, all := s.B.Dims()
	n, _, _ := plant.Dims()
	weights := make([]float64, len(spreads))
	for i, spread := range spreads {
		if track == nil || slices.Contains(track, i) {
			weights[i] = haste / (spread * spread)
		}
	}
	perUnit := matrix.Reciprocals(plant.Units)
	cost := riccati.Cost{Q: matrix.Symmetrize(matrix.Congruence(s.C, matrix.Diagonal(weights))), R: matrix.Rescale(perUnit[:inputs], matrix.Identity(inputs), perUnit[:inputs])}
	optimum, err := riccati.Discrete{A: s.A, B: matrix.Clone(matrix.Block(s.B, 0, 0, size, inputs)), Cost: cost}.Solve()
	if err != nil {
		return nil, fmt.Errorf("the measured disturbances cannot be acted on: %w", err)
	}
	atRest := matrix.Zeros(size+all, size+all) // of (x, u, d)
	matrix.Place(atRest, 0, 0, matrix.Scale(1e4, cost.Q))
	matrix.Place(atRest, size, size, cost.R)
	target, ok := matrix.MinimizeSubjectTo(atRest, matrix.Beside(matrix.Shift(s.A, -1), s.B), size+inputs)
	if !ok {
		return nil, fmt.Errorf("%w: no constant inputs balance the measured disturbances", riccati.ErrNoSolution)
	}
	x, u := matrix.Block(target, 0, 0, size, all-inputs), matrix.Block(target, size, 0, inputs, all-inputs)
	f := &result.Forward{
		Delays: plant.Delays, Change: matrix.Rows(matrix.Shift(plant.A, -1)), B: matrix.Rows(plant.B), K: matrix.Rows(matrix.Block(optimum.K, 0, 0, inputs, n)),
		KMeasured: matrix.Rows(matrix.Add(u, matrix.Mul(optimum.K, x))), Steady: matrix.Rows(u),
	}
	if lag := slices.Max(plant.Delays); lag > 0 {
		f.KPast = matrix.Rows(matrix.Rescale(nil, matrix.Block(optimum.K, 0, n, inputs, all*lag), slices.Repeat(perUnit, lag)))
	}
	return f, nil
}
