package claims

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/solver"
	"rpi/internal/write/result"
)

const (
	sigma = 0.5 // the rate of contraction asked of Lemma 1

	// Constants are estimated from this many draws, and each search for one
	// shrinks its guess at most this often.
	trainingDraws = 8
	searchSteps   = 60
)

const errNoConstant = unmet("the errors that it allows are too small to tell from rounding error")

// around draws a matrix at the given distance from P*.
func (b *bench) around(rng *rand.Rand, distance float64) *mat.Dense {
	return matrix.Add(b.Optimum.P, matrix.RandomSymmetric(rng, b.Spec.States, distance))
}

// contractionRadius estimates δ₀ as the proof of Lemma 1 defines it: a radius on
// which c(P)·δ₀ ≤ σ.
func (b *bench) contractionRadius(rng *rand.Rand) float64 {
	radius := min(sigma/b.quadraticConstant(b.Optimum.P), matrix.Norm(b.Optimum.P))
	for range searchSteps {
		constant := 0.0
		for range trainingDraws {
			constant = max(constant, b.quadraticConstant(b.around(rng, radius)))
		}
		if constant*radius <= sigma {
			break
		}
		radius *= 0.7
	}
	return radius
}

// sensitivity estimates c₃ as the largest ‖𝓔‖/‖ΔG‖ that the worst-case search
// finds within δ₀ of P*, where 𝓔 is the change that ΔG makes in the next P̃.
func (b *bench) sensitivity(rng *rand.Rand, radius, size float64) float64 {
	largest := 0.0
	for range trainingDraws {
		value := b.around(rng, radius)
		exact, err := b.Plant.Evaluate(b.Plant.Improve(value))
		if err != nil {
			return math.Inf(1)
		}
		g, _ := b.Plant.WorstFault(exact, rng)(nil, value, size)
		k, err := b.Plant.Update(g)
		if err != nil {
			return math.Inf(1)
		}
		disturbed, err := b.Plant.Evaluate(k)
		if err != nil {
			return math.Inf(1)
		}
		largest = max(largest, matrix.Distance(disturbed, exact)/size)
	}
	return largest
}

// theorem2 estimates δ₀, δ₁ and c₃ as its proof does, with c₃δ₁ ≤ (1−σ)δ₀. It then
// checks the envelope on fresh starts and fresh errors of every kind.
func theorem2(b *bench, c *result.Claim) error {
	const steps = 12
	training := b.random("theorem-2 training")
	radius, size := b.contractionRadius(training), matrix.MinEigenvalue(b.Cost.R)/2
	if radius < 100*b.rounding {
		return unmet("its neighbourhood of P* is too small to tell from rounding error")
	}
	c3 := b.sensitivity(training, radius, size)
	for i := 0; i < searchSteps && c3*size > (1-sigma)*radius; i++ {
		size *= max(0.01, min(0.7, math.Sqrt((1-sigma)*radius/(c3*size))))
		c3 = b.sensitivity(training, radius, size)
	}
	if found := c3*size <= (1-sigma)*radius; !found {
		return errNoConstant
	}

	c.Chart = result.Chart{Title: "Theorem 2: local input-to-state stability", XLabel: "iteration $i$", YLabel: errorLabel}
	test, tightest, runs := b.random("theorem-2 test"), 0.0, 0
	for _, share := range []float64{0.99, 0.1, 0.01} {
		envelope := make([]float64, steps+1)
		for i := range envelope {
			envelope[i] = math.Pow(sigma, float64(i))*0.99*radius + c3/(1-sigma)*share*size
		}
		for _, kind := range solver.Faults() {
			start := b.Plant.Improve(b.around(test, 0.99*radius))
			_, errs := b.follow(b.Inexact(*b.Plant, b.fault(kind, test), share*size, 1), start, steps)
			errs, runs = slices.Insert(errs, 0, 0.99*radius), runs+1
			for i := 1; i < len(errs); i++ {
				tightest = max(tightest, errs[i]/envelope[i])
				require(c, errs[i] <= envelope[i]+b.rounding, "under %s errors of size %.3g, iteration %d has the error %.3g, above the envelope's %.3g", kind, share*size, i, errs[i], envelope[i])
			}
			if share > 0.5 {
				c.Chart.Curves = append(c.Chart.Curves, byIteration(kind, 0, errs))
			}
		}
		if share > 0.5 {
			c.Chart.Curves = append(c.Chart.Curves, asBound(byIteration("envelope, with estimated constants", 0, envelope)))
		}
	}
	b.vanish(c, test, b.Plant.Improve(b.around(test, 0.99*radius)), 0.99*size)
	c.Figures = []result.Figure{
		{Name: "sigma", Value: sigma}, {Name: "delta0_estimate", Value: radius}, {Name: "delta1_estimate", Value: size}, {Name: "c3_estimate", Value: c3},
		{Name: "largest_share_of_envelope", Value: tightest}, {Name: "test_runs", Value: float64(runs)},
	}
	return nil
}

