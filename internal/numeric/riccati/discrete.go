package riccati

import (
	"cmp"
	"math"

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
// It returns ErrNotStabilizing if A − BK is not Schur-stable.
func (p Discrete) Evaluate(k *mat.Dense) (*mat.Dense, error) {
	stein, err := NewStein(p.ClosedLoop(k))
	if err != nil {
		return nil, err
	}
	return stein.Solve(p.Under(k)), nil
}

// Curvature returns R + BᵀPB, the weight on a departure from the greedy input.
func (p Discrete) Curvature(value *mat.Dense) *mat.Dense {
	return matrix.Add(p.R, matrix.Congruence(p.B, value))
}

// Improve returns (R + BᵀPB)⁻¹(BᵀPA + Nᵀ), the gain that is greedy for the cost matrix P,
// or nil if there is none.
func (p Discrete) Improve(value *mat.Dense) *mat.Dense {
	bp := matrix.Mul(matrix.T(p.B), value)
	k, ok := matrix.Solve(p.Curvature(value), p.PlusCross(matrix.Mul(bp, p.A)))
	if !ok {
		return nil
	}
	return k
}

// Solve returns the stabilizing solution of the discrete algebraic Riccati equation
//
//	AᵀPA − P − (AᵀPB+N)(R+BᵀPB)⁻¹(AᵀPB+N)ᵀ + Q = 0.
//
// It scales the states as the continuous solver does, and finds a first P by structured
// doubling. It then refines P by Hewer's iteration, on a residual summed in twice the
// working precision. If that fails, it starts again from the P of an easier problem.
//
// Nothing inverts A, which dead time makes singular. Q may be semidefinite, and so may R
// as long as R + BᵀPB is definite. A closed-loop pole within about 1e-13 of the unit
// circle cannot be told from one on it, and is refused. The error wraps ErrNoSolution,
// and names the mode at fault.
func (p Discrete) Solve() (*Optimum, error) {
	if !IsDefinite(p.R) {
		return p.solveSingular()
	}
	d, ok := Problem(p).withoutCross().stateScales()
	if !ok {
		return nil, errRange
	}
	scaled := Discrete(Problem(p).scaled(d))
	plain := Discrete(Problem(scaled).withoutCross())

	starts := []func() *mat.Dense{plain.doublingStart, plain.cautiousStart, plain.neutralStart}
	for _, start := range starts {
		o, residual := scaled.refine(start())
		if o == nil {
			continue
		}
		residual = o.unscale(d, residual)
		o.Residual = p.relativeResidual(o, residual)
		if p.accepts(o, residual) {
			return o, nil
		}
	}
	return nil, plain.whyUnsolvable()
}

// solveSingular is Solve for a singular R. Doubling needs R⁻¹ but Hewer's iteration does
// not, so that iteration starts from the solution for a slightly heavier R.
func (p Discrete) solveSingular() (*Optimum, error) {
	const (
		// addedShare is the weight added to R, relative to a rough size of R + BᵀPB.
		addedShare = 1e-3

		// R + BᵀPB counts as singular if an eigenvalue is this small beside its norm.
		singularTolerance = 1e-12
	)
	roughCurvature := matrix.Norm(p.R) + matrix.Norm(p.Q)*math.Pow(matrix.Norm(p.B), 2)
	heavier := p
	heavier.R = matrix.Shift(p.R, addedShare*cmp.Or(roughCurvature, 1))
	if !IsDefinite(heavier.R) {
		return nil, errRange
	}
	start, err := heavier.Solve()
	if err != nil {
		return nil, err
	}

	o, residual := p.refine(start.P)
	if o == nil {
		return nil, errSingular
	}
	curvature := p.Curvature(o.P)
	if matrix.MinEigenvalue(curvature) <= singularTolerance*matrix.Norm(curvature) {
		return nil, errSingular
	}
	o.Residual = p.relativeResidual(o, residual)
	return o, nil
}

// IsDefinite reports whether a weight is positive definite by more than rounding error.
// Rounding can leave a tiny positive pivot in the Cholesky factorization of a singular
// matrix, so each pivot must be more than a few ε of its diagonal entry.
func IsDefinite(r *mat.Dense) bool {
	const minPivot = 4 * matrix.Eps
	factor, ok := matrix.Cholesky(r)
	if !ok {
		return false
	}
	for i, root := range matrix.DiagonalOf(factor) {
		if root*root <= minPivot*r.At(i, i) {
			return false
		}
	}
	return true
}

// relativeResidual returns the norm of the residual over the sum of the norms of the
// equation's terms.
func (p Discrete) relativeResidual(o *Optimum, residual *mat.Dense) float64 {
	linear := matrix.Norm(matrix.Congruence(p.A, o.P)) + matrix.Norm(o.P)
	quadratic := matrix.Norm(matrix.Congruence(o.K, p.Curvature(o.P)))
	norm := matrix.Norm(residual)
	if norm > 0 {
		return norm / (linear + quadratic + matrix.Norm(p.Q))
	}
	return 0
}

// accepts reports whether the optimum solves the equation as well as rounding allows.
func (p Discrete) accepts(o *Optimum, residual *mat.Dense) bool {
	// A larger relative residual is refused, even if rounding explains it.
	const maxResidual = 1e-3

	// Rounding P alone leaves a residual of up to ε·‖A−BK‖²·‖P‖.
	loopNorm := matrix.Norm(p.ClosedLoop(o.K))
	rounding := roundingAllowance * loopNorm * loopNorm * matrix.Norm(o.P)
	small := o.Residual <= residualTolerance || matrix.Norm(residual) <= rounding
	return small && o.Residual < maxResidual
}

// doublingStart returns a first P by structured doubling, or nil. It is the stabilizing
// solution if Q weights every unstable mode.
func (p Discrete) doublingStart() *mat.Dense {
	return structuredDoubling(p.A, Problem(p).Authority(), p.Q)
}

// cautiousStart returns the P for a heavier, positive definite Q, which weights every
// mode, or nil.
func (p Discrete) cautiousStart() *mat.Dense {
	const minAuthority = 1e-100 // It guards the division when B is 0.
	authority := max(matrix.Norm(Problem(p).Authority()), minAuthority)
	p.Q = matrix.Shift(p.Q, 2*matrix.Norm(p.Q)+addedWeight/authority)
	return p.doublingStart()
}

// neutralStart returns the P for Q = I/‖G‖, or nil. With that Q, the two terms of the
// I + GQ that doubling inverts are of like size.
func (p Discrete) neutralStart() *mat.Dense {
	n, _ := p.B.Dims()
	p.Q = matrix.Scale(1/matrix.Norm(Problem(p).Authority()), matrix.Identity(n))
	return p.doublingStart()
}
