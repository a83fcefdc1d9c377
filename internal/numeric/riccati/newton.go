package riccati

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

const (
	// maxNewtonSteps allows for a distant start, which only halves its error at each step
	// until it comes near. It spans the 53 bits of a float64 more than twice.
	maxNewtonSteps = 120

	// axisMargin is how near to the imaginary axis a pole may lie, relative to ‖A−BK‖.
	axisMargin = 16 * matrix.Eps

	// steadyMargin is the share of the stability margin that a step must keep, for the
	// poles to count as settled. When the solution has a pole on the stability boundary,
	// P appears to converge, but every step halves the margin.
	steadyMargin = 0.95
)

// refine runs Newton's method on the Riccati equation from a first value of P, which may
// be nil. Each step adds to P the correction X that solves
//
//	(A−BK)ᵀX + X(A−BK) + residual(P) = 0,
//
// where K is greedy for P. This is Kleinman's iteration, but in a form whose accuracy is
// that of the residual, and not that of the Lyapunov solver.
//
// It returns the solution and its residual, or nil if the iterates do not settle on a
// stabilizing solution.
func (p Problem) refine(value *mat.Dense) (*Optimum, *mat.Dense) {
	// If a step changes the closed loop by less than this share of the stability margin,
	// the old factorization still serves.
	const negligibleChange = 1e-11

	if value == nil {
		return nil, nil
	}
	residual, k := p.residual(value)
	progress := newProgress()
	for range maxNewtonSteps {
		loop := p.ClosedLoop(k)
		lyapunov, err := NewLyapunov(loop)
		if err != nil {
			break
		}
		margin := lyapunov.margin()
		if margin <= axisMargin*matrix.Norm(lyapunov.form.t) {
			break
		}

		correction := lyapunov.Solve(residual)
		value = matrix.Add(value, correction)
		residual, k = p.residual(value)
		if !progress.settledAfter(correction, value) {
			continue
		}

		// P has settled, but the poles must have settled too.
		newLoop := p.ClosedLoop(k)
		if matrix.Distance(loop, newLoop) > negligibleChange*margin {
			lyapunov, err = NewLyapunov(newLoop)
			if err != nil {
				break
			}
		}
		if lyapunov.margin() < steadyMargin*margin {
			continue
		}

		// The norm hides the small entries of P, which may need one more step.
		if !smallInEveryEntry(correction, value) {
			value = matrix.Add(value, lyapunov.Solve(residual))
			residual, k = p.residual(value)
		}
		return &Optimum{P: value, K: k, Poles: lyapunov.form.eigenvalues()}, residual
	}
	return nil, nil
}

// A progress follows the corrections of a Newton iteration, to tell when P has settled.
type progress struct {
	previous float64 // the norm of the last correction
}

func newProgress() progress { return progress{previous: math.Inf(1)} }

// settledAfter records a correction. It reports whether P has stopped changing, or only
// rounding still changes it.
func (p *progress) settledAfter(correction, value *mat.Dense) bool {
	const (
		// A correction of this relative size ends the iteration.
		tolerance = 1e-12

		// So does one of up to stallTolerance that is at least stallRatio times the one
		// before. Convergence that near is quadratic, so such a correction is rounding.
		stallTolerance = 1e-7
		stallRatio     = 0.9
	)
	size, scale := matrix.Norm(correction), matrix.Norm(value)
	converged := size <= tolerance*scale
	stalled := size <= stallTolerance*scale && size >= stallRatio*p.previous
	p.previous = size
	return converged || stalled
}

// smallInEveryEntry reports whether a correction X is so small, even beside the small
// entries of P, that the next one would be lost in rounding. The test is
// |Xᵢⱼ| ≤ 1e-11·√|PᵢᵢPⱼⱼ|, which does not depend on the units of the states.
func smallInEveryEntry(correction, value *mat.Dense) bool {
	const squaredTolerance = 1e-22
	for i, row := range matrix.Rows(correction) {
		for j, change := range row {
			if change*change > squaredTolerance*math.Abs(value.At(i, i)*value.At(j, j)) {
				return false
			}
		}
	}
	return true
}

// residual returns AᵀP + PA − WᵀR⁻¹W + Q, rounded only once, and the greedy gain K = R⁻¹W,
// where W = BᵀP + Nᵀ. Both are NaN if R is singular. It takes the symmetric part of
//
//	Q + 2AᵀP − KᵀW − Kᵀ(W − RK),
//
// whose error is of second order in that of K, so that a nearly singular R does no harm.
func (p Problem) residual(value *mat.Dense) (residual, k *mat.Dense) {
	n, m := p.B.Dims()
	w := extend(p.PlusCross(matrix.Zeros(m, n)))
	w.addProduct(matrix.T(p.B), value)

	// defect returns W − RK.
	minusR := matrix.Scale(-1, p.R)
	defect := func(k *mat.Dense) *mat.Dense {
		difference := w.clone()
		difference.addProduct(minusR, k)
		return difference.rounded()
	}

	// Solve RK = W, with one step of iterative refinement.
	k = matrix.Zeros(m, n)
	for range 2 {
		step, ok := matrix.Solve(p.R, defect(k))
		if !ok {
			return nanLike(value), nanLike(k)
		}
		k = matrix.Add(k, step)
	}

	// The terms that are already tiny go straight into the low part.
	minusKt := matrix.Scale(-1, matrix.T(k))
	sum := &extended{hi: matrix.Clone(p.Q), lo: matrix.Mul(minusKt, matrix.Add(w.lo, defect(k)))}
	sum.addProduct(matrix.Scale(2, matrix.T(p.A)), value)
	sum.addProduct(minusKt, w.hi)

	// The large parts of the sum cancel only against its transpose, so that must be added
	// before the rounding.
	sum.lo = matrix.Add(sum.lo, matrix.T(sum.lo))
	sum.addProduct(matrix.Identity(n), matrix.T(sum.hi))
	return matrix.Scale(0.5, sum.rounded()), k
}
