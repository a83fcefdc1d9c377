package riccati

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Discrete is the plant x⁺ = Ax + Bu, with a cost that is summed over the samples.
type Discrete Problem

// ClosedLoop returns A − BK.
func (p Discrete) ClosedLoop(k *mat.Dense) *mat.Dense { return Problem(p).ClosedLoop(k) }

// Evaluate returns the cost matrix P of the gain K, which solves
//
//	(A−BK)ᵀP(A−BK) − P + Under(K) = 0.
//
// It returns ErrNotStabilizing if A−BK is not Schur-stable.
func (p Discrete) Evaluate(k *mat.Dense) (*mat.Dense, error) {
	stein, err := NewStein(p.ClosedLoop(k))
	if err != nil {
		return nil, err
	}
	return stein.Solve(p.Under(k)), nil
}

// Curvature returns R + BᵀPB, the weight of a departure from the greedy input.
func (p Discrete) Curvature(value *mat.Dense) *mat.Dense {
	return matrix.Add(p.R, matrix.Congruence(p.B, value))
}

// Improve returns (R + BᵀPB)⁻¹(BᵀPA + Nᵀ), the gain that is greedy for the cost
// matrix P, or nil if there is none.
func (p Discrete) Improve(value *mat.Dense) *mat.Dense {
	if k, ok := matrix.Solve(p.Curvature(value), p.PlusCross(matrix.Mul(matrix.Mul(matrix.T(p.B), value), p.A))); ok {
		return k
	}
	return nil
}

// Hewer runs his policy iteration, the discrete twin of Kleinman's, from a
// stabilizing gain until P changes by less than the relative tolerance. It is
// faster than Solve from a good gain, and gives neither poles nor residual.
func (p Discrete) Hewer(k *mat.Dense, tolerance float64) (*Optimum, error) {
	var previous *mat.Dense
	for range maxNewtonSteps {
		value, err := p.Evaluate(k)
		if err != nil {
			return nil, err
		}
		if k = p.Improve(value); k == nil {
			break
		}
		if previous != nil && matrix.Distance(value, previous) <= tolerance*matrix.Norm(value) {
			return &Optimum{P: value, K: k}, nil
		}
		previous = value
	}
	return nil, ErrNoSolution
}

// Solve returns the stabilizing solution of the Riccati equation
//
//	AᵀPA − P − (AᵀPB+N)(R+BᵀPB)⁻¹(AᵀPB+N)ᵀ + Q = 0.
//
// It scales the states as the continuous solver does, finds a first gain by the
// structured doubling of Chu, Fan and Lin, and goes on by Hewer's iteration, on a
// residual summed in twice the working precision. Nothing inverts A, and Q may be
// semidefinite, as may R while R + BᵀPB is definite. A closed-loop pole within about 1e-13 of the unit circle cannot
// be told from one on it, and is refused. The error names the mode at fault.
func (p Discrete) Solve() (*Optimum, error) {
	if !IsDefinite(p.R) {
		return p.solveSingular()
	}
	if !matrix.Finite(Problem(p).withoutCross().hamiltonian()) {
		return nil, errRange
	}
	d := Problem(p).withoutCross().stateScales()
	inverse, scaled := matrix.Reciprocals(d), Discrete(Problem(p).scaled(d))
	plain := Discrete(Problem(scaled).withoutCross())
	for _, start := range []func() *mat.Dense{plain.doubling, plain.cautiousStart, plain.neutralStart} {
		o, residual := scaled.refine(start())
		if o == nil {
			continue
		}
		o.P, o.K, residual = matrix.Rescale(inverse, o.P, inverse), matrix.Rescale(nil, o.K, inverse), matrix.Rescale(inverse, residual, inverse)
		o.Residual = p.relative(o, residual)
		// Rounding P alone leaves a residual of up to ε·‖A−BK‖²·‖P‖.
		gain := matrix.Norm(p.ClosedLoop(o.K))
		if solved := o.Residual <= 1e-13 || matrix.Norm(residual) <= 8*matrix.Eps*gain*gain*matrix.Norm(o.P); solved && o.Residual < 1e-3 {
			return o, nil
		}
	}
	return nil, plain.whyUnsolvable()
}

// doubling returns the cost of a horizon that doubles at each step, once it has
// settled, or else nil. That is the stabilizing P if Q sees every unstable mode.
func (p Discrete) doubling() *mat.Dense { return doubled(p.A, Problem(p).Authority(), p.Q) }

func doubled(a, g, h *mat.Dense) *mat.Dense {
	n, _ := a.Dims()
	for range 60 {
		solved, ok := matrix.Solve(matrix.Shift(matrix.Mul(g, h), 1), matrix.Beside(a, g))
		if !ok {
			return nil
		}
		wa, wg := matrix.Block(solved, 0, 0, n, n), matrix.Block(solved, 0, n, n, n)
		change := matrix.Symmetrize(matrix.Mul(matrix.T(a), matrix.Mul(h, wa)))
		a, g, h = matrix.Mul(a, wa), matrix.Add(g, matrix.Symmetrize(matrix.Congruence(matrix.T(a), wg))), matrix.Add(h, change)
		if matrix.Norm(change) <= 1e-10*matrix.Norm(h) && (matrix.Norm(a) < 0.1 || matrix.Norm(h) == 0) {
			break
		}
	}
	return h
}

