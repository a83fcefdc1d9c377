package solver

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/matrix"
)

const (
	worstStarts  = 3 // each is also tried reversed
	worstAscents = 25
)

// WorstFault searches for the ΔG that leaves the next gain's cost farthest from
// the optimum P*, by projected gradient ascent from several starts. It stops at
// once on a ΔG that destabilizes or makes Ĝ₂₂ singular. The search is local,
// so the harm found is a lower bound on the worst.
func (p Problem) WorstFault(optimum *mat.Dense, rng *rand.Rand) Fault {
	n, m := p.B.Dims()
	return func(_, value *mat.Dense, size float64) (*mat.Dense, *mat.Dense) {
		exact := p.G(value)
		var worst *mat.Dense
		most := -1.0
		for range worstStarts {
			start := matrix.RandomSymmetric(rng, n+m, size)
			for _, sign := range []float64{1, -1} {
				delta, harm := p.ascend(exact, matrix.Scale(sign, start), optimum)
				if math.IsInf(harm, 1) {
					return matrix.Add(exact, delta), value
				}
				if harm > most {
					worst, most = delta, harm
				}
			}
		}
		return matrix.Add(exact, worst), value
	}
}

// ascend climbs from ΔG on the sphere of its own norm.
func (p Problem) ascend(exact, delta, optimum *mat.Dense) (*mat.Dense, float64) {
	size, stride := matrix.Norm(delta), 1e3
	harm, gradient := p.harm(matrix.Add(exact, delta), optimum)
	for range worstAscents {
		if gradient == nil || matrix.Norm(gradient) == 0 {
			break
		}
		tried := matrix.Combine(1/size, delta, stride/matrix.Norm(gradient), gradient)
		tried = matrix.Scale(size/matrix.Norm(tried), tried)
		triedHarm, triedGradient := p.harm(matrix.Add(exact, tried), optimum)
		if triedHarm <= harm {
			stride = min(stride, 2) / 4
			continue
		}
		gained := triedHarm / harm
		if delta, harm, gradient = tried, triedHarm, triedGradient; gained < 1+1e-6 {
			break
		}
	}
	return delta, harm
}

// harm returns ‖P − P*‖_F for the gain K = Ĝ₂₂⁻¹Ĝ₂₁, and the direction of its
// gradient in Ĝ. It is infinite, with no gradient, if K does not stabilize.
func (p Problem) harm(g, optimum *mat.Dense) (float64, *mat.Dense) {
	n, m := p.B.Dims()
	k, err := p.Update(g)
	if err != nil {
		return math.Inf(1), nil
	}
	value, err := p.Evaluate(k)
	if err != nil {
		return math.Inf(1), nil
	}
	excess := matrix.Sub(value, optimum)
	adjoint, err := NewLyapunov(matrix.T(p.ClosedLoop(k)))
	if err != nil {
		return matrix.Norm(excess), nil
	}
	// The gradient in K is (RK − BᵀP)Y, where (A−BK)Y + Y(A−BK)ᵀ + P − P* = 0,
	// and dK = Ĝ₂₂⁻¹(dĜ₂₁ − dĜ₂₂K).
	inGain := matrix.Mul(matrix.Sub(matrix.Mul(p.R, k), matrix.Mul(matrix.T(p.B), value)), adjoint.Solve(excess))
	in21, ok := matrix.Solve(matrix.Block(g, n, n, m, m), inGain)
	if !ok {
		return matrix.Norm(excess), nil
	}
	in22 := matrix.Scale(-1, matrix.Mul(in21, matrix.T(k)))
	return matrix.Norm(excess), matrix.Symmetrize(matrix.Blocks(matrix.Zeros(n, n), matrix.Zeros(n, m), in21, in22))
}
