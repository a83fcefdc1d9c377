package statefit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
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
	for _, all := range forPieces(e, e.thinned, func(p piece) (all []spectrum) {
		for _, l := range f.lenses {
			all = append(all, newSpectrum(p, l, e.n, e.held))
		}
		return all
	}) {
		for i, s := range all {
			f.spectra[i] = append(f.spectra[i], s)
		}
	}
	return f
}

// run settles the fit through the sharp lens, which is safe under any
// disturbance, and only then lets the wide one compete. The first passes go
// without instruments, which need a fair A themselves.
// A long record is settled on some of its pieces, from where one pass over all does as well as many.
func (f *weightedFit) run() (*Model, bool) {
	const enough = 4
	stages := []stage{{1, false, 8}, {1, true, 8}, {len(f.lenses), true, 3}}
	if pieces := len(f.spectra[0]); pieces >= 3*enough {
		some := *f
		some.spectra = make([][]spectrum, len(f.spectra))
		for i, all := range f.spectra {
			for k := range enough {
				some.spectra[i] = append(some.spectra[i], all[(2*k+1)*pieces/(2*enough)])
			}
		}
		if _, ok := some.settle(stages); ok {
			// That fit is about √(pieces/enough) deviations off, unless the other pieces tell more.
			whole := *f
			whole.theta = some.theta
			if model, moved, ok := whole.pass(stages[2]); ok && moved < 10*math.Sqrt(float64(pieces)/enough) {
				return model, true
			}
		}
	}
	return f.settle(stages)
}

func (f *weightedFit) settle(stages []stage) (*Model, bool) {
	var model *Model
	for _, stage := range stages {
		earlier := math.Inf(1)
		for range stage.mostPasses {
			before := f.theta
			next, moved, ok := f.pass(stage)
			if !ok {
				return model, model != nil
			}
			// On clean data the moves stay many deviations long, and are all rounding. Among
			// the many equations of a large plant, one always moves by a few.
			negligible, stalled := matrix.Distance(f.theta, before) < 1e-10*matrix.Norm(before), f.lenses[0].band > 1 && moved > 0.7*earlier
			if model, earlier = next, moved; moved < 0.5 || negligible || stalled {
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
	var r *resolvent
	if ok && st.instrumented {
		r, ok = newResolvent(matrix.Block(f.theta, 0, 0, f.n, f.n))
	}
	if !ok {
		return nil, 0, false
	}
	model = &Model{}
	best := make([]*solution, f.n)
	for i, l := range f.lenses[:st.lenses] {
		sums := f.moments(l, f.spectra[i], turn, r)
		parallel.Chunks(f.n, 8, func(from, to int) {
			for row := from; row < to; row++ {
				if s := sums[row].solve(l.correlation * f.spectra[i][0].padding); s != nil && (best[row] == nil || s.improves(best[row])) {
					best[row] = s
				}
			}
		})
		for _, m := range sums {
			if l.sharp { // always through one lens, so that fits can be compared
				model.misfit, model.level = max(model.misfit, math.Sqrt(m.residual/m.signals)), model.level+m.level
			}
		}
	}
	if slices.Contains(best, nil) {
		return nil, 0, false
	}
	count := f.theta.RawMatrix().Cols
	changes := matrix.Zeros(f.n, count)
	for row, s := range best {
		changes.SetRow(row, s.change.RawMatrix().Data)
		moved = max(moved, s.size(s.change)/math.Sqrt(s.variance))
	}
	f.theta = matrix.Add(f.theta, matrix.Mul(back, changes))
	model.AB, model.Deviation = matrix.Block(f.theta, 0, 0, f.n, count-1), deviation(best, back)
	return model, moved, true
}

// deviation draws each turned equation's error on its own, and turns them back.
func deviation(solutions []*solution, back *mat.Dense) func(normal func() float64) *mat.Dense {
	return func(normal func() float64) *mat.Dense {
		rows := make([][]float64, len(solutions))
		for i, s := range solutions {
			count, directions := s.deviations.Dims()
			z := make([]float64, directions)
			for k := range z {
				z[k] = normal()
			}
			rows[i] = matrix.Apply(s.deviations, z)[:count-1]
		}
		return matrix.Mul(back, matrix.FromRows(rows))
	}
}

func (f *weightedFit) residuals(s spectrum) *mat.Dense {
	out := matrix.Mul(matrix.Scale(-1, f.theta), s.regressors)
	for i, row := range matrix.Rows(out) {
		kernel.AddScaled(row, 1, s.slopes.RawRowView(i))
	}
	return out
}

// decorrelation returns the matrix that turns the equations, and its inverse.
func (f *weightedFit) decorrelation() (turn, back *mat.Dense, ok bool) {
	covariance, sizes := matrix.Zeros(f.n, f.n), make([]float64, f.n)
	for _, own := range parallel.Map(f.spectra[0], func(s spectrum) *mat.Dense {
		e, sum := f.residuals(s).RawMatrix(), matrix.Zeros(f.n, f.n)
		kernel.UpperDotsAdd(f.n, f.n, e.Cols, e.Data, e.Stride, e.Data, e.Stride, sum.RawMatrix().Data, f.n)
		return matrix.Mirror(sum)
	}) {
		covariance.Add(covariance, own)
	}
	for _, s := range f.spectra[0] {
		for i, slope := range matrix.Rows(s.slopes) {
			sizes[i] = math.Hypot(sizes[i], matrix.Length(slope))
		}
	}
	inverse := matrix.Reciprocals(sizes)
	_, vectors, ok := matrix.SymmetricEigen(matrix.Rescale(inverse, covariance, inverse))
	if !ok {
		return nil, nil, false
	}
	return matrix.Rescale(nil, matrix.T(vectors), inverse), matrix.Rescale(sizes, vectors, nil), true
}
