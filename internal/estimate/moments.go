package estimate

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/kernel"
	"rpi/internal/matrix"
)

// octaves is the number of bands, each twice as wide as the last, over which
// the pull of the residuals is summed apart.
const octaves = 17

// moments are the weighted sums for one equation, with instruments Ẑ,
// regressors Z and residual e.
type moments struct {
	cross, own        *mat.Dense // Σ w·ẐZᴴ and Σ w·ẐẐᴴ
	pull              *mat.Dense // Σ w·Ẑē, a column for each octave
	level             float64    // the mean logarithm of the residual's power
	residual, signals float64    // Σ w·|e|² and Σ w·|y|²
}

func (f *weightedFit) moments(l lens, spectra []spectrum, turn *mat.Dense, instrumented bool) []moments {
	count := f.theta.RawMatrix().Cols
	sums := make([]moments, f.n)
	for i := range sums {
		sums[i] = moments{cross: matrix.Zeros(count, count), own: matrix.Zeros(count, count), pull: matrix.Zeros(count, octaves)}
	}
	for _, s := range spectra {
		residuals, regressors := f.residuals(s), matrix.Rows(s.regressors)
		instruments := regressors
		if instrumented {
			caused := s.response(matrix.Block(f.theta, 0, 0, f.n, f.n), residuals)
			caused.Sub(matrix.Block(s.regressors, 0, 0, f.n, 2*len(s.rate)), caused)
			instruments = append(matrix.Rows(caused), regressors[f.n:]...)
		}
		slopes, weighted := matrix.Rows(matrix.Mul(turn, s.slopes)), matrix.NewColumns(2*len(s.rate), count)
		inputs := count - f.n - 1
		pushes := matrix.Rows(matrix.Mul(matrix.Mul(turn, matrix.Block(f.theta, 0, f.n, f.n, inputs)), matrix.Block(s.regressors, f.n, 0, inputs, 2*len(s.rate))))
		for i, residual := range matrix.Rows(matrix.Mul(turn, residuals)) {
			weights, level := s.weights(residual, floats.AddTo(pushes[i], pushes[i], residual), slopes[i], l)
			sums[i].level += level / float64(len(spectra))
			for j := range weighted {
				floats.MulTo(weighted[j], weights, instruments[j])
			}
			sums[i].add(weighted, instruments, regressors, residual)
			sums[i].residual += kernel.Dot(floats.MulTo(weighted[0], weights, residual), residual)
			sums[i].signals += kernel.Dot(floats.MulTo(weighted[0], weights, slopes[i]), slopes[i])
		}
	}
	return sums
}

func (m *moments) add(weighted, instruments, regressors [][]float64, residual []float64) {
	addProducts(m.cross, weighted, regressors)
	addProducts(m.own, weighted, instruments)
	for j, row := range weighted {
		for from, to := 0, 16; from < len(row); from, to = to, 2*to {
			octave := min(octaves-1, bits.Len(uint(from/16)))
			m.pull.RawRowView(j)[octave] += kernel.Dot(row[from:min(to, len(row))], residual[from:])
		}
	}
}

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
