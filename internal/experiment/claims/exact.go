package claims

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/write/result"
)

// theorem1 checks, from every gain, that each Kᵢ stabilizes and that
// P₁ ⪰ P₂ ⪰ … ⪰ P*, with the last at P*.
func theorem1(b *bench, c *result.Claim) error {
	c.Chart = result.Chart{Title: "Theorem 1: exact policy iteration", XLabel: "iteration $i$", YLabel: `$‖P_i − P^*‖_\F$`}
	steps, rise, final := b.settling+2, 0.0, 0.0
	for g, k := range b.gains {
		gains, errs := b.follow(b.Kleinman(*b.Plant), k, steps)
		c.Chart.Curves = append(c.Chart.Curves, byIteration(fmt.Sprintf("initial gain %d", g+1), 1, errs))
		final = max(final, last(errs))
		require(c, !math.IsInf(last(errs), 1), "gain %d does not stabilize", len(errs))
		values := b.costs(gains)
		for i, value := range values {
			next, noise := b.Optimum.P, b.noiseOf(gains[i])
			if i+1 < len(values) {
				next, noise = values[i+1], max(noise, b.noiseOf(gains[i+1]))
			}
			// How far P fails to decrease, in any direction, relative to its size.
			excess := -matrix.MinEigenvalue(matrix.Sub(value, next)) / matrix.Norm(value)
			rise = max(rise, excess)
			require(c, excess <= noise, "P rises after iteration %d", i+1)
		}
	}
	require(c, final <= b.rounding, "the error is still %.3g after %d iterations", final, steps)
	c.Figures = []result.Figure{{Name: "iterations", Value: float64(steps)}, {Name: "largest_relative_rise", Value: rise}, {Name: "final_error", Value: final}}
	return nil
}

// costs returns the true cost of each gain, up to the first that has none.
func (b *bench) costs(gains []*mat.Dense) []*mat.Dense {
	var values []*mat.Dense
	for _, k := range gains {
		value, err := b.Plant.Evaluate(k)
		if err != nil {
			break
		}
		values = append(values, value)
	}
	return values
}

// quadraticConstant returns the c(P) in the proof of Lemma 1, for which
//
//	‖P⁺ − P*‖ ≤ c(P)·‖P − P*‖²,  c(P) = ‖L⁻¹‖·‖BR⁻¹Bᵀ‖_F,
//
// where L is the Lyapunov operator of A − BR⁻¹BᵀP. It is infinite if that matrix
// is not Hurwitz.
func (b *bench) quadraticConstant(value *mat.Dense) float64 {
	norm, err := riccati.InverseNorm(b.Plant.ClosedLoop(b.Plant.Improve(value)))
	if err != nil {
		return math.Inf(1)
	}
	return norm * matrix.Norm(b.Plant.Authority())
}

// lemma1 checks that bound at every step from every gain, and from one gain near
// K*, where the bound says the most.
func lemma1(b *bench, c *result.Claim) error {
	c.Chart = result.Chart{Title: "Lemma 1: quadratic convergence", XLabel: `$‖P_i − P^*‖_\F$`, YLabel: `$‖P_{i+1} − P^*‖_\F$`, LogX: true}
	steps, constant, tightest, checked := b.settling+1, 0.0, 0.0, 0
	for g, k := range append(b.gains[:len(b.gains):len(b.gains)], matrix.Scale(1.05, b.Optimum.K)) {
		gains, errs := b.follow(b.Kleinman(*b.Plant), k, steps+1)
		measured := result.Curve{Label: fmt.Sprintf("initial gain %d", g+1)}
		if g == len(b.gains) {
			measured.Label = "from $1.05 K^*$"
		}
		bound := result.Curve{Label: `$c(P_i) ‖P_i − P^*‖^2$`, Bound: true}
		for i, value := range b.costs(gains[:len(errs)-1]) {
			local := b.quadraticConstant(value)
			allowed := local * errs[i] * errs[i]
			require(c, errs[i+1] <= allowed*(1+10*b.noiseOf(gains[i]))+b.rounding, "an error of %.3g is followed by %.3g, above the bound of %.3g", errs[i], errs[i+1], allowed)
			if allowed < b.rounding {
				break
			}
			constant, tightest, checked = max(constant, local), max(tightest, errs[i+1]/(allowed+b.rounding)), checked+1
			measured.X, measured.Y, bound.Y = append(measured.X, errs[i]), append(measured.Y, errs[i+1]), append(bound.Y, allowed)
		}
		bound.X = measured.X
		c.Chart.Curves = append(c.Chart.Curves, measured, bound)
	}
	c.Figures = []result.Figure{{Name: "constant", Value: constant}, {Name: "largest_share_of_bound", Value: tightest}, {Name: "steps", Value: float64(checked)}}
	return nil
}
