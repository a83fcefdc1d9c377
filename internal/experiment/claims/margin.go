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

// costScale returns the λ for which Q/λ ⪰ I and R/λ ⪰ I, as the two lemmas assume.
// Dividing the cost by λ leaves the gains alone and divides G and P by λ, so the
// margin in the spec's own units is λ·aᵢ.
func (b *bench) costScale() float64 {
	return min(matrix.MinEigenvalue(b.Cost.Q), matrix.MinEigenvalue(b.Cost.R))
}

// stepWithin takes one step with an error just under a share of the margin, and
// returns the next gain, or nil, and the margin. The margin depends on the gain
// that the error produces, so the error is shrunk until the two agree.
func (b *bench) stepWithin(share float64, k *mat.Dense, kind string, rng *rand.Rand) (*mat.Dense, float64) {
	margin := b.costScale() * solver.Margin(k, matrix.Zeros(k.Dims()))
	for range searchSteps {
		size := 0.99 * share * margin
		it, err := b.Inexact(*b.Plant, b.fault(kind, rng), size, 1)(k)
		if err != nil {
			break
		}
		if margin = b.costScale() * solver.Margin(k, it.Next); size < share*margin {
			return it.Next, margin
		}
	}
	return nil, margin
}

// gainBound returns the lemmas' 2‖R⁻¹‖_F·(1 + x) for a size x of BᵀP̃.
func (b *bench) gainBound(x float64) float64 {
	inverse, _ := matrix.Solve(b.Cost.R, matrix.Identity(b.Spec.Inputs)) // R is positive definite
	return 2 * matrix.Norm(inverse) * (b.costScale() + x)
}

// lemmaStability steps with every kind of error just under the margin. To show
// how conservative that is, it also finds the least error that breaks the step.
func lemmaStability(b *bench, c *result.Claim) error {
	rng, steps := b.random("lemma-stability"), min(b.settling, 10)
	var margins, breaking, slack []float64
	for _, kind := range solver.Faults() {
		k := b.far
		for i := 1; i <= steps; i++ {
			value, _ := b.Plant.Evaluate(k) // K has been found to stabilize
			next, margin := b.stepWithin(1, k, kind, rng)
			if kind == "worst" {
				margins, breaking = append(margins, margin), append(breaking, b.breakingSize(k, margin, rng))
				slack = append(slack, last(breaking)/margin)
			}
			if next == nil || !b.Plant.Stabilizes(next) {
				require(c, false, "a %s error below the margin of %.3g destabilizes at iteration %d", kind, margin, i)
				break
			}
			bound := b.gainBound(matrix.Norm(matrix.Mul(matrix.T(b.Plant.B), value)))
			require(c, matrix.Norm(next) <= bound, "gain %d has the norm %.3g, above the bound of %.3g", i+1, matrix.Norm(next), bound)
			k = next
		}
	}
	c.Chart = result.Chart{Title: "The margin that keeps stability", XLabel: "iteration $i$", YLabel: `$‖ΔG_i‖_\F$`, Curves: []result.Curve{
		byIteration("least error found to break the step", 1, breaking), byIteration("margin $a_i$", 1, margins),
	}}
	c.Figures = []result.Figure{
		{Name: "cost_scale", Value: b.costScale()}, {Name: "least_margin", Value: slices.Min(margins)},
		{Name: "least_slack", Value: slices.Min(slack)}, {Name: "largest_slack", Value: slices.Max(slack)},
	}
	return nil
}

// breakingSize bisects for the least ‖ΔG‖ at which the worst-case search breaks
// the step from K. The least eigenvalue of R always does, by making Ĝ₂₂ singular.
func (b *bench) breakingSize(k *mat.Dense, safe float64, rng *rand.Rand) float64 {
	breaks := matrix.MinEigenvalue(b.Cost.R)
	for breaks > 1.03*safe && safe > 0 {
		size := math.Sqrt(safe * breaks)
		if it, err := b.Plant.Inexact(b.fault("worst", rng), size, 1)(k); err != nil || !b.Plant.Stabilizes(it.Next) {
			breaks = size
		} else {
			safe = size
		}
	}
	return breaks
}

// lemmaBoundedness runs with errors just under aᵢ/(1+i²), and checks the bounds on
// P̃ᵢ and K̂ᵢ. It starts from K* too, where P̃ has nowhere to go but up.
func lemmaBoundedness(b *bench, c *result.Claim) error {
	const steps = 12
	c.Chart = result.Chart{Title: "The cost stays bounded", XLabel: "iteration $i$", YLabel: `$‖P̃_i‖_\F / ‖P̃_1‖_\F$`}
	rng, growth, gainShare := b.random("lemma-boundedness"), 0.0, 0.0
	for _, start := range []*mat.Dense{b.far, b.Optimum.K} {
		first, _ := b.Plant.Evaluate(start) // both stabilize
		largestGain := max(matrix.Norm(start), b.gainBound(6*matrix.Norm(b.Plant.B)*matrix.Norm(first)))
		for _, kind := range solver.Faults() {
			k, ratios := start, []float64{1}
			for i := 1; i < steps && !math.IsInf(last(ratios), 1); i++ {
				ratios = append(ratios, math.Inf(1))
				if k, _ = b.stepWithin(1/float64(1+i*i), k, kind, rng); k == nil {
					break
				}
				if value, err := b.Plant.Evaluate(k); err == nil {
					ratios[i], gainShare = matrix.Norm(value)/matrix.Norm(first), max(gainShare, matrix.Norm(k)/largestGain)
				}
			}
			growth = max(growth, slices.Max(ratios))
			c.Chart.Curves = append(c.Chart.Curves, byIteration(kind, 1, ratios))
		}
	}
	require(c, growth <= 6, "‖P̃ᵢ‖ reaches %.3g times ‖P̃₁‖", growth)
	require(c, gainShare <= 1, "‖K̂ᵢ‖ reaches %.3g times its bound C₀", gainShare)
	c.Chart.Curves = append(c.Chart.Curves, asBound(byIteration("bound", 1, slices.Repeat([]float64{6}, steps))))
	c.Figures = []result.Figure{{Name: "largest_growth", Value: growth}, {Name: "largest_share_of_gain_bound", Value: gainShare}}
	return nil
}
