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

// Inexact returns the Step of inexact policy iteration, the paper's Procedure 2. It is
// Kleinman's step with an error in the evaluation:
//
//	Ĝᵢ = G̃ᵢ + ΔGᵢ,  K̂ᵢ₊₁ = Ĝ₂₂⁻¹Ĝ₂₁.
//
// The fault supplies ΔGᵢ, with ‖ΔGᵢ‖_F = size·decay^(i−1) at the i-th call. So each run
// needs a Step of its own.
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

		it.Next, err = p.Update(it.G)
		if err != nil {
			return it, fmt.Errorf("%w: Ĝ₂₂ has no inverse; make the error smaller than the least eigenvalue of R", err)
		}
		return it, nil
	}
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
	default:
		return p.RandomFault(rng)
	}
}

// RandomFault draws a new symmetric ΔG at each step, uniformly in direction.
func (p Model) RandomFault(rng *rand.Rand) Fault {
	n, m := p.B.Dims()
	return func(_, value *mat.Dense, size float64) (*mat.Dense, *mat.Dense) {
		delta := matrix.RandomSymmetric(rng, n+m, size)
		return matrix.Add(p.G(value), delta), value
	}
}

// ModelFault evaluates gains on the plant (A + s·ΔA, B + s·ΔB). The direction is drawn once,
// and each step takes the s that gives ΔG its size.
func (p Model) ModelFault(rng *rand.Rand) Fault {
	n, m := p.B.Dims()
	deltaA := matrix.Scale(matrix.Norm(p.A), matrix.Gaussian(rng, n, n))
	deltaB := matrix.Scale(matrix.Norm(p.B), matrix.Gaussian(rng, n, m))
	return p.perturbedModelFault(func(s float64) Model {
		a := matrix.Combine(1, p.A, s, deltaA)
		b := matrix.Combine(1, p.B, s, deltaB)
		return p.With(a, b, p.Cost)
	})
}

// CostFault evaluates gains under the weights Q + s·ΔQ and R + s·ΔR. The direction is drawn
// once, and each step takes the s that gives ΔG its size.
func (p Model) CostFault(rng *rand.Rand) Fault {
	n, m := p.B.Dims()
	deltaQ := matrix.RandomSymmetric(rng, n, matrix.Norm(p.Q))
	deltaR := matrix.RandomSymmetric(rng, m, matrix.Norm(p.R))
	return p.perturbedModelFault(func(s float64) Model {
		q := matrix.Combine(1, p.Q, s, deltaQ)
		r := matrix.Combine(1, p.R, s, deltaR)
		return p.With(p.A, p.B, riccati.Cost{Q: q, R: r, N: p.N})
	})
}

// perturbedModelFault evaluates gains exactly, but on a model that is wrong by an amount s.
func (p Model) perturbedModelFault(perturb func(s float64) Model) Fault {
	return func(k, value *mat.Dense, size float64) (*mat.Dense, *mat.Dense) {
		return p.pointAtDistance(value, size, func(s float64) (*mat.Dense, *mat.Dense) {
			wrong := perturb(s)
			estimate, err := wrong.Evaluate(k)
			if err != nil {
				return nil, nil
			}
			return wrong.G(estimate), estimate
		})
	}
}

// TruncatedFault stops the integral for P̃ at the time T that gives ΔG its size:
//
//	P̂ = P̃ − e^{(A−BK)ᵀT}·P̃·e^{(A−BK)T}.
//
// Its largest error is that of T = 0, so it falls short of any size beyond that.
func (p Model) TruncatedFault() Fault {
	return func(k, value *mat.Dense, size float64) (*mat.Dense, *mat.Dense) {
		loop := p.ClosedLoop(k)
		return p.pointAtDistance(value, size, func(s float64) (*mat.Dense, *mat.Dense) {
			horizon := 1 / (s * matrix.Norm(loop))
			tail := matrix.Symmetrize(matrix.Congruence(p.transition(loop, horizon), value))
			estimate := matrix.Sub(value, tail)
			return p.G(estimate), estimate
		})
	}
}

// An errorPath gives Ĝ and P̂ for an amount of error s > 0, or nil where they do not exist.
// They tend to G̃ and P̃ as s tends to 0.
type errorPath func(s float64) (g, estimate *mat.Dense)

// pointAtDistance returns the point of a path at which ‖Ĝ − G̃‖_F reaches the size, without
// ever passing it. The value is P̃.
//
// The distance is nearly a power of s, so
//
//	f(x) = log₂(‖Ĝ − G̃‖_F / size),  x = log₂ s,
//
// is nearly a straight line, and the secant method finds its root in a few steps. Bisection
// takes over for a step that would leave the bracket, and for every other step once the
// secants have proved slow.
func (p Model) pointAtDistance(value *mat.Dense, size float64, path errorPath) (g, estimate *mat.Dense) {
	const (
		lowest, first, highest = -70.0, -10.0, 50.0 // the bracket on x, and the first trial
		narrowestBracket       = 1e-13
		leastTolerance         = 1e-12 // on f
		maxPlainSecants        = 10
	)
	exact := p.G(value)
	g, estimate = exact, value

	// The rounding of G̃ limits how well a small distance from it can be measured.
	tolerance := leastTolerance + matrix.Eps*matrix.Norm(exact)/size

	low, high := lowest, highest
	x := first
	var previousX, previousF float64
	for step := 0; high-low > narrowestBracket; step++ {
		trial, trialEstimate := path(math.Exp2(x))
		f := math.Inf(1)
		if trial != nil {
			f = math.Log2(matrix.Distance(trial, exact) / size)
		}
		if f <= 0 {
			low = x
			g, estimate = trial, trialEstimate
			if f > -tolerance {
				break
			}
		} else {
			high = x
		}

		// The first step takes the distance to be proportional to s. Each aims at the
		// middle of the accepted interval, −tolerance < f ≤ 0.
		slope := 1.0
		if step > 0 {
			slope = (f - previousF) / (x - previousX)
		}
		previousX, previousF = x, f
		x -= (f + tolerance/2) / slope

		bracketed := low < x && x < high
		slow := step > maxPlainSecants && step%2 == 0
		if !bracketed || slow {
			x = (low + high) / 2
		}
	}
	return g, estimate
}
