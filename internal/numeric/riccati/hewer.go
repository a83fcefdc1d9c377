package riccati

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Hewer runs Hewer's policy iteration, the discrete form of Kleinman's. From a stabilizing
// gain, it alternates Evaluate and Improve until P changes by no more than the relative
// tolerance. From a good gain it is faster than Solve, but it leaves the optimum's Poles
// and Residual unset.
func (p Discrete) Hewer(k *mat.Dense, tolerance float64) (*Optimum, error) {
	var previous *mat.Dense
	for range maxNewtonSteps {
		value, err := p.Evaluate(k)
		if err != nil {
			return nil, err
		}
		k = p.Improve(value)
		if k == nil {
			break
		}
		if previous != nil && matrix.Distance(value, previous) <= tolerance*matrix.Norm(value) {
			return &Optimum{P: value, K: k}, nil
		}
		previous = value
	}
	return nil, ErrNoSolution
}

// refine runs Hewer's iteration as Newton's method, from a first value of P, which may be
// nil. Each step adds to P the correction X that solves
//
//	(A−BK)ᵀX(A−BK) − X + residual(P) = 0,
//
// where K is greedy for P. It returns the solution and its residual, or nil if the
// iterates do not settle on a stabilizing solution.
func (p Discrete) refine(value *mat.Dense) (*Optimum, *mat.Dense) {
	const (
		// circleMargin is how near to the unit circle a pole may lie.
		circleMargin = 1e-13

		// Poles this far inside the circle need no second step to show that they have
		// settled, if the correction was small in every entry.
		clearMargin = 1e-3
	)
	if value == nil {
		return nil, nil
	}
	residual, k := p.residual(value)
	if k == nil {
		return nil, nil
	}

	progress := newProgress()
	previousMargin := math.Inf(1)
	for range maxNewtonSteps {
		stein, err := NewStein(p.ClosedLoop(k))
		if err != nil {
			break
		}
		correction := stein.Solve(residual)
		value = matrix.Add(value, correction)
		residual, k = p.residual(value)
		if k == nil {
			break
		}
		if !progress.settledAfter(correction, value) {
			continue
		}

		// P has settled, but the poles must have settled too.
		poles := outermostFirst(matrix.Eigenvalues(p.ClosedLoop(k)))
		if poles == nil {
			break
		}
		margin := 1 - cmplx.Abs(poles[0])
		if margin <= circleMargin {
			break
		}
		steady := margin > steadyMargin*previousMargin
		clearlyStable := margin > clearMargin && smallInEveryEntry(correction, value)
		if steady || clearlyStable {
			return &Optimum{P: value, K: k, Poles: poles}, residual
		}
		previousMargin = margin
	}
	return nil, nil
}

// residual returns the residual of the Riccati equation at P, rounded only once, and the
// gain K that is greedy for P. Both are nil if there is no such gain. It sums the form
//
//	(A−BK)ᵀP(A−BK) − P + Under(K),
//
// whose error is of second order in that of K.
func (p Discrete) residual(value *mat.Dense) (residual, k *mat.Dense) {
	k = p.Improve(value)
	if k == nil {
		return nil, nil
	}
	m, n := k.Dims()
	minusK := matrix.Scale(-1, k)

	loop := extend(p.A)
	loop.addProduct(p.B, minusK)
	valueLoop := extend(matrix.Zeros(n, n))
	valueLoop.addExtendedProduct(extend(value), loop)
	rk := extend(matrix.Zeros(m, n))
	rk.addProduct(p.R, k)

	sum := extend(p.Q)
	sum.addProduct(matrix.Scale(-1, matrix.Identity(n)), value)
	sum.addExtendedProduct(loop.transposed(), valueLoop)
	sum.addExtendedProduct(extend(matrix.T(k)), rk)
	if p.N != nil {
		sum.addProduct(p.N, minusK)
		sum.addProduct(matrix.T(minusK), matrix.T(p.N))
	}
	return matrix.Symmetrize(sum.rounded()), k
}

// outermostFirst sorts modes by descending modulus, in place, and returns them.
func outermostFirst(modes []complex128) []complex128 {
	slices.SortStableFunc(modes, func(a, b complex128) int {
		return cmp.Compare(cmplx.Abs(b), cmplx.Abs(a))
	})
	return modes
}
