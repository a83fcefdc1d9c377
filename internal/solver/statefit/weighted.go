package statefit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
)

// A weightedFit refines Θ = [A B c] by iteratively reweighted least squares in the frequency
// domain, with instrumental variables. In each bin the slopes Y and the regressors Z leave the
// residuals E = Y − ΘZ. Each pass
//
//  1. combines the n equations so that their residuals are uncorrelated, which confines a
//     disturbance that enters along one direction to one equation (decorrelation);
//  2. gives each bin of each equation a weight w, the inverse of the residual's power nearby,
//     so that the bins which a disturbance occupies count for little (weights.go);
//  3. forms the instruments Ẑ: the regressors less the part that the residuals caused, which
//     removes the bias from noise in the states (instruments.go);
//  4. solves Re Σ w·Ẑ·(e − ΔθᵀZ)* = 0 for the change Δθ of each equation, whose residual is e
//     (moments.go and solution.go);
//  5. keeps, for each equation, the solution under the better of the tapers.
//
// The fit cannot tell apart two sines that differ by less than a few bins. Under feedback,
// strong process noise leaves some bias.
type weightedFit struct {
	n       int
	tapers  []taper
	spectra [][]spectrum // spectra[t][p] belongs to taper t and piece p
	theta   *mat.Dense
}

// newWeightedFit transforms the equations, for a fit that starts from Θ.
func newWeightedFit(e *equations, theta *mat.Dense) *weightedFit {
	tapers := newTapers(e.regressors())
	byPiece := mapPieces(e, e.decimated, func(p piece) []spectrum {
		spectra := make([]spectrum, len(tapers))
		for i, t := range tapers {
			spectra[i] = newSpectrum(p, t, e.n, e.held)
		}
		return spectra
	})

	byTaper := make([][]spectrum, len(tapers))
	for _, spectra := range byPiece {
		for i, s := range spectra {
			byTaper[i] = append(byTaper[i], s)
		}
	}
	return &weightedFit{n: e.n, tapers: tapers, spectra: byTaper, theta: theta}
}

// A stage is a run of passes with the same settings.
type stage struct {
	tapers       int // how many of the tapers are tried
	instrumented bool
	maxPasses    int
}

// stages lists the stages of a fit. The first goes without instruments, which need a fair A
// themselves. The fit converges under the sin⁴ taper, which is safe under any disturbance,
// before the rectangular one may compete.
var stages = []stage{
	{tapers: 1, instrumented: false, maxPasses: 8},
	{tapers: 1, instrumented: true, maxPasses: 8},
	{tapers: 2, instrumented: true, maxPasses: 3},
}

// run returns the fitted model, in the units of the equations. It reports false if they are
// singular.
func (f *weightedFit) run() (*Model, bool) {
	if model, ok := f.runFromSubset(); ok {
		return model, true
	}
	return f.converge()
}

// runFromSubset is a shortcut for a long record. It converges on a few of the pieces, from where
// one pass over all of them does as well as many. It leaves f as it is, and reports false if
// the record is too short for the shortcut or the shortcut fails.
func (f *weightedFit) runFromSubset() (*Model, bool) {
	const (
		subsetSize = 4
		minPieces  = 3 * subsetSize

		// The subset's fit should be about √(pieces/subsetSize) standard deviations off. If
		// the last pass moves it this many times as far, the other pieces tell more.
		maxMoveRatio = 10
	)
	pieces := len(f.spectra[0])
	if pieces < minPieces {
		return nil, false
	}

	subset := *f
	subset.spectra = make([][]spectrum, len(f.spectra))
	for i, all := range f.spectra {
		for k := range subsetSize {
			middle := (2*k + 1) * pieces / (2 * subsetSize)
			subset.spectra[i] = append(subset.spectra[i], all[middle])
		}
	}
	if _, ok := subset.converge(); !ok {
		return nil, false
	}

	whole := *f
	whole.theta = subset.theta
	model, move, ok := whole.pass(stages[len(stages)-1])
	return model, ok && move < maxMoveRatio*math.Sqrt(float64(pieces)/subsetSize)
}

