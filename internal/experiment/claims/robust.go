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
	// sigma is the rate of contraction σ at which Theorem 2 is tested. The theorem holds
	// for any σ between 0 and 1.
	sigma = 0.5

	// trainingDraws is how many random cost matrices go into an estimate of a constant.
	trainingDraws = 8

	// shrinkFactor is the factor by which a search shrinks a guess that is too large.
	shrinkFactor = 0.7
)

const errNoConstant = untestable("the evaluation errors that it allows are too small to tell from rounding error")

// theorem2 checks that inexact policy iteration is locally input-to-state stable. If
// ‖P̃₀ − P*‖ < δ₀ and ‖ΔG‖∞ < δ₁, the error must stay under the envelope
//
//	‖P̃ᵢ − P*‖ ≤ σⁱ·‖P̃₀ − P*‖ + c₃/(1−σ)·‖ΔG‖∞,
//
// and it must go to 0 if ΔGᵢ does. The constants are estimated first. The envelope is
// then tested on new starting points, under new evaluation errors of every kind.
func theorem2(v *verifier, c *result.Claim) error {
	const steps = 12
	// The evaluation errors are these fractions of δ₁. The chart shows the first.
	fractions := []float64{justUnder, 0.1, 0.01}

	local, err := v.estimateLocalConstants(v.random("theorem-2 training"))
	if err != nil {
		return err
	}

	c.Chart = result.Chart{
		Title:  "Theorem 2: local input-to-state stability",
		XLabel: iterationLabel,
		YLabel: errorLabel,
	}
	rng := v.random("theorem-2 test")
	initialError := justUnder * local.delta0
	drawStart := func() *mat.Dense { return v.Plant.Improve(v.drawNearOptimum(rng, initialError)) }

	largestShare := 0.0
	for f, fraction := range fractions {
		size := fraction * local.delta1
		envelope := local.envelope(fraction, steps)

		var curves []result.Curve
		for _, kind := range solver.Faults() {
			start := drawStart()
			_, errs := v.iterate(v.testedInexact(kind, rng, size, noDecay), start, steps)
			errs = slices.Insert(errs, 0, initialError)
			curves = append(curves, byIteration(kind, 0, errs))

			for i := 1; i < len(errs); i++ {
				largestShare = max(largestShare, errs[i]/envelope[i])
				require(c, errs[i] <= envelope[i]+v.rounding,
					"with ΔG of the kind %s and the size %v, the error at iteration %d is %v, "+
						"which is above the envelope of %v",
					kind, amount(size), i, amount(errs[i]), amount(envelope[i]))
			}
		}
		if f == 0 {
			plot(c, curves...)
			plot(c, asBound(byIteration("envelope, with estimated constants", 0, envelope)))
		}
	}
	v.requireConvergence(c, rng, drawStart(), justUnder*local.delta1)

	c.Figures = []result.Figure{
		{Name: "sigma", Value: sigma},
		{Name: "delta0_estimate", Value: local.delta0},
		{Name: "delta1_estimate", Value: local.delta1},
		{Name: "c3_estimate", Value: local.c3},
		{Name: "largest_share_of_envelope", Value: largestShare},
		{Name: "test_runs", Value: float64(len(fractions) * len(solver.Faults()))},
	}
	return nil
}

// localConstants are the constants in the proof of Theorem 2.
type localConstants struct {
	delta0 float64 // the distance from P* within which an exact step contracts by σ
	delta1 float64 // the largest ‖ΔG‖ allowed
	c3     float64 // the most that the next P̃ moves, per unit of ‖ΔG‖
}

// envelope returns the bound of Theorem 2 at iterations 0 to steps, for a start just
// under δ₀ from P* and evaluation errors that are the given fraction of δ₁.
func (l localConstants) envelope(fraction float64, steps int) []float64 {
	bounds := make([]float64, steps+1)
	for i := range bounds {
		transient := math.Pow(sigma, float64(i)) * justUnder * l.delta0
		bounds[i] = transient + l.c3/(1-sigma)*fraction*l.delta1
	}
	return bounds
}