// cautiousStart solves with a heavier Q, which sees every mode.
func (p Discrete) cautiousStart() *mat.Dense {
	p.Q = matrix.Shift(p.Q, 2*matrix.Norm(p.Q)+1e-6/max(matrix.Norm(Problem(p).Authority()), 1e-100))
	return p.doubling()
}

// neutralStart solves with the Q that is of like size as the inputs' authority.
func (p Discrete) neutralStart() *mat.Dense {
	n, _ := p.B.Dims()
	p.Q = matrix.Scale(1/matrix.Norm(Problem(p).Authority()), matrix.Identity(n))
	return p.doubling()
}

// refine takes Hewer's steps as corrections to a first value of P, which may be
// nil. It returns the solution and its residual, or nil if the iterates do not
// settle on a stabilizing one.
func (p Discrete) refine(value *mat.Dense) (*Optimum, *mat.Dense) {
	if value == nil {
		return nil, nil
	}
	previous, margin := math.Inf(1), math.NaN()
	residual, k := p.residual(value)
	for step := 0; step < maxNewtonSteps && k != nil; step++ {
		stein, err := NewStein(p.ClosedLoop(k))
		if err != nil {
			break
		}
		correction := stein.Solve(residual)
		value = matrix.Add(value, correction)
		residual, k = p.residual(value)

		// As in continuous time, P looks still on the way to a pole on the circle,
		// but every step halves the margin.
		size, scale := matrix.Norm(correction), matrix.Norm(value)
		settled := size <= 1e-12*scale || size <= 1e-7*scale && size >= 0.9*previous
		if previous = size; !settled || k == nil {
			continue
		}
		poles, before := outermostFirst(matrix.Eigenvalues(p.ClosedLoop(k))), margin
		if poles == nil {
			break
		}
		if margin = 1 - cmplx.Abs(poles[0]); margin <= 1e-13 {
			break
		}
		if margin > 0.95*before || margin > 1e-3 && slightEverywhere(correction, value) {
			return &Optimum{P: value, K: k, Poles: poles}, residual
		}
	}
	return nil, nil
}

// residual returns that of the Riccati equation, rounded only once, and the greedy
// K or nil. It sums the form
//
//	(A−BK)ᵀP(A−BK) − P + Under(K),
//
// which is of second order in the error of K.
func (p Discrete) residual(value *mat.Dense) (residual, k *mat.Dense) {
	if k = p.Improve(value); k == nil {
		return nil, nil
	}
	n, _ := value.Dims()
	minusK := matrix.Scale(-1, k)
	loop := widen(p.A).add(p.B, minusK)
	sum := widen(p.Q).add(matrix.Scale(-1, matrix.Identity(n)), value)
	sum.addWide(loop.transposed(), widen(matrix.Zeros(n, n)).addWide(widen(value), loop))
	sum.addWide(widen(matrix.T(k)), widen(matrix.Zeros(k.Dims())).add(p.R, k))
	if p.N != nil {
		sum.add(p.N, minusK).add(matrix.T(minusK), matrix.T(p.N))
	}
	return matrix.Symmetrize(sum.rounded()), k
}

func outermostFirst(modes []complex128) []complex128 {
	slices.SortStableFunc(modes, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(b), cmplx.Abs(a)) })
	return modes
}

// relative returns the size of a residual over that of the equation's terms.
func (p Discrete) relative(o *Optimum, residual *mat.Dense) float64 {
	terms := matrix.Norm(matrix.Congruence(p.A, o.P)) + matrix.Norm(o.P) + matrix.Norm(matrix.Congruence(o.K, p.Curvature(o.P))) + matrix.Norm(p.Q)
	if norm := matrix.Norm(residual); norm > 0 {
		return norm / terms
	}
	return 0
}

// IsDefinite reports whether a weight is positive definite beyond rounding, which can leave a pivot where
// a singular matrix has none.
func IsDefinite(r *mat.Dense) bool {
	root, ok := matrix.Cholesky(r)
	for i := 0; ok && i < r.RawMatrix().Rows; i++ {
		ok = root.At(i, i)*root.At(i, i) > 4*matrix.Eps*r.At(i, i)
	}
	return ok
}

// solveSingular starts Hewer's iteration, which never inverts R, from the solution for a heavier one.
func (p Discrete) solveSingular() (*Optimum, error) {
	heavier := p
	heavier.R = matrix.Shift(p.R, 1e-3*cmp.Or(matrix.Norm(p.R)+matrix.Norm(p.Q)*math.Pow(matrix.Norm(p.B), 2), 1))
	if !IsDefinite(heavier.R) {
		return nil, errRange
	}
	start, err := heavier.Solve()
	if err != nil {
		return nil, err
	}
	o, residual := p.refine(start.P)
	if o == nil || matrix.MinEigenvalue(p.Curvature(o.P)) <= 1e-12*matrix.Norm(p.Curvature(o.P)) {
		return nil, fmt.Errorf("%w: R is singular, and so is R + BᵀPB, or the loop has a pole on the unit circle; give each input some weight", ErrNoSolution)
	}
	o.Residual = p.relative(o, residual)
	return o, nil
}