// converge goes through the stages. If a pass fails, it returns the model of the pass before,
// and reports false only if there is none.
func (f *weightedFit) converge() (*Model, bool) {
	const (
		// A stage ends when no equation moves by this many standard deviations.
		smallMove = 0.5

		// On clean data the moves are all rounding, and yet stay many deviations long. So a
		// stage also ends when Θ changes by less than this share of itself.
		roundingChange = 1e-10

		// Among the many equations of a large plant, one always moves by a few deviations.
		// There a stage also ends when a move is above this share of the one before.
		stalledRatio = 0.7
	)
	largePlant := f.tapers[0].band > 1

	var model *Model
	for _, stage := range stages {
		previousMove := math.Inf(1)
		for range stage.maxPasses {
			before := f.theta
			next, move, ok := f.pass(stage)
			if !ok {
				return model, model != nil
			}
			model = next

			negligible := matrix.Distance(f.theta, before) < roundingChange*matrix.Norm(before)
			stalled := largePlant && move > stalledRatio*previousMove
			if move < smallMove || negligible || stalled {
				break
			}
			previousMove = move
		}
	}
	return model, true
}

// pass updates Θ once. It also returns the largest move of an equation, in standard deviations.
func (f *weightedFit) pass(st stage) (model *Model, move float64, ok bool) {
	decorrelate, restore, ok := f.decorrelation()
	if !ok {
		return nil, 0, false
	}
	var r *resolvent
	if st.instrumented {
		r, ok = newResolvent(matrix.Block(f.theta, 0, 0, f.n, f.n))
		if !ok {
			return nil, 0, false
		}
	}

	model = &Model{}
	best := make([]*solution, f.n)
	for i, t := range f.tapers[:st.tapers] {
		sums := f.moments(t, f.spectra[i], decorrelate, r)
		keepBetter(best, sums, t.varianceFactor*f.spectra[i][0].padding)
		if t.smooth {
			// The quality of a fit is always measured under one taper, so that fits compare.
			for _, m := range sums {
				model.misfit = max(model.misfit, math.Sqrt(m.residualPower/m.slopePower))
				model.logPower += m.logPower
			}
		}
	}
	if slices.Contains(best, nil) {
		return nil, 0, false
	}

	_, count := f.theta.Dims()
	changes := matrix.Zeros(f.n, count)
	for i, s := range best {
		changes.SetRow(i, s.change.RawMatrix().Data)
		move = max(move, normWithoutConstant(s.change)/math.Sqrt(s.variance))
	}
	f.theta = matrix.Add(f.theta, matrix.Mul(restore, changes))

	model.AB = matrix.Block(f.theta, 0, 0, f.n, count-1)
	model.Deviation = deviation(best, restore)
	return model, move, true
}

// keepBetter solves each equation, and puts its solution in best if it improves on the one there.
func keepBetter(best []*solution, sums []moments, varianceFactor float64) {
	const equationsPerTask = 8
	parallel.Chunks(len(best), equationsPerTask, func(from, to int) {
		for i := from; i < to; i++ {
			s := sums[i].solve(varianceFactor)
			if s == nil {
				continue
			}
			if best[i] == nil || s.improvesOn(best[i]) {
				best[i] = s
			}
		}
	})
}

// deviation returns a Model's Deviation. The decorrelated equations have independent errors, so
// it draws each on its own, and then restores the original equations.
func deviation(solutions []*solution, restore *mat.Dense) func(normal func() float64) *mat.Dense {
	return func(normal func() float64) *mat.Dense {
		rows := make([][]float64, len(solutions))
		for i, s := range solutions {
			rows[i] = s.drawError(normal)
		}
		return matrix.Mul(restore, matrix.FromRows(rows))
	}
}

// residuals returns E = Y − ΘZ in each bin of a spectrum.
func (f *weightedFit) residuals(s spectrum) *mat.Dense {
	e := matrix.Mul(matrix.Scale(-1, f.theta), s.regressors)
	for i, row := range matrix.Rows(e) {
		kernel.AddScaled(row, 1, s.slopes.RawRowView(i))
	}
	return e
}

// decorrelation returns a matrix T for which the residuals TE are uncorrelated, and its inverse.
// T = VᵀS⁻¹, where the diagonal S holds the sizes of the slopes, and V the eigenvectors of the
// covariance of S⁻¹E.
func (f *weightedFit) decorrelation() (decorrelate, restore *mat.Dense, ok bool) {
	spectra := f.spectra[0]
	covariance := matrix.Zeros(f.n, f.n)
	for _, term := range parallel.Map(spectra, f.residualCovariance) {
		covariance.Add(covariance, term)
	}

	sizes := make([]float64, f.n)
	for _, s := range spectra {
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

// residualCovariance returns Re Σ EEᴴ over the bins of a spectrum.
func (f *weightedFit) residualCovariance(s spectrum) *mat.Dense {
	e := f.residuals(s).RawMatrix()
	sum := matrix.Zeros(f.n, f.n)
	kernel.UpperDotsAdd(f.n, f.n, e.Cols, e.Data, e.Stride, e.Data, e.Stride, sum.RawMatrix().Data, f.n)
	return matrix.Mirror(sum)
}
