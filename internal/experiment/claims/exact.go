package claims

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/write/result"
)

// exactErrorLabel is the error of exact policy iteration, whose Pᵢ is the true cost.
const exactErrorLabel = `$‖P_i − P^*‖_\F$`

// theorem1 checks Kleinman's theorem on exact policy iteration. From every initial gain,
// each Kᵢ must stabilize, the costs must satisfy
//
//	P₁ ⪰ P₂ ⪰ … ⪰ P*,
//
// and the last of them must equal P* to within rounding error.
func theorem1(v *verifier, c *result.Claim) error {
	c.Chart = result.Chart{Title: "Theorem 1: exact policy iteration", XLabel: iterationLabel, YLabel: exactErrorLabel}
	steps := v.settling + 2

	var largestRise, finalError float64
	for g, k := range v.gains {
		gains, errs := v.iterate(v.tested.Kleinman(*v.Plant), k, steps)
		plot(c, byIteration(initialGainLabel(g), 1, errs))
		finalError = max(finalError, last(errs))

		require(c, !math.IsInf(last(errs), 1), "the gain of iteration %d does not stabilize the plant", len(errs))
		largestRise = max(largestRise, v.requireDecrease(c, gains))
	}
	require(c, finalError <= v.rounding, "the error is still %v after %d iterations", amount(finalError), steps)

	c.Figures = []result.Figure{
		{Name: "iterations", Value: float64(steps)},
		{Name: "largest_relative_rise", Value: largestRise},
		{Name: "final_error", Value: finalError},
	}
	return nil
}

func initialGainLabel(index int) string { return fmt.Sprintf("initial gain %d", index+1) }

// requireDecrease requires that Pᵢ ⪰ Pᵢ₊₁ along the gains, and that the last Pᵢ ⪰ P*, to
// the precision with which the costs can be computed. It returns the largest rise in any
// direction, −λmin(Pᵢ − Pᵢ₊₁)/‖Pᵢ‖, or 0 if there is none.
func (v *verifier) requireDecrease(c *result.Claim, gains []*mat.Dense) (largestRise float64) {
	values := v.costs(gains)
	for i, value := range values {
		next := v.Optimum.P
		precision := v.precisionOf(gains[i])
		if i+1 < len(values) {
			next = values[i+1]
			precision = max(precision, v.precisionOf(gains[i+1]))
		}
		rise := -matrix.MinEigenvalue(matrix.Sub(value, next)) / matrix.Norm(value)
		largestRise = max(largestRise, rise)
		require(c, rise <= precision, "the cost matrix P rises after iteration %d", i+1)
	}
	return largestRise
}

// costs returns the true cost matrix of each gain, up to the first that does not stabilize.
func (v *verifier) costs(gains []*mat.Dense) []*mat.Dense {
	var values []*mat.Dense
	for _, k := range gains {
		value, err := v.Plant.Evaluate(k)
		if err != nil {
			break
		}
		values = append(values, value)
	}
	return values
}

// quadraticConstant returns the c(P) in the proof of Lemma 1. With P⁺ for the cost
// matrix after one exact iteration from P,
//
//	‖P⁺ − P*‖ ≤ c(P)·‖P − P*‖²,   c(P) = ‖L⁻¹‖·‖BR⁻¹Bᵀ‖,
//
// where L is the Lyapunov operator of A − BR⁻¹BᵀP. The constant is infinite if that
// matrix is not Hurwitz.
func (v *verifier) quadraticConstant(value *mat.Dense) float64 {
	loop := v.Plant.ClosedLoop(v.Plant.Improve(value))
	inverseNorm, err := riccati.InverseNorm(loop)
	if err != nil {
		return math.Inf(1)
	}
	return inverseNorm * matrix.Norm(v.Plant.Authority())
}

// lemma1 checks the bound of quadraticConstant at every step from every initial gain.
// It also starts from one gain near K*, where the bound says the most.
func lemma1(v *verifier, c *result.Claim) error {
	const (
		nearFactor = 1.05 // The near gain is this multiple of K*.

		// The bound is an equality on a scalar plant, so it is widened by this many times
		// the precision of the costs.
		precisionSafety = 10
	)
	c.Chart = result.Chart{
		Title:  "Lemma 1: quadratic convergence",
		XLabel: exactErrorLabel,
		YLabel: `$‖P_{i+1} − P^*‖_\F$`,
		LogX:   true,
	}
	starts := append(slices.Clone(v.gains), matrix.Scale(nearFactor, v.Optimum.K))

	var largestConstant, largestShare float64
	stepsChecked := 0
	for g, start := range starts {
		measured := result.Curve{Label: initialGainLabel(g)}
		if g == len(v.gains) {
			measured.Label = fmt.Sprintf("from $%v K^*$", nearFactor)
		}
		var bounds []float64

		gains, errs := v.iterate(v.tested.Kleinman(*v.Plant), start, v.settling+2)
		for i, value := range v.costs(gains[:len(errs)-1]) {
			before, after := errs[i], errs[i+1]
			constant := v.quadraticConstant(value)
			bound := constant * before * before

			widened := bound*(1+precisionSafety*v.precisionOf(gains[i])) + v.rounding
			require(c, after <= widened, "after an error of %v the next one is %v, which is above the bound of %v",
				amount(before), amount(after), amount(bound))
			if bound < v.rounding {
				break
			}

			largestConstant = max(largestConstant, constant)
			largestShare = max(largestShare, after/(bound+v.rounding))
			stepsChecked++
			measured.X = append(measured.X, before)
			measured.Y = append(measured.Y, after)
			bounds = append(bounds, bound)
		}
		plot(c, measured, result.Curve{Label: `$c(P_i) ‖P_i − P^*‖^2$`, X: measured.X, Y: bounds, Bound: true})
	}

	c.Figures = []result.Figure{
		{Name: "constant", Value: largestConstant},
		{Name: "largest_share_of_bound", Value: largestShare},
		{Name: "steps", Value: float64(stepsChecked)},
	}
	return nil
}
