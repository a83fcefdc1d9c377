package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
)

// StabilizingGain returns a gain that stabilizes the model, or ErrNoStart. The method is
// that of discountSearch.
func (p Model) StabilizingGain() (*mat.Dense, error) {
	squares := matrix.Balance(p.A)
	floats.Mul(squares, squares)
	cost := definiteCost(p.Cost, squares)

	rate := matrix.SpectralRadius(p.A)
	if p.Discrete {
		rate = math.Log1p(rate)
	}

	search := discountSearch(func(discount float64) Step { return p.discounted(discount, cost).Kleinman })
	n, m := p.B.Dims()
	return search.run(n, m, rate)
}

// LearnStabilizingGain returns a gain that the data alone show to stabilize the plant, or
// ErrNoStart. The method is that of discountSearch.
func LearnStabilizingGain(d *timeseries.Compressed, cost riccati.Cost) (*mat.Dense, error) {
	// The change of xᵢ² in a window, over its integral, shows how fast the state moves.
	squares := make([]float64, d.States)
	rate := 0.0
	for i := range squares {
		j := matrix.SvecIndex(d.States, i, i)
		squares[i] = floats.Norm(d.XX[j], 2)
		rate = max(rate, floats.Norm(d.Delta[j], 2)/squares[i])
	}
	cost = definiteCost(cost, squares)

	search := discountSearch(func(discount float64) Step { return OffPolicy(d, cost, discount) })
	return search.run(d.States, d.Inputs, rate)
}

// definiteCost returns a similar cost with a positive definite Q and no N. Under such a
// cost, a gain stabilizes exactly when its P is positive definite. The squares are the
// typical sizes of xᵢ², up to a common factor.
func definiteCost(c riccati.Cost, squares []float64) riccati.Cost {
	const (
		// A Q is kept if its least eigenvalue is above this share of its norm.
		clearlyDefinite = 1e-9

		// Otherwise each state gains a weight that costs this share of a typical state's cost.
		addedShare = 0.01
	)
	if matrix.MinEigenvalue(c.Q) > clearlyDefinite*matrix.Norm(c.Q) {
		return riccati.Cost{Q: c.Q, R: c.R}
	}

	// The absolute row sums of Q make a diagonal matrix that is at least Q, and at least 0.
	diagonal := make([]float64, len(squares))
	typicalCost := 0.0
	for i, square := range squares {
		diagonal[i] = floats.Norm(c.Q.RawRowView(i), 1)
		typicalCost += diagonal[i] * square / float64(len(squares))
	}
	if typicalCost == 0 {
		typicalCost = floats.Max(squares) * matrix.Norm(c.R)
	}

	for i, square := range squares {
		diagonal[i] += addedShare * typicalCost / square
	}
	return riccati.Cost{Q: matrix.Diagonal(diagonal), R: c.R}
}

// A discountSearch finds a stabilizing gain by continuation in a discount α. The gain K = 0
// stabilizes A − αI once α is large enough. A step of policy iteration on that plant moves
// its poles to the left, which makes room for a smaller α, and so on down to α = 0.
//
// The function returns the Step for a given discount, under a cost from definiteCost.
type discountSearch func(discount float64) Step

// run returns a stabilizing m×n gain, or ErrNoStart. The rate is a guess at the size of α.
func (s discountSearch) run(n, m int, rate float64) (*mat.Dense, error) {
	const (
		maxSteps = 400

		// A gain on the edge of stability has a huge cost, and a huge successor. So α is
		// cut only if K would still stabilize after this multiple of the cut.
		headroom = 1.5
	)

	k := matrix.Zeros(m, n)
	if s.stabilizes(k, 0) {
		return k, nil
	}
	discount, ok := s.firstDiscount(k, rate)
	if !ok {
		return nil, ErrNoStart
	}

	cut := discount / 2
	for range maxSteps {
		k = s.improve(k, discount)
		if k == nil {
			break
		}
		// The last cut takes all of α, and needs the same headroom as the others.
		if s.stabilizes(k, 0) && s.stabilizes(k, (1-headroom)*discount) {
			return k, nil
		}

		cut = min(cut, discount/2)
		if s.stabilizes(k, discount-headroom*cut) {
			discount -= cut
			cut *= 2
		} else {
			cut /= 2
		}
	}
	return nil, ErrNoStart
}

// firstDiscount returns a discount under which K stabilizes, searching upwards from twice
// the guessed rate.
func (s discountSearch) firstDiscount(k *mat.Dense, rate float64) (discount float64, ok bool) {
	const (
		growth      = 4
		maxMultiple = 1e12 // of the rate, at which the search gives up
	)
	if rate == 0 || math.IsNaN(rate) {
		rate = 1
	}
	for discount = 2 * rate; !s.stabilizes(k, discount); discount *= growth {
		if discount > maxMultiple*rate {
			return 0, false
		}
	}
	return discount, true
}

// improve returns the successor of K on the discounted plant, or nil if K does not
// stabilize that plant.
func (s discountSearch) improve(k *mat.Dense, discount float64) *mat.Dense {
	it, err := s(discount)(k)
	if err != nil || !matrix.PositiveDefinite(it.P) {
		return nil
	}
	return it.Next
}

// stabilizes reports whether K stabilizes the discounted plant.
func (s discountSearch) stabilizes(k *mat.Dense, discount float64) bool {
	return s.improve(k, discount) != nil
}
