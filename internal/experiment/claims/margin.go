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

// costScale returns the largest λ for which Q/λ ⪰ I and R/λ ⪰ I, as the lemmas on
// stability and boundedness assume. Dividing the cost by λ leaves the gains alone and
// divides G and P by λ, so the margin in the spec's own units is λ·aᵢ.
func (v *verifier) costScale() float64 {
	return min(matrix.MinEigenvalue(v.Cost.Q), matrix.MinEigenvalue(v.Cost.R))
}

// stepWithinMargin takes one step from K, under an evaluation error that is just under
// the given fraction of the margin
//
//	aᵢ = 1 / (m·(√n + ‖K̂ᵢ‖₂)² + m·(√n + ‖K̂ᵢ₊₁‖₂)²).
//
// The margin depends on the gain that the error produces, so the error is shrunk until
// it lies within its own margin. The next gain is nil if the step fails, or if no such
// error is found.
func (v *verifier) stepWithinMargin(
	k *mat.Dense, fraction float64, kind string, rng *rand.Rand,
) (next *mat.Dense, margin float64) {
	margin = v.costScale() * solver.Margin(k, matrix.Zeros(k.Dims())) // No next gain gives more.
	for range maxSearchSteps {
		size := justUnder * fraction * margin
		step := v.testedInexact(kind, rng, size, noDecay)
		it, err := step(k)
		if err != nil {
			break
		}
		margin = v.costScale() * solver.Margin(k, it.Next)
		if size < fraction*margin {
			return it.Next, margin
		}
	}
	return nil, margin
}

// gainBound returns the lemmas' bound 2‖R⁻¹‖·(λ + x) on the norm of the next gain, where
// x bounds ‖BᵀP̃ᵢ‖.
func (v *verifier) gainBound(x float64) float64 {
	inverse, _ := matrix.Solve(v.Cost.R, matrix.Identity(v.Spec.Inputs)) // R is positive definite.
	return 2 * matrix.Norm(inverse) * (v.costScale() + x)
}

// lemmaStability checks that, if ‖ΔGᵢ‖ < aᵢ, the next gain stabilizes and is within
// gainBound. It steps with every kind of evaluation error just under that margin.
//
// To show how conservative the margin is, it also searches for the least error that
// breaks each step. The slack is the ratio of that error to the margin.
func lemmaStability(v *verifier, c *result.Claim) error {
	const maxSteps = 10
	steps := min(v.settling, maxSteps)
	rng := v.random("lemma-stability")

	var margins, breakingSizes, slacks []float64
	for _, kind := range solver.Faults() {
		k := v.farGain
		for i := 1; i <= steps; i++ {
			next, margin := v.stepWithinMargin(k, 1, kind, rng)
			if kind == worstKind {
				breaking := v.breakingSize(k, margin, rng)
				margins = append(margins, margin)
				breakingSizes = append(breakingSizes, breaking)
				slacks = append(slacks, breaking/margin)
			}

			stable := next != nil && v.Plant.Stabilizes(next)
			require(c, stable, "at iteration %d, a ΔG of the kind %s destabilizes the loop, "+
				"although it is below the margin of %v", i, kind, amount(margin))
			if !stable {
				break
			}

			value, _ := v.Plant.Evaluate(k) // K is known to stabilize.
			bound := v.gainBound(matrix.Norm(matrix.Mul(matrix.T(v.Plant.B), value)))
			norm := matrix.Norm(next)
			require(c, norm <= bound, "the gain of iteration %d has the norm %v, which is above the bound of %v",
				i+1, amount(norm), amount(bound))
			k = next
		}
	}

	c.Chart = result.Chart{Title: "The margin that keeps stability", XLabel: iterationLabel, YLabel: `$‖ΔG_i‖_\F$`}
	plot(c, byIteration("least error found to break the step", 1, breakingSizes))
	plot(c, byIteration("margin $a_i$", 1, margins))
	c.Figures = []result.Figure{
		{Name: "cost_scale", Value: v.costScale()},
		{Name: "least_margin", Value: slices.Min(margins)},
		{Name: "least_slack", Value: slices.Min(slacks)},
		{Name: "largest_slack", Value: slices.Max(slacks)},
	}
	return nil
}

