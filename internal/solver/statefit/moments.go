package statefit

import (
	"math/bits"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
)

// The score of a fit is summed separately over each octave of frequency, to show how far the
// octaves disagree. The first holds the lowest few bins, and the last whatever lies above it.
const (
	octaves         = 17
	firstOctaveBins = 8
)

// moments are the weighted sums over the bins of one decorrelated equation. It has the slope y,
// the regressors Z, the instruments Ẑ, the residual e and the weights w.
type moments struct {
	gram   *mat.Dense // Re Σ w·ẐẐᴴ
	cross  *mat.Dense // Re Σ w·ẐZᴴ
	scores *mat.Dense // Re Σ w·Ẑe*, with a column for each octave

	powers
}

// powers measure how well one equation fits.
type powers struct {
	logPower      float64 // the mean logarithm of the residual's smoothed power
	residualPower float64 // Σ w·|e|²
	slopePower    float64 // Σ w·|y|²
}

func (p *powers) add(other powers) {
	p.logPower += other.logPower
	p.residualPower += other.residualPower
	p.slopePower += other.slopePower
}

// A tally accumulates the moments of all the equations. Each equation's matrices are flattened
// into one row, so that a single matrix product can add to those of every equation.
type tally struct {
	count    int        // of the regressors
	products *mat.Dense // the upper triangle of gram, and then cross if there are instruments
	scores   *mat.Dense // octave by octave
	powers   []powers
}

func newTally(n, count int) *tally {
	return &tally{
		count:    count,
		products: matrix.Zeros(n, 2*count*count),
		scores:   matrix.Zeros(n, octaves*count),
		powers:   make([]powers, n),
	}
}

func (t *tally) add(other *tally) {
	t.products.Add(t.products, other.products)
	t.scores.Add(t.scores, other.scores)
	for i, p := range other.powers {
		t.powers[i].add(p)
	}
}

// moments unpacks equation i from a tally of the given number of pieces.
func (t *tally) moments(i, pieces int, instrumented bool) moments {
	products := mat.NewDense(2*t.count, t.count, t.products.RawRowView(i))
	m := moments{
		gram:   matrix.Mirror(matrix.Block(products, 0, 0, t.count, t.count)),
		scores: matrix.T(mat.NewDense(octaves, t.count, t.scores.RawRowView(i))),
		powers: t.powers[i],
	}
	m.cross = m.gram
	if instrumented {
		m.cross = matrix.Block(products, t.count, 0, t.count, t.count)
	}
	m.logPower /= float64(pieces)
	return m
}

// moments returns the moments of each decorrelated equation, summed over the spectra of one
// taper. The resolvent is nil for a pass without instruments.
func (f *weightedFit) moments(t taper, spectra []spectrum, decorrelate *mat.Dense, r *resolvent) []moments {
	// The groups do not depend on the number of cores, so neither does the rounding.
	const maxGroups = 8

	_, count := f.theta.Dims()
	groups := make([]*tally, min(maxGroups, len(spectra)))
	parallel.For(len(groups), func(g int) {
		groups[g] = newTally(f.n, count)
		for i := g; i < len(spectra); i += len(groups) {
			f.addSpectrum(groups[g], t, spectra[i], decorrelate, r)
		}
	})
	total := groups[0]
	for _, group := range groups[1:] {
		total.add(group)
	}

	sums := make([]moments, f.n)
	for i := range sums {
		sums[i] = total.moments(i, len(spectra), r != nil)
	}
	return sums
}

// addSpectrum weights the bins of one spectrum, and adds them to a tally.
func (f *weightedFit) addSpectrum(sum *tally, t taper, s spectrum, decorrelate *mat.Dense, r *resolvent) {
	original := f.residuals(s)
	instruments := s.regressors
	if r != nil {
		instruments = r.instruments(s, original)
	}
	residuals := matrix.Mul(decorrelate, original)
	slopes := matrix.Mul(decorrelate, s.slopes)
	inputTerms := f.inputTerms(s, decorrelate)

	// The rows are long, so those that have served their purpose are overwritten.
	weightedResiduals := original
	weights := make([][]float64, f.n)
	for i := range weights {
		residual, slope := residuals.RawRowView(i), slopes.RawRowView(i)
		withoutInputs := inputTerms.RawRowView(i)
		kernel.AddScaled(withoutInputs, 1, residual)

		var p powers
		weights[i], p.logPower = s.weights(residual, withoutInputs, slope, t)

		weightedResidual, weightedSlope := weightedResiduals.RawRowView(i), withoutInputs
		applyWeights(weightedResidual, residual, weights[i], t.band)
		applyWeights(weightedSlope, slope, weights[i], t.band)
		p.residualPower = kernel.Dot(weightedResidual, residual)
		p.slopePower = kernel.Dot(weightedSlope, slope)
		sum.powers[i].add(p)
	}

	z := regressorRows{
		count:        sum.count,
		length:       2 * len(s.frequency),
		instruments:  instruments.RawMatrix().Data,
		regressors:   s.regressors.RawMatrix().Data,
		instrumented: r != nil,
	}
	z.addScores(sum.scores, weightedResiduals)
	if t.band == 1 {
		z.addProductsByEquation(sum.products, weights)
	} else {
		z.addProductsByBand(sum.products, matrix.FromRows(weights), t.band)
	}
}

