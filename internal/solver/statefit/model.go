// Package statefit fits ẋ = Ax + Bu to data, and says how far off the fit may
// be. It is told nothing about the plant or the disturbance.
package statefit

import (
	"errors"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// ErrUndetermined marks data from which A and B cannot be told.
var ErrUndetermined = errors.New("the data does not determine the plant")

// A Model is an estimate of the plant.
type Model struct {
	// AB is [A B].
	AB *mat.Dense

	// Discrete is set if they are those of x⁺ = Ax + Bu.
	Discrete bool

	// Deviation draws an error that AB may have, from a source of standard normal
	// numbers. It is linear in them.
	Deviation func(normal func() float64) *mat.Dense

	// misfit is the size of what the model leaves unexplained, relative to what
	// it explains, weighted as the fit was.
	misfit float64

	// level is the mean logarithm of the residuals' power, summed over the
	// equations: up to a constant, minus the log-likelihood of a bin.
	level float64

	// Nonlinear is the share of the unexplained variance that products of states
	// and inputs predict in samples they were not fitted to. It is 0 if next to
	// nothing is unexplained.
	Nonlinear float64

	// Undersampled is set if a mode dies out between two samples.
	Undersampled bool
}

// Split returns views of A and B in [A B].
func Split(ab *mat.Dense) (a, b *mat.Dense) {
	n, width := ab.Dims()
	return matrix.Block(ab, 0, 0, n, n), matrix.Block(ab, 0, n, n, width-n)
}

// mapped applies f to the estimate, and its derivative to the deviations.
func (m *Model) mapped(f func(ab *mat.Dense) *mat.Dense) {
	const nudge = 1e-3
	before, deviation, centre := m.AB, m.Deviation, f(m.AB)
	m.AB, m.Deviation = centre, func(normal func() float64) *mat.Dense {
		return matrix.Combine(1/nudge, f(matrix.Combine(1, before, nudge, deviation(normal))), -1/nudge, centre)
	}
}
