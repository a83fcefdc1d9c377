package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/kernel"
	"rpi/internal/matrix"
)

// A weightedFit refines Θ = [A B c] in frequency. Each pass
//
//  1. turns the n equations so that their residuals are uncorrelated, which
//     leaves a disturbance that enters along one direction in one equation;
//  2. weights each bin by the inverse of the residual's power nearby, so that
//     bins which the disturbance occupies lose their say;
//  3. solves each equation with instruments: the states less the part that the
//     residuals caused, which removes the bias from noise in the states;
//  4. keeps, for each equation, the solution through the better lens.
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

// run settles the fit through the sharp lens, which is safe under any
// disturbance, and only then lets the wide one compete. The first passes go
// without instruments, which need a fair A themselves.
func (f *weightedFit) run() (*Model, bool) {
	var model *Model
	for _, stage := range []stage{{1, false, 8}, {1, true, 8}, {len(f.lenses), true, 3}} {
		for range stage.mostPasses {
			next, moved, ok := f.pass(stage)
			if !ok {
				return model, model != nil
			}
			if model = next; moved < 0.5 {
				break
			}
		}
	}
	return model, true
}

type stage struct {
	lenses       int // how many are in use
	instrumented bool
	mostPasses   int
}

// pass updates Θ. It also returns the largest move, in standard deviations.
func (f *weightedFit) pass(st stage) (model *Model, moved float64, ok bool) {
	turn, back, ok := f.decorrelation()
	if !ok {
		return nil, 0, false
	}
	model = &Model{}
	best := make([]*solution, f.n)
	for i, l := range f.lenses[:st.lenses] {
		for row, sums := range f.moments(l, f.spectra[i], turn, st.instrumented) {
			if s := sums.solve(l.correlation * f.spectra[i][0].padding); s != nil && (best[row] == nil || s.improves(best[row])) {
				best[row] = s
			}
			if l.sharp { // always through one lens, so that fits can be compared
				model.misfit = max(model.misfit, math.Sqrt(sums.residual/sums.signals))
				model.level += sums.level
			}
		}
	}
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
		moved = max(moved, s.size(s.change)/math.Sqrt(s.variance))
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