// inputTerms returns the term B·ū of each decorrelated equation, in each bin of a spectrum.
func (f *weightedFit) inputTerms(s spectrum, decorrelate *mat.Dense) *mat.Dense {
	count, length := s.regressors.Dims()
	m := count - f.n - 1
	b := matrix.Block(f.theta, 0, f.n, f.n, m)
	inputs := matrix.Block(s.regressors, f.n, 0, m, length)
	return matrix.Mul(matrix.Mul(decorrelate, b), inputs)
}

// regressorRows holds Z and Ẑ of one spectrum as the kernels take them: row-major, with count
// rows of the given length, which is twice the number of bins.
type regressorRows struct {
	count, length           int
	instruments, regressors []float64
	instrumented            bool // Ẑ differs from Z
}

// addScores adds Re Σ w·Ẑe* to each equation's row of the scores, octave by octave.
func (z regressorRows) addScores(scores, weightedResiduals *mat.Dense) {
	const firstWidth = 2 * firstOctaveBins

	e, out := weightedResiduals.RawMatrix(), scores.RawMatrix()
	for from, to := 0, firstWidth; from < z.length; from, to = to, 2*to {
		octave := min(octaves-1, bits.Len(uint(from/firstWidth)))
		width := min(to, z.length) - from
		kernel.DotsAdd(e.Rows, z.count, width,
			e.Data[from:], e.Stride, z.instruments[from:], z.length, out.Data[octave*z.count:], out.Stride)
	}
}

// addProducts adds to one row of a tally's products. It multiplies the rows of left, which lie
// a stride apart, by those of Ẑ and of Z, over the columns from one index up to another.
func (z regressorRows) addProducts(products, left []float64, stride, from, to int) {
	gram, cross := products, products[z.count*z.count:]
	kernel.UpperDotsAdd(z.count, z.count, to-from, left, stride, z.instruments[from:], z.length, gram, z.count)
	if z.instrumented {
		kernel.DotsAdd(z.count, z.count, to-from, left, stride, z.regressors[from:], z.length, cross, z.count)
	}
}

// addProductsByEquation forms the products anew for each equation, whose every bin has a weight
// of its own.
func (z regressorRows) addProductsByEquation(products *mat.Dense, weights [][]float64) {
	const chunk = 512 // columns, which stay in the cache while each equation uses them

	weighted := make([]float64, z.count*chunk)
	for from := 0; from < z.length; from += chunk {
		to := min(z.length, from+chunk)
		for i, w := range weights {
			for j := range z.count {
				applyWeights(weighted[j*chunk:], z.instruments[j*z.length+from:], w[from/2:to/2], 1)
			}
			z.addProducts(products.RawRowView(i), weighted, chunk, from, to)
		}
	}
}

// addProductsByBand forms the unweighted products once for each band. One matrix product then
// weights them for all the equations.
func (z regressorRows) addProductsByBand(products, weights *mat.Dense, band int) {
	const chunk = 32 // bands, whose products are held at one time

	n, bands := weights.Dims()
	size := z.count * z.count
	if z.instrumented {
		size *= 2
	}
	out := products.RawMatrix()
	unweighted := matrix.Zeros(chunk, size)
	for first := 0; first < bands; first += chunk {
		unweighted.Zero()
		count := min(chunk, bands-first)
		for b := range count {
			from := 2 * (first + b) * band
			to := min(z.length, from+2*band)
			z.addProducts(unweighted.RawRowView(b), z.instruments[from:], z.length, from, to)
		}
		chunkWeights := matrix.Operand(weights).From(0, first)
		kernel.MulAdd(n, size, count, 1, chunkWeights, matrix.Operand(unweighted), out.Data, out.Stride)
	}
}