// estimateLocalConstants estimates δ₀, and then shrinks δ₁ until
//
//	c₃·δ₁ ≤ (1−σ)·δ₀,
//
// which is the proof's condition for the iterates to stay within δ₀ of P*.
func (v *verifier) estimateLocalConstants(rng *rand.Rand) (localConstants, error) {
	const (
		// δ₀ must be this many times the level of rounding for a test to mean anything.
		leastRadius = 100

		// One step shrinks δ₁ by at most this factor, even where c₃ is infinite.
		strongestShrink = 0.01
	)

	delta0 := v.contractionRadius(rng)
	if delta0 < leastRadius*v.rounding {
		return localConstants{}, untestable(
			"the neighbourhood of P* in which it applies is too small to tell from rounding error")
	}

	allowed := (1 - sigma) * delta0
	delta1 := v.largestTrialError()
	c3 := v.sensitivity(rng, delta0, delta1)
	for i := 0; i < maxSearchSteps && c3*delta1 > allowed; i++ {
		// This factor would meet the condition if the effect of ΔG were quadratic.
		factor := math.Sqrt(allowed / (c3 * delta1))
		delta1 *= max(strongestShrink, min(shrinkFactor, factor))
		c3 = v.sensitivity(rng, delta0, delta1)
	}
	if c3*delta1 <= allowed {
		return localConstants{delta0: delta0, delta1: delta1, c3: c3}, nil
	}
	return localConstants{}, errNoConstant
}

// largestTrialError returns the ‖ΔG‖ from which the searches for δ₁ and δ₂ start. It is
// half of the least ‖ΔG‖ that can make Ĝ₂₂ singular.
func (v *verifier) largestTrialError() float64 { return matrix.MinEigenvalue(v.Cost.R) / 2 }

// drawNearOptimum draws a symmetric matrix at the given distance from P*.
func (v *verifier) drawNearOptimum(rng *rand.Rand, distance float64) *mat.Dense {
	return matrix.Add(v.Optimum.P, matrix.RandomSymmetric(rng, v.Spec.States, distance))
}

// contractionRadius estimates δ₀ as the proof of Lemma 1 defines it: a distance from P*
// at which c(P)·δ₀ ≤ σ.
func (v *verifier) contractionRadius(rng *rand.Rand) float64 {
	radius := min(sigma/v.quadraticConstant(v.Optimum.P), matrix.Norm(v.Optimum.P))
	for range maxSearchSteps {
		constant := 0.0
		for range trainingDraws {
			constant = max(constant, v.quadraticConstant(v.drawNearOptimum(rng, radius)))
		}
		if constant*radius <= sigma {
			break
		}
		radius *= shrinkFactor
	}
	return radius
}

// sensitivity estimates c₃ as the largest ‖𝓔‖/‖ΔG‖ that the worst-case search finds at
// the given distance from P*, where 𝓔 is the change that ΔG makes in the next P̃. It is
// infinite if a ΔG of the given size can make the step fail.
func (v *verifier) sensitivity(rng *rand.Rand, distance, size float64) float64 {
	largest := 0.0
	for range trainingDraws {
		change, err := v.worstChange(rng, v.drawNearOptimum(rng, distance), size)
		if err != nil {
			return math.Inf(1)
		}
		largest = max(largest, change/size)
	}
	return largest
}

// worstChange returns ‖𝓔‖ for one step from the cost matrix P, under the most harmful ΔG
// of the given size that the search finds.
func (v *verifier) worstChange(rng *rand.Rand, value *mat.Dense, size float64) (float64, error) {
	exact, err := v.Plant.Evaluate(v.Plant.Improve(value))
	if err != nil {
		return 0, err
	}
	fault := v.Plant.WorstFault(exact, rng)
	g, _ := fault(nil, value, size)
	k, err := v.Plant.Update(g)
	if err != nil {
		return 0, err
	}
	disturbed, err := v.Plant.Evaluate(k)
	if err != nil {
		return 0, err
	}
	return matrix.Distance(disturbed, exact), nil
}

