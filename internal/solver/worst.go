package solver

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// WorstFault searches for the ΔG that does the most harm to the next gain:
//
//	maximize ‖P − P*‖_F  subject to  ‖ΔG‖_F = size,
//
// where P is the true cost of the gain Ĝ₂₂⁻¹Ĝ₂₁, and the optimum is P*. The method is
// projected gradient ascent, from several random starts and their negatives. It stops at
// once on a ΔG that destabilizes or makes Ĝ₂₂ singular. The search is local, so the harm
// that it finds is a lower bound on the worst.
func (p Model) WorstFault(optimum *mat.Dense, rng *rand.Rand) Fault {
	n, m := p.B.Dims()
	starts, steps := searchEffort(n)
	return func(_, value *mat.Dense, size float64) (*mat.Dense, *mat.Dense) {
		exact := p.G(value)
		var worst *mat.Dense
		worstHarm := math.Inf(-1)
		for range starts {
			start := matrix.RandomSymmetric(rng, n+m, size)
			for _, sign := range []float64{1, -1} {
				delta, harm := p.ascend(exact, matrix.Scale(sign, start), optimum, steps)
				if math.IsInf(harm, 1) {
					return matrix.Add(exact, delta), value
				}
				if harm > worstHarm {
					worst, worstHarm = delta, harm
				}
			}
		}
		return matrix.Add(exact, worst), value
	}
}

// searchEffort returns how many starts WorstFault draws, and how many steps it may take from
// each. A step costs O(n³), so a large plant gets fewer.
func searchEffort(states int) (starts, steps int) {
	const largePlant = 24
	if states > largePlant {
		return 1, 8
	}
	return 3, 25
}

// ascend climbs from ΔG along the sphere of its own norm, and returns the best point with
// its harm. A step adds a multiple of the unit gradient to the direction of ΔG, and projects
// the sum back onto the sphere.
func (p Model) ascend(exact, delta, optimum *mat.Dense, steps int) (*mat.Dense, float64) {
	const (
		// The first steps all but replace ΔG by the gradient, as power iteration does.
		longStep = 1e3

		// A step that fails is cut to shortStep, or to this share of itself if that is less.
		shortStep = 0.5
		backtrack = 0.25

		// The climb ends when a step adds less than this share to the harm.
		tolerance = 1e-6
	)
	size := matrix.Norm(delta)
	length := longStep
	harm, gradient := p.harm(matrix.Add(exact, delta), optimum)
	for range steps {
		if gradient == nil {
			break
		}
		direction := normalized(matrix.Combine(1, normalized(delta), length, gradient))
		trial := matrix.Scale(size, direction)
		trialHarm, trialGradient := p.harm(matrix.Add(exact, trial), optimum)
		if trialHarm <= harm {
			length = min(shortStep, backtrack*length)
			continue
		}

		converged := trialHarm/harm < 1+tolerance
		delta, harm, gradient = trial, trialHarm, trialGradient
		if converged {
			break
		}
	}
	return delta, harm
}

// harm returns ‖P − P*‖_F for the cost P of the gain K = Ĝ₂₂⁻¹Ĝ₂₁, and the direction of its
// gradient in Ĝ. The harm is infinite if K does not exist or does not stabilize. The
// gradient is nil where it vanishes or does not exist.
func (p Model) harm(g, optimum *mat.Dense) (harm float64, gradient *mat.Dense) {
	k, err := p.Update(g)
	if err != nil {
		return math.Inf(1), nil
	}
	value, err := p.Evaluate(k)
	if err != nil {
		return math.Inf(1), nil
	}

	excess := matrix.Sub(value, optimum)
	harm = matrix.Norm(excess)
	if harm == 0 {
		return 0, nil
	}
	return harm, p.harmGradient(g, k, value, normalized(excess))
}

// harmGradient returns the unit gradient of the harm in Ĝ, or nil. K is the gain of Ĝ, the
// value is its cost P, and the excess E is the direction of P − P*.
//
// Let Y solve the adjoint Lyapunov equation for E, and let G be the true matrix for P. Up to
// a factor, the gradient in K is ∇K = (G₂₂K − G₂₁)Y. Since dK = Ĝ₂₂⁻¹(dĜ₂₁ − dĜ₂₂·K),
//
//	∇Ĝ₂₁ = Ĝ₂₂⁻¹·∇K,  ∇Ĝ₂₂ = −∇Ĝ₂₁·Kᵀ.
func (p Model) harmGradient(g, k, value, excess *mat.Dense) *mat.Dense {
	n, m := p.B.Dims()
	adjoint, err := p.adjoint(k)
	if err != nil {
		return nil
	}
	true21, true22 := lowerBlocks(p.G(value), n, m)
	gradK := matrix.Mul(matrix.Sub(matrix.Mul(true22, k), true21), adjoint.Solve(excess))

	_, g22 := lowerBlocks(g, n, m)
	grad21, ok := matrix.Solve(g22, gradK)
	if !ok || matrix.Norm(grad21) == 0 {
		return nil
	}
	grad22 := matrix.Scale(-1, matrix.Mul(grad21, matrix.T(k)))
	gradient := matrix.Blocks(matrix.Zeros(n, n), matrix.Zeros(n, m), grad21, grad22)
	return normalized(matrix.Symmetrize(gradient))
}

// normalized returns X/‖X‖_F. It divides each entry, because 1/‖X‖_F overflows for a tiny X.
func normalized(x *mat.Dense) *mat.Dense {
	norm := matrix.Norm(x)
	var direction mat.Dense
	direction.Apply(func(_, _ int, entry float64) float64 { return entry / norm }, x)
	return &direction
}
