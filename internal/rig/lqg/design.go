// Package lqg designs the optimal output-feedback controller for a sampled
// plant, and tells its cost and its margins on any other. It knows nothing of logs.
package lqg

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
)

// A Goal is to minimize the mean of yᵀQy + uᵀRu.
type Goal struct {
	Q, R *mat.Dense

	// Load is the standard deviation of a white load on each input, beyond the
	// plant's own noise.
	Load []float64

	// Track lists the sensors that follow a setpoint. The cost then also weighs the
	// sums of their errors.
	Track []int
}

// A Design is an LQG controller. At each sample it updates
//
//	z = Ax̂ + L(y − Cx̂),  ξ ← ξ + y − r for the tracked sensors,
//
// sets u = −F·(z, ξ), and predicts x̂ ← z + Bu. So it uses the current reading.
type Design struct {
	Goal
	Plant sampled.Plant
	L, F  *mat.Dense

	other      *Linear // a controller that stands in for the design's own, or nil
	system     sampled.System
	sumWeights *mat.Dense       // of ξ, or nil
	control    *riccati.Optimum // for the state (x, ξ)
	regulator  *riccati.Optimum // for x alone, if there is a ξ
}

// New designs for a plant.
func New(plant sampled.Plant, goal Goal) (*Design, error) {
	d := &Design{Goal: goal, Plant: plant, system: plant.Realized().Loaded(goal.Load)}
	if goal.Track != nil {
		var err error
		if d.sumWeights, err = d.weighSums(); err != nil {
			return nil, err
		}
	}
	return d, d.solve(nil)
}

// Redone returns the same design for another plant. If that is of the same size, its
// iterations start from this design's gains.
func (d *Design) Redone(plant sampled.Plant) (*Design, error) {
	other := &Design{Goal: d.Goal, Plant: plant, system: plant.Realized().Loaded(d.Load), sumWeights: d.sumWeights}
	if other.system.A.RawMatrix().Rows == d.system.A.RawMatrix().Rows && other.solve(d) == nil {
		return other, nil
	}
	return other, other.solve(nil)
}

// solve finds both gains by Hewer's policy iteration, from those of a near design
// or else from a start of its own.
func (d *Design) solve(near *Design) error {
	const tolerance = 1e-4 // the cost's error is about the square of that, and more
	control, filtering := d.regulation(), d.system.Filtering()
	var filter *riccati.Optimum
	var controlErr, filterErr error
	if near != nil {
		d.control, controlErr = control.Hewer(near.control.K, tolerance)
		filter, filterErr = filtering.Hewer(matrix.T(near.L), tolerance)
	} else {
		d.control, controlErr = control.Solve()
		filter, filterErr = filtering.Solve()
	}
	if controlErr != nil {
		return controlErr
	}
	if filterErr != nil {
		return fmt.Errorf("%w for the filter: an unstable mode is hidden from every sensor, or one on the edge of stability from every input; add a sensor, or raise controller.load", riccati.ErrNoSolution)
	}
	// No reading tells of the inputs that are still in the delay line.
	n, _, sensors := d.Plant.Dims()
	d.L = matrix.Padded(matrix.Block(matrix.T(filter.K), 0, 0, n, sensors), d.system.A.RawMatrix().Rows, sensors)
	var ok bool
	if d.F, ok = matrix.Solve(control.Curvature(d.control.P), matrix.Mul(matrix.T(control.B), d.control.P)); !ok {
		return riccati.ErrNoSolution
	}
	return nil
}

// regulation returns the problem of state feedback, with the sums among the states.
func (d *Design) regulation() riccati.Discrete {
	s := d.system
	p := riccati.Discrete{A: s.A, B: s.B, Cost: riccati.Cost{Q: matrix.Symmetrize(matrix.Congruence(s.C, d.Q)), R: d.R}}
	if d.sumWeights == nil {
		return p
	}
	size, m := s.B.Dims()
	t := len(d.Track)
	p.A = matrix.Blocks(s.A, matrix.Zeros(size, t), matrix.Mul(d.tracked(), s.C), matrix.Identity(t))
	p.B, p.Q = matrix.Padded(s.B, size+t, m), matrix.Blocks(p.Q, matrix.Zeros(size, t), matrix.Zeros(t, size), d.sumWeights)
	return p
}

// A Linear is the controller z⁺ = Az + By, u = Cz + Dy.
type Linear struct{ A, B, C, D *mat.Dense }

// Static returns u = −Ky as a controller, with one idle state.
func Static(k *mat.Dense) Linear {
	m, sensors := k.Dims()
	return Linear{matrix.Zeros(1, 1), matrix.Zeros(1, sensors), matrix.Zeros(m, 1), matrix.Scale(-1, k)}
}

// Linear returns the controller within its limits, with the setpoints at 0. Its
// state is (x̂, ξ).
func (d *Design) Linear() Linear {
	if d.other != nil {
		return *d.other
	}
	s, size := d.system, d.F.RawMatrix().Cols
	keep, read := matrix.Identity(size), d.L
	matrix.Place(keep, 0, 0, matrix.Sub(s.A, matrix.Mul(d.L, s.C)))
	if d.Track != nil {
		read = matrix.Above(d.L, d.tracked())
	}
	c, direct := matrix.Scale(-1, matrix.Mul(d.F, keep)), matrix.Scale(-1, matrix.Mul(d.F, read))
	push := matrix.Padded(s.B, size, s.B.RawMatrix().Cols)
	return Linear{matrix.Add(keep, matrix.Mul(push, c)), matrix.Add(read, matrix.Mul(push, direct)), c, direct}
}

// With returns the design with another controller, whose margins and cost it then tells. That one's last
// states must be the sums of the tracked sensors.
func (d Design) With(c Linear) *Design {
	d.other = &c
	return &d
}

// LoopWith returns the loop of the design's controller with another plant.
func (d Design) LoopWith(plant sampled.Plant) *Loop {
	d.other, d.Plant = new(d.Linear()), plant
	return d.Loop()
}
