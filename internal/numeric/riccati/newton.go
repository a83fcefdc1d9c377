package riccati

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

const (
	// A far start halves its error at each step until it comes near, so this
	// spans the whole range of float64's digits twice.
	maxNewtonSteps = 120

	// axisMargin is how near to the imaginary axis, relative to ‖A−BK‖, a pole
	// may lie.
	axisMargin = 16 * matrix.Eps
)

// refine runs Newton's method on the Riccati equation from a first value of P,
// which may be nil. It returns the solution and its residual, or nil if the
// iterates do not settle on a stabilizing one.
func (p Problem) refine(value *mat.Dense) (*Optimum, *mat.Dense) {
	if value == nil {
		return nil, nil
	}
	residual, k := p.residual(value)
	previous := math.Inf(1)
	for range maxNewtonSteps {
		loop := p.ClosedLoop(k)
		lyapunov, err := NewLyapunov(loop)
		if err != nil {
			break
		}
		margin := -lyapunov.form.abscissa()
		if margin <= axisMargin*matrix.Norm(lyapunov.form.t) {
			break
		}
		correction := lyapunov.Solve(residual)
		value = matrix.Add(value, correction)
		residual, k = p.residual(value)

		// Done when P has stopped changing, or only rounding still changes it.
		// On the way to a pole on the axis P looks as still, but every step
		// halves the margin, so the poles must have settled too.
		size, scale := matrix.Norm(correction), matrix.Norm(value)
		settled := size <= 1e-12*scale || size <= 1e-7*scale && size >= 0.9*previous
		if previous = size; !settled {
			continue
		}
		final := lyapunov
		if after := p.ClosedLoop(k); matrix.Distance(loop, after) > 1e-11*margin {
			if final, err = NewLyapunov(after); err != nil {
				break
			}
		}
		if -final.form.abscissa() < 0.95*margin {
			continue
		}
		if !slightEverywhere(correction, value) {
			value = matrix.Add(value, final.Solve(residual))
			residual, k = p.residual(value)
		}
		return &Optimum{P: value, K: k, Poles: final.form.eigenvalues()}, residual
	}
	return nil, nil
}

// slightEverywhere reports whether a correction is so small, even beside the
// small entries of P, that the next would be lost in rounding.
func slightEverywhere(correction, value *mat.Dense) bool {
	for i, row := range matrix.Rows(correction) {
		for j, change := range row {
			if change*change > 1e-22*math.Abs(value.At(i, i)*value.At(j, j)) {
				return false
			}
		}
	}
	return true
}

// residual returns AᵀP + PA − WᵀR⁻¹W + Q, rounded only once, and K = R⁻¹W, where
// W = BᵀP + Nᵀ. It sums the form
//
//	AᵀP + PA + Q − KᵀW + Kᵀ(RK − W),
//
// whose symmetric part is of second order in the error of K, so that a nearly
// singular R does no harm.
func (p Problem) residual(value *mat.Dense) (residual, k *mat.Dense) {
	n, m := p.B.Dims()
	w := widen(p.PlusCross(matrix.Zeros(m, n))).add(matrix.T(p.B), value)
	// W − RK, which refines K and then enters the sum
	defect := func(k *mat.Dense) *mat.Dense { return w.clone().add(matrix.Scale(-1, p.R), k).rounded() }
	k = matrix.Zeros(m, n)
	for range 2 {
		step, ok := matrix.Solve(p.R, defect(k))
		if !ok {
			return matrix.Scale(math.NaN(), value), matrix.Scale(math.NaN(), k)
		}
		k = matrix.Add(k, step)
	}
	minusKt := matrix.Scale(-1, matrix.T(k))
	sum := &wideSum{matrix.Clone(p.Q), matrix.Mul(minusKt, matrix.Add(w.lo, defect(k)))}
	sum.add(matrix.Scale(2, matrix.T(p.A)), value).add(minusKt, w.hi)
	// The sum is not symmetric, and its large parts cancel only against its transpose.
	sum.lo = matrix.Add(sum.lo, matrix.T(sum.lo))
	return matrix.Scale(0.5, sum.add(matrix.Identity(n), matrix.T(sum.hi)).rounded()), k
}

func (p Problem) relativeResidual(residual, value, k *mat.Dense) float64 {
	norm := matrix.Norm(residual)
	if norm == 0 {
		return 0
	}
	return norm / (2*matrix.Norm(matrix.Mul(value, p.A)) + matrix.Norm(matrix.Congruence(k, p.R)) + matrix.Norm(p.Q))
}
