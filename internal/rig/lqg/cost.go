package lqg

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
)

// Cost returns the stationary mean of the design's cost on a plant, or +∞ if the loop is
// unstable. The y in the cost is the true output, without the sensors' noise.
//
// Let the closed loop have the transition matrix Φ, and let the process noise w and the
// sensor noise e enter it through N. The covariance X of its state then solves
//
//	X = ΦXΦᵀ + N·cov(w, e)·Nᵀ,
//
// and the cost is trace(Q·cov y) + trace(R·cov u), plus a like term for the integrators.
func (d *Design) Cost(plant sampled.Plant) float64 {
	s, c := plant.Realized().Loaded(d.Load), d.Linear()
	stein, err := riccati.NewStein(matrix.T(c.closedLoop(s)))
	if err != nil {
		return math.Inf(1)
	}

	n, controllerStates := s.A.RawMatrix().Rows, c.A.RawMatrix().Rows
	noiseInput := matrix.Blocks(matrix.Identity(n), matrix.Mul(s.B, c.D), matrix.Zeros(controllerStates, n), c.B)
	noise := matrix.Blocks(s.W, s.S, matrix.T(s.S), s.V)
	x := stein.Solve(matrix.Propagate(noiseInput, noise))

	outputs := matrix.Propagate(s.C, matrix.Block(x, 0, 0, n, n))
	cost := matrix.Inner(d.Q, outputs) + matrix.Inner(d.R, c.inputCovariance(s, x))
	if t := len(d.Track); t > 0 {
		first := n + controllerStates - t
		cost += matrix.Inner(d.integratorWeight, matrix.Block(x, first, first, t, t))
	}
	return cost
}

// Excess returns the share by which the design's cost on a plant exceeds that of the
// optimal controller for that plant. It is +∞ if the loop is unstable, and NaN if the plant
// has no optimal controller.
func (d *Design) Excess(plant sampled.Plant) float64 {
	cost := d.Cost(plant)
	if math.IsInf(cost, 1) {
		return cost
	}
	optimal, err := d.redesign(plant)
	if err != nil {
		return math.NaN()
	}

	least := optimal.Cost(plant)
	if cost == least { // both may be 0
		return 0
	}
	return cost/least - 1
}

// SensorNoise returns the standard deviation that the sensors' noise gives each input and each true
// output in the closed loop. Both are nil if the loop is unstable.
func (d *Design) SensorNoise() (inputs, outputs []float64) {
	s, c := d.Plant.Realized(), d.Linear()
	stein, err := riccati.NewStein(matrix.T(c.closedLoop(s)))
	if err != nil {
		return nil, nil
	}

	noiseInput := matrix.Above(matrix.Mul(s.B, c.D), c.B)
	x := stein.Solve(matrix.Propagate(noiseInput, s.V))
	n := d.states()
	return deviations(c.inputCovariance(s, x)), deviations(matrix.Propagate(s.C, matrix.Block(x, 0, 0, n, n)))
}

// deviations returns the standard deviations in a covariance matrix.
func deviations(covariance *mat.Dense) []float64 {
	values := matrix.DiagonalOf(covariance)
	for i, variance := range values {
		values[i] = math.Sqrt(max(0, variance))
	}
	return values
}

// inputCovariance returns the covariance of the plant's inputs, given the covariance x of
// the closed loop's state. The current sensor noise adds to it through D.
func (c Linear) inputCovariance(s sampled.System, x *mat.Dense) *mat.Dense {
	fromState := matrix.Beside(matrix.Mul(c.D, s.C), c.C)
	return matrix.Add(matrix.Propagate(fromState, x), matrix.Propagate(c.D, s.V))
}
