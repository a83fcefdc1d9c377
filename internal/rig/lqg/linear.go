package lqg

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
)

// A Linear is the controller z⁺ = Az + By, u = Cz + Dy.
type Linear struct{ A, B, C, D *mat.Dense }

// Static returns u = −Ky as a controller. It has one unused state, since a matrix cannot be
// empty.
func Static(k *mat.Dense) Linear {
	inputs, sensors := k.Dims()
	return Linear{
		A: matrix.Zeros(1, 1),
		B: matrix.Zeros(1, sensors),
		C: matrix.Zeros(inputs, 1),
		D: matrix.Scale(-1, k),
	}
}

// Stabilizes reports whether the controller's loop with a plant is stable.
func (c Linear) Stabilizes(plant sampled.Plant) bool {
	_, err := riccati.NewStein(c.closedLoop(plant.Realized()))
	return err == nil
}

// closedLoop returns the transition matrix of the controller's loop with a plant. Its
// state is the plant's, followed by the controller's.
func (c Linear) closedLoop(s sampled.System) *mat.Dense {
	return matrix.Blocks(
		matrix.Add(s.A, matrix.Mul(s.B, matrix.Mul(c.D, s.C))), matrix.Mul(s.B, c.C),
		matrix.Mul(c.B, s.C), c.A,
	)
}

// Linear returns the controller as it acts within its limits, with the setpoints at 0. Its
// state is (x̂, ξ).
func (d *Design) Linear() Linear {
	if d.substitute != nil {
		return *d.substitute
	}
	s := d.system
	inputs, size := d.F.Dims()

	// The reading gives (z, ξ) = fromState·(x̂, ξ) + fromReading·y.
	fromState := matrix.Identity(size)
	matrix.Place(fromState, 0, 0, matrix.Sub(s.A, matrix.Mul(d.L, s.C)))
	fromReading := d.L
	if d.Track != nil {
		fromReading = matrix.Above(d.L, d.trackedSensors())
	}

	// Then u = −F·(z, ξ), and the next state is (z + Bu, ξ).
	var c Linear
	c.C = matrix.Scale(-1, matrix.Mul(d.F, fromState))
	c.D = matrix.Scale(-1, matrix.Mul(d.F, fromReading))
	fromInput := matrix.Padded(s.B, size, inputs)
	c.A = matrix.Add(fromState, matrix.Mul(fromInput, c.C))
	c.B = matrix.Add(fromReading, matrix.Mul(fromInput, c.D))
	return c
}

// With returns a copy of the design whose margins and cost are those of another
// controller. The last states of that controller must be the tracked sensors' integrators.
func (d Design) With(c Linear) *Design {
	d.substitute = &c
	return &d
}
