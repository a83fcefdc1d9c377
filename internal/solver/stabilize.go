package solver

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
)

// ErrNoStart reports that the search for a stabilizing gain found none.
var ErrNoStart = errors.New("found no stabilizing gain to start from")

// StabilizingGain finds a gain that stabilizes the model.
func (p Model) StabilizingGain() (*mat.Dense, error) {
	n, _ := p.B.Dims()
	sizes := matrix.Balance(p.A)
	for i := range sizes {
		sizes[i] *= sizes[i]
	}
	cost := definite(p.Cost, sizes)
	rate := matrix.SpectralRadius(p.A)
	if p.Discrete {
		rate = math.Log1p(rate)
	}
	return shrinkDiscount(func(discount float64) Step { return p.discounted(discount, cost).Kleinman }, n, cost, rate)
}

// LearnStabilizingGain finds a stabilizing gain from the data alone.
func LearnStabilizingGain(d *timeseries.Compressed, cost riccati.Cost) (*mat.Dense, error) {
	sizes, rate := make([]float64, d.States), 0.0
	for i := range sizes {
		square := matrix.SvecIndex(d.States, i, i)
		sizes[i] = floats.Norm(d.XX[square], 2)
		rate = max(rate, floats.Norm(d.Delta[square], 2)/sizes[i])
	}
	cost = definite(cost, sizes)
	return shrinkDiscount(func(discount float64) Step { return OffPolicy(d, cost, discount) }, d.States, cost, rate)
}

// definite returns the cost with a positive definite Q and no N, under which a gain
// stabilizes exactly when its P is positive definite. The sizes are those of
// the states' squares, in any common unit.
func definite(c riccati.Cost, sizes []float64) riccati.Cost {
	if matrix.MinEigenvalue(c.Q) > 1e-9*matrix.Norm(c.Q) {
		return riccati.Cost{Q: c.Q, R: c.R}
	}
	diagonal, typical := make([]float64, len(sizes)), 0.0
	for i, size := range sizes {
		diagonal[i] = floats.Norm(c.Q.RawRowView(i), 1) // dominates any indefinite part
		typical += diagonal[i] * size / float64(len(sizes))
	}
	if typical == 0 {
		typical = floats.Max(sizes) * matrix.Norm(c.R)
	}
	for i, size := range sizes {
		diagonal[i] += 0.01 * typical / size
	}
	return riccati.Cost{Q: matrix.Diagonal(diagonal), R: c.R}
}

// shrinkDiscount starts from K = 0, which stabilizes A − αI once α is large
// enough. Improving K makes room for a smaller α, and so on down to α = 0. The
// rate is a guess at the size of α.
func shrinkDiscount(stepFor func(discount float64) Step, n int, cost riccati.Cost, rate float64) (*mat.Dense, error) {
	// improved returns a better gain if K stabilizes under the discount.
	improved := func(k *mat.Dense, discount float64) *mat.Dense {
		it, err := stepFor(discount)(k)
		if err != nil || !matrix.PositiveDefinite(it.P) {
			return nil
		}
		return it.Next
	}
	const attempts = 400
	m, _ := cost.R.Dims()
	k, discount := matrix.Zeros(m, n), 0.0
	if improved(k, 0) != nil {
		return k, nil
	}
	if rate == 0 || math.IsNaN(rate) {
		rate = 1
	}
	for discount = 2 * rate; improved(k, discount) == nil; discount *= 4 {
		if discount > 1e12*rate {
			return nil, ErrNoStart
		}
	}
	// A step is taken only if K would bear a half again as large one. A gain
	// on the edge of stability has a huge cost, and a huge successor.
	cut := discount / 2
	for range attempts {
		next := improved(k, discount)
		if next == nil {
			break
		}
		k = next
		if improved(k, 0) != nil && improved(k, -discount/2) != nil {
			return k, nil
		}
		if cut = min(cut, discount/2); improved(k, discount-1.5*cut) == nil {
			cut /= 2
		} else {
			discount, cut = discount-cut, 2*cut
		}
	}
	return nil, ErrNoStart
}

// Indirect is the Step of Kleinman's iteration on an estimated model. A gain
// that stabilizes the plant need not stabilize the estimate; it is then
// replaced by one that does.
func (p Model) Indirect(k *mat.Dense) (Iterate, error) {
	it, err := p.Kleinman(k)
	if errors.Is(err, riccati.ErrNotStabilizing) {
		it.Next, err = p.StabilizingGain()
	}
	it.G = nil // it belongs to the estimate, not the plant
	return it, err
}
