// Package lqg designs the optimal output-feedback controller for a sampled plant. It also
// computes a controller's cost and stability margins, on that plant or on any other. It
// knows nothing of logs.
package lqg

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
)

// A Goal is to minimize the stationary mean of yᵀQy + uᵀRu.
type Goal struct {
	Q, R *mat.Dense

	// Load is the standard deviation of a white disturbance on each input, which is added
	// to the plant's own noise. A larger load gives a faster observer.
	Load []float64

	// Track lists the sensors that follow a setpoint, counted from 0. Each gets an
	// integrator of its error, and the cost then weighs the integrators too.
	Track []int
}

// A Design is a linear quadratic Gaussian (LQG) controller with integral action. At each
// sample it does
//
//	z = Ax̂ + L(y − Cx̂)    the next state, if u were 0
//	ξ ← ξ + y − r          for the tracked sensors
//	u = −F·(z, ξ)
//	x̂ ← z + Bu
//
// so u depends on the current reading. The state x includes the plant's delay line. L is
// the gain of the Kalman predictor. With B and P of the regulator's Riccati equation for
// the state (x, ξ),
//
//	F = (R + BᵀPB)⁻¹BᵀP.
//
// That is the LQR gain without its last factor A, which z already includes.
type Design struct {
	Goal
	Plant sampled.Plant
	L, F  *mat.Dense

	system           sampled.System   // the plant, with its delay line and the load
	integratorWeight *mat.Dense       // the weight of ξ in the cost, or nil
	regulator        *riccati.Optimum // for the state (x, ξ)
	substitute       *Linear          // a controller that replaces the design's own, or nil
}

// New returns the optimal controller for a plant. The error wraps ErrCannotTrack if the
// plant cannot hold the goal's setpoints.
func New(plant sampled.Plant, goal Goal) (*Design, error) {
	d := &Design{Goal: goal, Plant: plant, system: plant.Realized().Loaded(goal.Load)}
	if goal.Track != nil {
		weight, err := d.chooseIntegratorWeight()
		if err != nil {
			return nil, err
		}
		d.integratorWeight = weight
	}
	return d, d.solve(nil)
}

// redesign returns the optimal controller for another plant, under the same cost. If that
// plant has as many states, it first tries to start from this design's gains.
func (d *Design) redesign(plant sampled.Plant) (*Design, error) {
	other := &Design{
		Goal:             d.Goal,
		Plant:            plant,
		system:           plant.Realized().Loaded(d.Load),
		integratorWeight: d.integratorWeight,
	}
	if other.states() == d.states() {
		if err := other.solve(d); err == nil {
			return other, nil
		}
	}
	return other, other.solve(nil)
}

// states returns the length of x, which includes the delay line.
func (d *Design) states() int { return d.system.A.RawMatrix().Rows }

// solve sets L and F from the Riccati equations of the filter and of the regulator. Given
// a nearby design, it runs Hewer's policy iteration from that design's gains, which is
// faster than solving from scratch.
func (d *Design) solve(near *Design) error {
	const tolerance = 1e-4 // the cost is stationary in the gains, so its error is far smaller
	regulation, filtering := d.regulation(), d.system.Filtering()
	var filter *riccati.Optimum
	var regulatorErr, filterErr error
	if near != nil {
		d.regulator, regulatorErr = regulation.Hewer(near.regulator.K, tolerance)
		filter, filterErr = filtering.Hewer(matrix.T(near.L), tolerance)
	} else {
		d.regulator, regulatorErr = regulation.Solve()
		filter, filterErr = filtering.Solve()
	}
	if regulatorErr != nil {
		return regulatorErr
	}
	if filterErr != nil {
		return fmt.Errorf("%w for the Kalman filter: either no sensor sees an unstable mode, "+
			"or no input reaches a mode on the edge of stability; add a sensor, or raise controller.load",
			riccati.ErrNoSolution)
	}

	// No reading says anything about the inputs that are still in the delay line, so those
	// rows of L are 0.
	order, _, sensors := d.Plant.Dims()
	d.L = matrix.Padded(matrix.Block(matrix.T(filter.K), 0, 0, order, sensors), d.states(), sensors)

	p := d.regulator.P
	f, ok := matrix.Solve(regulation.Curvature(p), matrix.Mul(matrix.T(regulation.B), p))
	if !ok {
		return riccati.ErrNoSolution
	}
	d.F = f
	return nil
}

// plainRegulation returns the LQR problem for x alone, whose weight is CᵀQC.
func (d *Design) plainRegulation() riccati.Discrete {
	s := d.system
	q := matrix.Symmetrize(matrix.Congruence(s.C, d.Q))
	return riccati.Discrete{A: s.A, B: s.B, Cost: riccati.Cost{Q: q, R: d.R}}
}

// regulation returns the LQR problem for (x, ξ). With Cₜ for the rows of C that are tracked,
//
//	x⁺ = Ax + Bu,  ξ⁺ = ξ + Cₜx.
func (d *Design) regulation() riccati.Discrete {
	p := d.plainRegulation()
	if d.integratorWeight == nil {
		return p
	}
	n, m := p.B.Dims()
	t := len(d.Track)
	p.A = matrix.Blocks(p.A, matrix.Zeros(n, t), d.trackedOutputs(), matrix.Identity(t))
	p.B = matrix.Padded(p.B, n+t, m)
	p.Q = matrix.Blocks(p.Q, matrix.Zeros(n, t), matrix.Zeros(t, n), d.integratorWeight)
	return p
}