// requireConvergence requires that the iteration from K reaches P* under evaluation
// errors that decay geometrically from the given size. It runs until they are below the
// rounding error of both G and P*, and then long enough to settle. It returns the error
// at each iteration.
func (v *verifier) requireConvergence(c *result.Claim, rng *rand.Rand, k *mat.Dense, size float64) []float64 {
	const (
		decay         = 0.25 // Each evaluation error is this fraction of the one before.
		maxDecaySteps = 300  // This bounds the run if the level of rounding is all but 0.
	)
	negligible := min(matrix.Eps*size, v.rounding)
	decaySteps := min(maxDecaySteps, math.Log(negligible/size)/math.Log(decay))

	_, errs := v.iterate(v.testedInexact(randomKind, rng, size, decay), k, v.settling+int(decaySteps))
	require(c, last(errs) <= v.rounding, "ΔG vanishes, but the final error is still %v", amount(last(errs)))
	return errs
}

// corollary1 checks the robustness from a gain far from K*. For any ε there must be a δ₂
// such that ‖ΔG‖∞ < δ₂ gives
//
//	limsup ‖P̃ᵢ − P*‖ < ε,
//
// and the error must go to 0 if ΔGᵢ does. δ₂ is estimated first, and then tested under
// new evaluation errors of every kind.
func corollary1(v *verifier, c *result.Claim) error {
	const (
		relativeEpsilon = 0.01 // ε is this fraction of ‖P*‖.
		tail            = 5    // The last iterations stand for the limit.
	)
	steps := v.settling + 2*tail
	epsilon := relativeEpsilon * matrix.Norm(v.Optimum.P)

	training := v.random("corollary-1 training")
	delta2, err := v.estimateDelta2(func(size float64) bool {
		_, errs := v.iterate(v.worstInexact(training, size), v.farGain, steps)
		return limitOf(errs, tail) < epsilon
	})
	if err != nil {
		return err
	}

	c.Chart = result.Chart{Title: "Corollary 1: from a far gain", XLabel: iterationLabel, YLabel: errorLabel}
	rng := v.random("corollary-1 test")
	var largestLimit, largestError float64
	for _, kind := range solver.Faults() {
		_, errs := v.iterate(v.testedInexact(kind, rng, delta2, noDecay), v.farGain, steps)
		plot(c, byIteration(kind, 1, errs))

		limit := limitOf(errs, tail)
		largestLimit = max(largestLimit, limit)
		largestError = max(largestError, slices.Max(errs))
		require(c, limit < epsilon,
			"with ΔG of the kind %s and the size %v, the final error is %v, which is not below ε = %v",
			kind, amount(delta2), amount(limit), amount(epsilon))
	}

	vanishing := v.requireConvergence(c, rng, v.farGain, delta2)
	plot(c, byIteration("vanishing", 1, vanishing[:min(steps, len(vanishing))]))
	plot(c, constantBound("$ε$", epsilon, steps))

	c.Figures = []result.Figure{
		{Name: "epsilon", Value: epsilon},
		{Name: "delta2_estimate", Value: delta2},
		{Name: "largest_error", Value: largestError},
		{Name: "largest_limit", Value: largestLimit},
		{Name: "limit_when_vanishing", Value: last(vanishing)},
	}
	return nil
}

// estimateDelta2 halves ‖ΔG‖ until it is tolerated. It returns half of that size, since
// the worst-case search is local and may have missed a worse ΔG.
func (v *verifier) estimateDelta2(tolerates func(size float64) bool) (float64, error) {
	size := v.largestTrialError()
	for range maxSearchSteps + 1 {
		if tolerates(size) {
			return size / 2, nil
		}
		size /= 2
	}
	return 0, errNoConstant
}
