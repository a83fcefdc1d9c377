package statefit

import (
	"math/bits"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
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

// A tally is the moments of all the equations, with a row for each.
type tally struct {
	count int        // of the regressors
	grams *mat.Dense // the upper triangle of own, and then cross, which is 0 without instruments
	pulls *mat.Dense // octave by octave
	sizes *mat.Dense // level, residual and signals
}

func newTally(n, count int) tally {
	return tally{count, matrix.Zeros(n, 2*count*count), matrix.Zeros(n, octaves*count), matrix.Zeros(n, 3)}
}

// moments sums over the pieces, in groups that are the same on every machine. The resolvent
// is nil for a pass without instruments.
func (f *weightedFit) moments(l lens, spectra []spectrum, turn *mat.Dense, r *resolvent) []moments {
	const mostGroups = 8
	count := f.theta.RawMatrix().Cols
	groups := make([]tally, min(mostGroups, len(spectra)))
	parallel.For(len(groups), func(g int) {
		groups[g] = newTally(f.n, count)
		for i := g; i < len(spectra); i += len(groups) {
			f.addPiece(groups[g], l, spectra[i], turn, r)
		}
	})
	t, sums := groups[0], make([]moments, f.n)
	for _, other := range groups[1:] {
		t.grams.Add(t.grams, other.grams)
		t.pulls.Add(t.pulls, other.pulls)
		t.sizes.Add(t.sizes, other.sizes)
	}
	for i := range sums {
		grams, sizes := mat.NewDense(2*count, count, t.grams.RawRowView(i)), t.sizes.RawRowView(i)
		own, cross := matrix.Mirror(matrix.Block(grams, 0, 0, count, count)), matrix.Block(grams, count, 0, count, count)
		if r == nil {
			cross = own
		}
		sums[i] = moments{cross, own, matrix.T(mat.NewDense(octaves, count, t.pulls.RawRowView(i))), sizes[0] / float64(len(spectra)), sizes[1], sizes[2]}
	}
	return sums
}

func (f *weightedFit) addPiece(t tally, l lens, s spectrum, turn *mat.Dense, r *resolvent) {
	residuals, instruments, length, inputs := f.residuals(s), s.regressors, 2*len(s.rate), t.count-f.n-1
	if r != nil {
		instruments = r.instruments(s, residuals)
	}
	turned, slopes := matrix.Mul(turn, residuals), matrix.Mul(turn, s.slopes)
	drives := matrix.Mul(matrix.Mul(turn, matrix.Block(f.theta, 0, f.n, f.n, inputs)), matrix.Block(s.regressors, f.n, 0, inputs, length))
	weights, weighted := make([][]float64, f.n), matrix.Rows(residuals) // those have served
	for i, residual := range matrix.Rows(turned) {
		drive, slope, sizes := drives.RawRowView(i), slopes.RawRowView(i), t.sizes.RawRowView(i)
		kernel.AddScaled(drive, 1, residual)
		var level float64
		weights[i], level = s.weights(residual, drive, slope, l)
		weigh(weighted[i], residual, weights[i], l.band)
		weigh(drive, slope, weights[i], l.band)
		floats.Add(sizes, []float64{level, kernel.Dot(weighted[i], residual), kernel.Dot(drive, slope)})
	}
	for from, to := 0, 16; from < length; from, to = to, 2*to {
		octave := min(octaves-1, bits.Len(uint(from/16)))
		kernel.DotsAdd(f.n, t.count, min(to, length)-from, residuals.RawMatrix().Data[from:], length,
			instruments.RawMatrix().Data[from:], length, t.pulls.RawMatrix().Data[octave*t.count:], octaves*t.count)
	}
	z := products{t.count, length, instruments.RawMatrix().Data, s.regressors.RawMatrix().Data, r != nil}
	if l.band == 1 {
		z.addByEquation(t.grams, weights)
	} else {
		z.addByBand(t.grams, matrix.FromRows(weights), l.band)
	}
}

// products are the rows of Ẑ and Z.
type products struct {
	count, length           int
	instruments, regressors []float64
	differ                  bool
}

// add adds the products of some rows with those of Ẑ and Z, over a stretch of columns.
func (z products) add(grams, rows []float64, stride, from, to int) {
	kernel.UpperDotsAdd(z.count, z.count, to-from, rows, stride, z.instruments[from:], z.length, grams, z.count)
	if z.differ {
		kernel.DotsAdd(z.count, z.count, to-from, rows, stride, z.regressors[from:], z.length, grams[z.count*z.count:], z.count)
	}
}

func (z products) addByEquation(grams *mat.Dense, weights [][]float64) {
	const chunk = 512
	weighted := make([]float64, z.count*chunk)
	for from := 0; from < z.length; from += chunk {
		to := min(z.length, from+chunk)
		for i, w := range weights {
			for j := range z.count {
				weigh(weighted[j*chunk:], z.instruments[j*z.length+from:], w[from/2:to/2], 1)
			}
			z.add(grams.RawRowView(i), weighted, chunk, from, to)
		}
	}
}

// addByBand forms each band's products once, and one matrix product weighs them for all
// the equations.
func (z products) addByBand(grams, weights *mat.Dense, band int) {
	const chunk = 32
	n, bands := weights.Dims()
	size := z.count * z.count
	if z.differ {
		size *= 2
	}
	own := matrix.Zeros(chunk, size)
	for first := 0; first < bands; first += chunk {
		own.Zero()
		count := min(chunk, bands-first)
		for b := range count {
			from := 2 * (first + b) * band
			z.add(own.RawRowView(b), z.instruments[from:], z.length, from, min(z.length, from+2*band))
		}
		kernel.MulAdd(n, size, count, 1, matrix.Operand(weights).From(0, first), matrix.Operand(own), grams.RawMatrix().Data, grams.RawMatrix().Stride)
	}
}
