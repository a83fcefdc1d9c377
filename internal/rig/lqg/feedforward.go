package lqg

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
	"rpi/internal/write/result"
)

// Feedforward returns the feedforward from measured disturbances d. The plant's first
// inputs are those that the controller sets, and the rest are the disturbances. Track lists
// the sensors whose errors count, or is nil for all. Spreads are the sensors' typical sizes.
//
// The feedforward assumes that d stays as it is, and finds the steady state (Xd, Ud) that
// leaves the least error. It steers a copy of the model there with an LQR gain K:
//
//	u = Ud − K(x − Xd).
//
// No reading enters this, so it cannot destabilize the loop and may be far faster than it.
func Feedforward(plant sampled.Plant, inputs int, track []int, spreads []float64) (*result.Forward, error) {
	s := plant.Realized()
	states, allInputs := s.B.Dims()
	perUnit := matrix.Reciprocals(plant.Units)

	cost := feedforwardCost(s.C, track, spreads, perUnit[:inputs])
	b := matrix.Clone(matrix.Block(s.B, 0, 0, states, inputs))
	optimum, err := riccati.Discrete{A: s.A, B: b, Cost: cost}.Solve()
	if err != nil {
		return nil, fmt.Errorf("there is no feedforward from the measured disturbances: %w", err)
	}
	x, u, ok := steadyTarget(s, cost)
	if !ok {
		return nil, fmt.Errorf("%w: no constant inputs balance the measured disturbances", riccati.ErrNoSolution)
	}

	order, _, _ := plant.Dims()
	f := &result.Forward{
		Delays:    plant.Delays,
		Change:    matrix.Rows(matrix.Shift(plant.A, -1)),
		B:         matrix.Rows(plant.B),
		K:         matrix.Rows(matrix.Block(optimum.K, 0, 0, inputs, order)),
		KMeasured: matrix.Rows(matrix.Add(u, matrix.Mul(optimum.K, x))),
		Steady:    matrix.Rows(u),
	}
	lag := slices.Max(plant.Delays)
	if lag > 0 {
		delayLineGain := matrix.Block(optimum.K, 0, order, inputs, allInputs*lag)
		f.KPast = matrix.Rows(matrix.Rescale(nil, delayLineGain, slices.Repeat(perUnit, lag)))
	}
	return f, nil
}

// feedforwardCost returns the weights on the state and on the inputs that can be set.
// PerUnit holds the reciprocals of those inputs' typical sizes.
func feedforwardCost(c *mat.Dense, track []int, spreads, perUnit []float64) riccati.Cost {
	const errorWeight = 100 // relative to that of an input, where both have their typical size
	weights := make([]float64, len(spreads))
	for i, spread := range spreads {
		if track == nil || slices.Contains(track, i) {
			weights[i] = errorWeight / (spread * spread)
		}
	}
	return riccati.Cost{
		Q: matrix.Symmetrize(matrix.Congruence(c, matrix.Diagonal(weights))),
		R: matrix.Rescale(perUnit, matrix.Identity(len(perUnit)), perUnit),
	}
}

// steadyTarget returns the X and U for which (Xd, Ud) is the steady state with the least
// error under constant disturbances d. It reports whether there is a unique one.
func steadyTarget(s sampled.System, cost riccati.Cost) (x, u *mat.Dense, ok bool) {
	const errorPriority = 1e4 // leaves the inputs' weight little more than ties to break
	states, allInputs := s.B.Dims()
	inputs, _ := cost.R.Dims()
	disturbances := allInputs - inputs

	weight := matrix.Zeros(states+allInputs, states+allInputs) // of (x, u, d)
	matrix.Place(weight, 0, 0, matrix.Scale(errorPriority, cost.Q))
	matrix.Place(weight, states, states, cost.R)
	steady := matrix.Beside(matrix.Shift(s.A, -1), s.B)
	target, ok := matrix.MinimizeSubjectTo(weight, steady, states+inputs)
	if !ok {
		return nil, nil, false
	}
	x = matrix.Block(target, 0, 0, states, disturbances)
	u = matrix.Block(target, states, 0, inputs, disturbances)
	return x, u, true
}
