// Package statefit estimates A and B from a record of every state and input, and says how far
// off the estimate may be. It is told nothing about the plant or the disturbance.
//
// There is one estimator for each kind of data:
//
//   - FromRecord takes the samples of a continuous plant. It makes a weighted fit in the
//     frequency domain, with instrumental variables, and is by far the most accurate.
//   - FromWindows takes only the integrals over windows that the off-policy method uses.
//   - FromSteps takes the samples of a discrete plant.
//
// Most of the package serves FromRecord. To follow it, read record.go, equations.go and
// weighted.go in that order.
package statefit

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// ErrUndetermined reports data from which A and B cannot be estimated.
var ErrUndetermined = errors.New("the data does not determine the plant")

// A Model is an estimate of the plant ẋ = Ax + Bu.
type Model struct {
	// AB is [A B].
	AB *mat.Dense

	// Discrete is set if the plant is x⁺ = Ax + Bu instead.
	Discrete bool

	// Deviation draws an error that AB may have, from a source of standard normal
	// numbers. The error is linear in those numbers.
	Deviation func(normal func() float64) *mat.Dense

	// Nonlinear is the share of the unexplained variance that products of states
	// and inputs predict in samples they were not fitted to. It is 0 if next to
	// nothing is unexplained. Only FromRecord sets it.
	Nonlinear float64

	// Undersampled is set if a mode dies out between two samples.
	Undersampled bool

	// misfit is the size of the residual relative to the left side of its equation, weighted
	// as the fit was. It is the largest such ratio over the equations.
	misfit float64

	// logPower is the mean logarithm of the residual's power spectrum, summed over the
	// equations. Up to a constant, that is the negative log-likelihood per frequency bin.
	logPower float64
}

// Split returns views of A and B in [A B].
func Split(ab *mat.Dense) (a, b *mat.Dense) {
	n, width := ab.Dims()
	return matrix.Block(ab, 0, 0, n, n), matrix.Block(ab, 0, n, n, width-n)
}

// transform replaces the estimate by f of it. Each deviation goes through the derivative of
// f, taken as a forward difference, so that it stays linear in the normal numbers.
func (m *Model) transform(f func(ab *mat.Dense) *mat.Dense) {
	const step = 1e-3 // in deviations

	before := m.AB
	after := f(before)
	deviation := m.Deviation

	m.AB = after
	m.Deviation = func(normal func() float64) *mat.Dense {
		moved := f(matrix.Combine(1, before, step, deviation(normal)))
		return matrix.Combine(1/step, moved, -1/step, after)
	}
}
