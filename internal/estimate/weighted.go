package estimate

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/kernel"
	"rpi/internal/matrix"
)

// weightFloor limits a bin's weight to that of a fit good to nine digits. That
// bounds the condition of the moments, not the accuracy of the fit.
const weightFloor = 1e-18

// A weightedFit refines Θ = [A B c] in frequency. Each pass
//
//  1. turns the n equations so that their residuals are uncorrelated, which
//     leaves a disturbance that enters along one direction in one equation;
//  2. weights each bin by the inverse of the residual's power nearby, so that
//     bins which the disturbance occupies lose their say;
//  3. solves each equation with instruments: the states less the part that the
//     residuals caused, which removes the bias from noise in the states;
//  4. keeps, for each equation, the lens that gave the smaller variance.
type weightedFit struct {
	n       int
	lenses  []lens
	spectra [][]spectrum // for each lens, one for each piece
	theta   *mat.Dense
}

func newWeightedFit(e *equations, theta *mat.Dense) *weightedFit {
	f := &weightedFit{n: e.n, lenses: lenses(e.regressors()), theta: theta}
	f.spectra = make([][]spectrum, len(f.lenses))
	for p := range e.pieces {
		for i, l := range f.lenses {
			f.spectra[i] = append(f.spectra[i], newSpectrum(p, l, e.n, e.held))
		}
	}
	return f
}

// run makes passes until the estimate moves by little beside its uncertainty.
// The first passes go without instruments, which need a fair A themselves.
func (f *weightedFit) run() (*Model, bool) {
	const plainPasses, mostPasses = 2, 12
	var model *Model
	for pass := range mostPasses {
		next, moved, ok := f.pass(pass >= plainPasses)
		if !ok {
			break
		}
		if model = next; pass > plainPasses && moved < 0.3 {
			break
		}
	}
	return model, model != nil
}

// pass updates Θ. It also returns the largest move, in standard deviations.
func (f *weightedFit) pass(instrumented bool) (model *Model, moved float64, ok bool) {
	turn, back, ok := f.decorrelation()
	if !ok {
		return nil, 0, false
	}
	best := make([]*solution, f.n)
	for i, l := range f.lenses {
		for row, sums := range f.moments(l, f.spectra[i], turn, instrumented) {
			if s := sums.solve(l.correlation * f.spectra[i][0].padding); s != nil && (best[row] == nil || s.variance < best[row].variance) {
				best[row] = s
			}
		}
	}
	model = &Model{}
	theta, width := f.theta, f.theta.RawMatrix().Cols-1
	for row, s := range best {
		if s == nil {
			return nil, 0, false
		}
		direction := matrix.Block(back, 0, row, f.n, 1)
		theta = matrix.Add(theta, matrix.Mul(direction, matrix.T(s.change)))
		for _, d := range matrix.Rows(matrix.T(s.deviations)) {
			model.Deviations = append(model.Deviations, matrix.Mul(direction, mat.NewDense(1, width, d[:width])))
		}
		model.Misfit = max(model.Misfit, s.misfit)
		moved = max(moved, matrix.Norm(matrix.Block(s.change, 0, 0, width, 1))/math.Sqrt(s.variance))
	}
	f.theta, model.AB = theta, matrix.Block(theta, 0, 0, f.n, width)
	return model, moved, true
}

func (f *weightedFit) residuals(s spectrum) *mat.Dense {
	return matrix.Sub(s.slopes, matrix.Mul(f.theta, s.regressors))
}

// decorrelation returns the matrix that turns the equations, and its inverse.
func (f *weightedFit) decorrelation() (turn, back *mat.Dense, ok bool) {
	covariance, sizes := matrix.Zeros(f.n, f.n), make([]float64, f.n)
	for _, s := range f.spectra[0] {
		rows := matrix.Rows(f.residuals(s))
		addProducts(covariance, rows, rows)
		for i, slope := range matrix.Rows(s.slopes) {
			sizes[i] = math.Hypot(sizes[i], floats.Norm(slope, 2))
		}
	}
	inverse := matrix.Reciprocals(sizes)
	_, vectors, ok := matrix.SymmetricEigen(matrix.Rescale(inverse, covariance, inverse))
	if !ok {
		return nil, nil, false
	}
	return matrix.Rescale(nil, matrix.T(vectors), inverse), matrix.Rescale(sizes, vectors, nil), true
}

// addProducts adds the dot product of left[i] and right[j] to entry (i, j).
func addProducts(sum *mat.Dense, left, right [][]float64) {
	for i := range left {
		row := sum.RawRowView(i)
		for j := range right {
			row[j] += kernel.Dot(left[i], right[j])
		}
	}
}

// octaves is the number of bands, each twice as wide as the last, over which
// the pull of the residuals is summed apart.
const octaves = 17

// moments are the weighted sums for one equation, with instruments Ẑ,
// regressors Z and residual e.
type moments struct {
	cross, own        *mat.Dense // Σ w·ẐZᴴ and Σ w·ẐẐᴴ
	pull              *mat.Dense // Σ w·Ẑē, a column for each octave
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
		for i, residual := range matrix.Rows(matrix.Mul(turn, residuals)) {
			weights := binWeights(residual, slopes[i], l.reach)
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

// binWeights returns the weight of each bin, twice over.
func binWeights(residual, slope []float64, reach int) []float64 {
	weights := make([]float64, len(residual))
	rounding := 1e-28 * kernel.Dot(slope, slope) / float64(len(slope))
	for b, power := range localPower(residual, reach) {
		w := 1 / (power + weightFloor*(slope[2*b]*slope[2*b]+slope[2*b+1]*slope[2*b+1]) + rounding)
		weights[2*b], weights[2*b+1] = w, w
	}
	return weights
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
	misfit     float64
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
	s := &solution{change: matrix.Zeros(count, 1), deviations: matrix.Rescale(scales, deviations, nil), misfit: math.Sqrt(m.residual / m.signals)}
	for j, row := range matrix.Rows(s.deviations) {
		s.change.Set(j, 0, floats.Sum(row[count:]))
		if j < count-1 {
			s.variance += kernel.Dot(row[:count], row)
		}
	}
	return s
}
