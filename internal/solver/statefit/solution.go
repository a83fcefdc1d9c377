package statefit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// A solution is the outcome of one equation.
type solution struct {
	change     *mat.Dense // a column, to add to the equation's coefficients
	deviations *mat.Dense // columns that span their uncertainty
	variance   float64    // summed over the coefficients of A and B
	level      float64
}

// solve returns nil if the moments are singular. The uncertainty has two parts:
// that of random noise, and how differently the octaves pull, which is large
// when the model is wrong in kind.
func (m *moments) solve(correlation float64) *solution {
	count, _ := m.own.Dims()
	scales := make([]float64, count)
	for j := range scales {
		scales[j] = 1 / math.Sqrt(m.own.At(j, j))
	}
	root, ok := matrix.Cholesky(matrix.Shift(matrix.Rescale(scales, m.own, scales), 1e-15))
	if !ok {
		return nil
	}
	// The real part of a complex residual has half of its variance.
	right := matrix.Zeros(count, count+octaves)
	right.Augment(matrix.Scale(math.Sqrt(correlation/2), matrix.T(root)), matrix.Rescale(scales, m.pull, nil))
	deviations, ok := matrix.Solve(matrix.Rescale(scales, m.cross, scales), right)
	if !ok {
		return nil
	}
	s := &solution{change: matrix.Zeros(count, 1), deviations: matrix.Rescale(scales, deviations, nil), level: m.level}
	for j, row := range matrix.Rows(s.deviations) {
		s.change.Set(j, 0, floats.Sum(row[count:]))
		if j < count-1 {
			s.variance += kernel.Dot(row[:count], row)
		}
	}
	return s
}

// size returns the length of a change in the coefficients of A and B.
func (s *solution) size(change *mat.Dense) float64 {
	return matrix.Norm(matrix.Block(change, 0, 0, change.RawMatrix().Rows-1, 1))
}

// improves reports whether s is more precise than the other solution, consistent
// with it, and left with no more residual. What leaks from a periodic
// disturbance through the wide lens is alike in all bins, so it makes a bias that
// the variance does not show.
func (s *solution) improves(other *solution) bool {
	return s.variance < other.variance && s.level < other.level+math.Ln2 &&
		s.size(matrix.Sub(s.change, other.change)) < 3*math.Sqrt(other.variance)
}