// breakingSize returns the least ‖ΔG‖ at which the worst-case search makes the step from
// K fail or destabilize. It bisects on a logarithmic scale, between a size that is safe
// and the least eigenvalue of R, which always breaks the step by making Ĝ₂₂ singular.
func (v *verifier) breakingSize(k *mat.Dense, safe float64, rng *rand.Rand) float64 {
	const resolution = 1.03 // The bisection ends when its ends are within 3 %.

	breaking := matrix.MinEigenvalue(v.Cost.R)
	for safe > 0 && breaking > resolution*safe {
		size := math.Sqrt(safe * breaking)
		step := v.worstInexact(rng, size)
		it, err := step(k)
		if err == nil && v.Plant.Stabilizes(it.Next) {
			safe = size
		} else {
			breaking = size
		}
	}
	return breaking
}

// lemmaBoundedness checks that, if ‖ΔGᵢ‖ < aᵢ/(1+i²), then
//
//	‖P̃ᵢ‖ ≤ 6‖P̃₁‖   and   ‖K̂ᵢ‖ ≤ C₀ = max(‖K̂₁‖, gainBound(6‖B‖·‖P̃₁‖)).
//
// It starts from the far gain, and also from K*, where the cost can only rise.
func lemmaBoundedness(v *verifier, c *result.Claim) error {
	const (
		growthBound = 6 // This factor is the lemma's own.
		steps       = 12
	)
	c.Chart = result.Chart{Title: "The cost stays bounded", XLabel: iterationLabel, YLabel: `$‖P̃_i‖_\F / ‖P̃_1‖_\F$`}
	rng := v.random("lemma-boundedness")

	var largestGrowth, largestShare float64
	for _, start := range []*mat.Dense{v.farGain, v.Optimum.K} {
		value, _ := v.Plant.Evaluate(start) // Both gains stabilize.
		firstCost := matrix.Norm(value)
		c0 := max(matrix.Norm(start), v.gainBound(growthBound*matrix.Norm(v.Plant.B)*firstCost))

		for _, kind := range solver.Faults() {
			costs, largestGain := v.iterateWithinMargin(start, steps-1, kind, rng)
			growth := []float64{1}
			for _, cost := range costs {
				growth = append(growth, cost/firstCost)
			}
			plot(c, byIteration(kind, 1, growth))
			largestGrowth = max(largestGrowth, slices.Max(growth))
			largestShare = max(largestShare, largestGain/c0)
		}
	}
	require(c, largestGrowth <= growthBound, "the ratio ‖P̃ᵢ‖/‖P̃₁‖ becomes %v, which is above the bound of %d",
		amount(largestGrowth), growthBound)
	require(c, largestShare <= 1, "the norm of the gain reaches %v times its bound C₀", amount(largestShare))

	plot(c, constantBound("bound", growthBound, steps))
	c.Figures = []result.Figure{
		{Name: "largest_growth", Value: largestGrowth},
		{Name: "largest_share_of_gain_bound", Value: largestShare},
	}
	return nil
}

// iterateWithinMargin takes steps from K under evaluation errors just under aᵢ/(1+i²).
// It returns the ‖P̃‖ of each new gain, and the largest norm among those gains. If a step
// fails or destabilizes, the costs end with +Inf.
func (v *verifier) iterateWithinMargin(
	k *mat.Dense, steps int, kind string, rng *rand.Rand,
) (costs []float64, largestGain float64) {
	for i := 1; i <= steps; i++ {
		k, _ = v.stepWithinMargin(k, 1/float64(1+i*i), kind, rng)
		if k == nil {
			return append(costs, math.Inf(1)), largestGain
		}
		value, err := v.Plant.Evaluate(k)
		if err != nil {
			return append(costs, math.Inf(1)), largestGain
		}
		costs = append(costs, matrix.Norm(value))
		largestGain = max(largestGain, matrix.Norm(k))
	}
	return costs, largestGain
}
