package solver

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// searchEffort returns how many starts to try, each also reversed, and how many steps to
// climb from one. A step costs n³, so a large plant gets fewer.
func searchEffort(states int) (starts, ascents int) {
	if states > 24 {
		return 1, 8
	}
	return 3, 25
}

// WorstFault searches for the ΔG that leaves the next gain's cost farthest from
// the optimum P*, by projected gradient ascent from several starts. It stops at
// once on a ΔG that destabilizes or makes Ĝ₂₂ singular. The search is local,
// so the harm found is a lower bound on the worst.
func (p Model) WorstFault(optimum *mat.Dense, rng *rand.Rand) Fault {
	n, m := p.B.Dims()
	starts, ascents := searchEffort(n)
	return func(_, value *mat.Dense, size float64) (*mat.Dense, *mat.Dense) {
		exact := p.G(value)
		var worst *mat.Dense
		most := -1.0
		for range starts {
			start := matrix.RandomSymmetric(rng, n+m, size)
			for _, sign := range []float64{1, -1} {
				delta, harm := p.ascend(exact, matrix.Scale(sign, start), optimum, ascents)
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
func (p Model) ascend(exact, delta, optimum *mat.Dense, ascents int) (*mat.Dense, float64) {
	size, stride := matrix.Norm(delta), 1e3
	harm, gradient := p.harm(matrix.Add(exact, delta), optimum)
	for range ascents {
		if gradient == nil {
			break
		}
		tried := matrix.Scale(size, unit(matrix.Combine(1, unit(delta), stride, gradient)))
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
func (p Model) harm(g, optimum *mat.Dense) (float64, *mat.Dense) {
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
	distance := matrix.Norm(excess)
	adjoint, err := p.adjoint(k)
	if err != nil || distance == 0 {
		return distance, nil
	}
	// The gradient in K is (G₂₂K − G₂₁)Y, where Y solves the adjoint equation for P − P*,
	// and dK = Ĝ₂₂⁻¹(dĜ₂₁ − dĜ₂₂K).
	exact := p.G(value)
	inGain := matrix.Mul(matrix.Sub(matrix.Mul(matrix.Block(exact, n, n, m, m), k), matrix.Block(exact, n, 0, m, n)), adjoint.Solve(unit(excess)))
	in21, ok := matrix.Solve(matrix.Block(g, n, n, m, m), inGain)
	if !ok || matrix.Norm(in21) == 0 {
		return distance, nil
	}
	in22 := matrix.Scale(-1, matrix.Mul(in21, matrix.T(k)))
	return distance, unit(matrix.Symmetrize(matrix.Blocks(matrix.Zeros(n, n), matrix.Zeros(n, m), in21, in22)))
}

// unit returns X/‖X‖_F. It divides, because 1/‖X‖_F overflows for a tiny X.
func unit(x *mat.Dense) *mat.Dense {
	norm := matrix.Norm(x)
	var direction mat.Dense
	direction.Apply(func(_, _ int, entry float64) float64 { return entry / norm }, x)
	return &direction
}
