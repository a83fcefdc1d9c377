package solver

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
)

// A Fault is a source of the error ΔG in policy evaluation. Given a gain and its
// true cost P̃, it returns Ĝ = G̃ + ΔG with ‖ΔG‖_F = size, and the P̂ behind Ĝ.
type Fault func(k, value *mat.Dense, size float64) (g, estimate *mat.Dense)

// Inexact returns the Step of the paper's Procedure 2: it evaluates K with the
// fault, and takes Ĝ₂₂⁻¹Ĝ₂₁. At its i-th call ‖ΔG‖_F is size·decay^(i−1).
func (p Model) Inexact(fault Fault, size, decay float64) Step {
	return func(k *mat.Dense) (Iterate, error) {
		value, err := p.Evaluate(k)
		if err != nil {
			return Iterate{K: k}, err
		}
		it := Iterate{K: k, P: value}
		if size > 0 {
			it.G, it.P = fault(k, value, size)
		} else {
			it.G = p.G(value)
		}
		size *= decay
		if it.Next, err = p.Update(it.G); err != nil {
			return it, fmt.Errorf("%w: Ĝ₂₂ has no inverse; make the error smaller than the least eigenvalue of R", err)
		}
		return it, nil
	}
}

// RandomFault draws a new symmetric ΔG at each step, uniformly in direction.
func (p Model) RandomFault(rng *rand.Rand) Fault {
	n, m := p.B.Dims()
	return func(_, value *mat.Dense, size float64) (*mat.Dense, *mat.Dense) {
		return matrix.Add(p.G(value), matrix.RandomSymmetric(rng, n+m, size)), value
	}
}

// ModelFault evaluates gains on a plant whose A and B are wrong in one random
// direction, by the amount that gives ΔG its size.
func (p Model) ModelFault(rng *rand.Rand) Fault {
	n, m := p.B.Dims()
	da := matrix.Scale(matrix.Norm(p.A), matrix.Gaussian(rng, n, n))
	db := matrix.Scale(matrix.Norm(p.B), matrix.Gaussian(rng, n, m))
	return p.wrongModel(func(s float64) Model {
		return p.With(matrix.Combine(1, p.A, s, da), matrix.Combine(1, p.B, s, db), p.Cost)
	})
}

// CostFault evaluates gains with Q and R wrong in one random direction.
func (p Model) CostFault(rng *rand.Rand) Fault {
	n, m := p.B.Dims()
	dq, dr := matrix.RandomSymmetric(rng, n, matrix.Norm(p.Q)), matrix.RandomSymmetric(rng, m, matrix.Norm(p.R))
	return p.wrongModel(func(s float64) Model {
		return p.With(p.A, p.B, riccati.Cost{Q: matrix.Combine(1, p.Q, s, dq), R: matrix.Combine(1, p.R, s, dr), N: p.N})
	})
}

func (p Model) wrongModel(wrongBy func(s float64) Model) Fault {
	return func(k, value *mat.Dense, size float64) (*mat.Dense, *mat.Dense) {
		return p.alongPath(value, size, func(s float64) (*mat.Dense, *mat.Dense) {
			wrong := wrongBy(s)
			estimate, err := wrong.Evaluate(k)
			if err != nil {
				return nil, nil
			}
			return wrong.G(estimate), estimate
		})
	}
}

// TruncatedFault stops the integral for P̃ at the time T that gives ΔG its size:
// P̂ = P̃ − e^{(A−BK)ᵀT}·P̃·e^{(A−BK)T}. Stopping at once is the most that it can
// do, so a larger size is not reached.
func (p Model) TruncatedFault() Fault {
	return func(k, value *mat.Dense, size float64) (*mat.Dense, *mat.Dense) {
		loop := p.ClosedLoop(k)
		return p.alongPath(value, size, func(s float64) (*mat.Dense, *mat.Dense) {
			flow := p.flow(loop, 1/(s*matrix.Norm(loop)))
			estimate := matrix.Sub(value, matrix.Symmetrize(matrix.Congruence(flow, value)))
			return p.G(estimate), estimate
		})
	}
}

// alongPath finds the point of a path at which ‖Ĝ − G̃‖_F is just the size. The path starts
// from G̃ at s = 0, and is nil where it does not exist. The distance is nearly a power of s,
// so secants through the logarithms get there soon; bisection guards them.
func (p Model) alongPath(value *mat.Dense, size float64, path func(s float64) (g, estimate *mat.Dense)) (g, estimate *mat.Dense) {
	const mostSecants = 10
	exact := p.G(value)
	g, estimate = exact, value
	near := 1e-12 + matrix.Eps*matrix.Norm(exact)/size // rounding hides any more
	low, high, at, before, missBefore := -70.0, 50.0, -10.0, math.NaN(), math.NaN()
	for step := 0; high-low > 1e-13; step++ {
		miss := math.Inf(1)
		tried, triedEstimate := path(math.Exp2(at))
		if tried != nil {
			miss = math.Log2(matrix.Distance(tried, exact) / size)
		}
		if miss <= 0 {
			low, g, estimate = at, tried, triedEstimate
		} else {
			high = at
		}
		if miss <= 0 && miss > -near {
			break
		}
		slope := (miss - missBefore) / (at - before)
		if step == 0 {
			slope = 1
		}
		before, missBefore, at = at, miss, at-(miss+near/2)/slope
		if inside := at > low && at < high; !inside || step > mostSecants && step%2 == 0 {
			at = (low + high) / 2
		}
	}
	return g, estimate
}

// Faults returns the kinds of error that NewFault knows.
func Faults() []string { return []string{"random", "model", "cost", "truncated", "worst"} }

// NewFault returns the source of error of the given kind. The optimum is P*.
func (p Model) NewFault(kind string, optimum *mat.Dense, rng *rand.Rand) Fault {
	switch kind {
	case "model":
		return p.ModelFault(rng)
	case "cost":
		return p.CostFault(rng)
	case "truncated":
		return p.TruncatedFault()
	case "worst":
		return p.WorstFault(optimum, rng)
	}
	return p.RandomFault(rng)
}
