package lqg

import (
	"cmp"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
)

// Closed returns the matrix of the loop, whose state is the plant's and then the
// controller's.
func (c Linear) Closed(s sampled.System) *mat.Dense {
	return matrix.Blocks(matrix.Add(s.A, matrix.Mul(s.B, matrix.Mul(c.D, s.C))), matrix.Mul(s.B, c.C), matrix.Mul(c.B, s.C), c.A)
}

// Stabilizes reports whether the loop with a plant is stable.
func (c Linear) Stabilizes(plant sampled.Plant) bool {
	_, err := riccati.NewStein(c.Closed(plant.Realized()))
	return err == nil
}

// Cost returns the stationary mean of the design's cost on a plant, or +∞ if the
// loop is unstable. The sensors' own noise is no part of y.
func (d *Design) Cost(plant sampled.Plant) float64 {
	s, c := plant.Realized().Loaded(d.Load), d.Linear()
	stein, err := riccati.NewStein(matrix.T(c.Closed(s)))
	if err != nil {
		return math.Inf(1)
	}
	n, own := s.A.RawMatrix().Rows, c.A.RawMatrix().Rows
	entry := matrix.Blocks(matrix.Identity(n), matrix.Mul(s.B, c.D), matrix.Zeros(own, n), c.B) // of (w, e)
	x := stein.Solve(matrix.Propagate(entry, matrix.Blocks(s.W, s.S, matrix.T(s.S), s.V)))
	inputs := matrix.Add(matrix.Propagate(matrix.Beside(matrix.Mul(c.D, s.C), c.C), x), matrix.Propagate(c.D, s.V))
	cost := matrix.Inner(d.Q, matrix.Propagate(s.C, matrix.Block(x, 0, 0, n, n))) + matrix.Inner(d.R, inputs)
	if t := len(d.Track); t > 0 {
		cost += matrix.Inner(d.sumWeights, matrix.Block(x, n+own-t, n+own-t, t, t))
	}
	return cost
}

// Excess returns the design's cost on a plant over that of the same design made for
// it, less 1. It is +∞ if the loop is unstable, and NaN if the plant has no such design.
func (d *Design) Excess(plant sampled.Plant) float64 {
	cost := d.Cost(plant)
	if math.IsInf(cost, 1) {
		return cost
	}
	best, err := d.Redone(plant)
	if err != nil {
		return math.NaN()
	}
	if least := best.Cost(plant); cost != least {
		return cost/least - 1
	}
	return 0
}

// Slowest returns the longest time constant under the state feedback, in samples:
// with the sums of the errors, and without them.
func (d *Design) Slowest() (tracking, regulating float64) {
	of := func(o *riccati.Optimum) float64 { return -1 / math.Log(cmplx.Abs(o.Poles[0])) }
	return of(d.control), of(cmp.Or(d.regulator, d.control))
}

// Settling returns the samples that the closed loop's answers take.
func (d *Design) Settling() int {
	slowest := -1 / math.Log(matrix.SpectralRadius(d.Linear().Closed(d.Plant.Realized())))
	if bounded := slowest > 0 && slowest < 1e4; !bounded {
		slowest = 1e4
	}
	feedback, _ := d.Slowest()
	if d.other != nil {
		feedback = slowest
	}
	return 20 + 2*d.Plant.Lag() + int(5*min(slowest, 3*feedback))
}

// StepLength returns the samples that show the plant's step response: until it
// settles or, if it does not, for as long as the loop takes or until it has grown twentyfold.
func (d *Design) StepLength() int {
	growth, closed := math.Log(matrix.SpectralRadius(d.Plant.A)), float64(d.Settling())
	if growth < -0.5/closed {
		return 10 + d.Plant.Lag() + int(-5/growth)
	}
	return 10 + d.Plant.Lag() + int(min(closed, 3/max(growth, 1e-9)))
}

// InputNoise returns the standard deviation that the sensors' noise gives each input, or nil for an unstable loop.
func (d *Design) InputNoise() []float64 {
	s, c := d.Plant.Realized(), d.Linear()
	stein, err := riccati.NewStein(matrix.T(c.Closed(s)))
	if err != nil {
		return nil
	}
	x := stein.Solve(matrix.Propagate(matrix.Above(matrix.Mul(s.B, c.D), c.B), s.V))
	sizes := matrix.DiagonalOf(matrix.Add(matrix.Propagate(matrix.Beside(matrix.Mul(c.D, s.C), c.C), x), matrix.Propagate(c.D, s.V)))
	for j, variance := range sizes {
		sizes[j] = math.Sqrt(variance)
	}
	return sizes
}