// vanish follows errors that shrink from the given size until they are far below
// the rounding of both G and P*, and requires the limit to be P*.
func (b *bench) vanish(c *result.Claim, rng *rand.Rand, k *mat.Dense, size float64) []float64 {
	const decay = 0.25
	least := min(matrix.Eps*size, b.rounding)
	steps := b.settling + int(min(300, math.Log(least/size)/math.Log(decay)))
	_, errs := b.follow(b.Inexact(*b.Plant, b.fault("random", rng), size, decay), k, steps)
	require(c, last(errs) <= b.rounding, "vanishing errors leave the error at %.3g", last(errs))
	return errs
}

// corollary1 takes ε as 1 % of ‖P*‖. It estimates δ₂ as half of a size at which the
// worst-case search leaves the limit below ε, and then tests every kind of error
// at δ₂.
func corollary1(b *bench, c *result.Claim) error {
	const tail = 5 // iterations that stand for the limit
	steps, epsilon := b.settling+2*tail, 0.01*matrix.Norm(b.Optimum.P)

	training, size := b.random("corollary-1 training"), matrix.MinEigenvalue(b.Cost.R)/2
	for tries := 0; ; tries++ {
		_, errs := b.follow(b.Plant.Inexact(b.fault("worst", training), size, 1), b.far, steps)
		if size /= 2; limitOf(errs, tail) < epsilon {
			break
		} else if tries == searchSteps {
			return errNoConstant
		}
	}

	c.Chart = result.Chart{Title: "Corollary 1: from a far gain", XLabel: "iteration $i$", YLabel: errorLabel}
	test, limit, peak := b.random("corollary-1 test"), 0.0, 0.0
	for _, kind := range solver.Faults() {
		_, errs := b.follow(b.Inexact(*b.Plant, b.fault(kind, test), size, 1), b.far, steps)
		limit, peak = max(limit, limitOf(errs, tail)), max(peak, slices.Max(errs))
		require(c, limitOf(errs, tail) < epsilon, "under %s errors of size %.3g the limit is %.3g, not below ε = %.3g", kind, size, limitOf(errs, tail), epsilon)
		c.Chart.Curves = append(c.Chart.Curves, byIteration(kind, 1, errs))
	}
	vanishing := b.vanish(c, test, b.far, size)
	c.Chart.Curves = append(c.Chart.Curves, byIteration("vanishing", 1, vanishing[:min(steps, len(vanishing))]),
		asBound(byIteration("$ε$", 1, slices.Repeat([]float64{epsilon}, steps))))
	c.Figures = []result.Figure{
		{Name: "epsilon", Value: epsilon}, {Name: "delta2_estimate", Value: size}, {Name: "largest_error", Value: peak},
		{Name: "largest_limit", Value: limit}, {Name: "limit_when_vanishing", Value: last(vanishing)},
	}
	return nil
}
