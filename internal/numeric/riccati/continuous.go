package riccati

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Optimum is the solution of an LQR problem.
type Optimum struct {
	P, K     *mat.Dense
	Poles    []complex128 // of A − BK, the least stable first
	Residual float64      // of the equation, over the sum of its terms' Frobenius norms
}

// Solve returns the stabilizing solution of the Riccati equation
//
//	AᵀP + PA − (PB+N)R⁻¹(PB+N)ᵀ + Q = 0.
//
// It scales the states so that the Hamiltonian is balanced, takes P from its
// stable invariant subspace (Laub's Schur method) or, if it is large, by
// doubling, and refines P by Newton's
// method on a residual summed in twice the working precision. Q may be
// indefinite. A closed-loop pole within about 1e-14·‖A−BK‖ of the imaginary
// axis cannot be told from one on it, and is refused. The error names the mode
// at fault.
func (p Problem) Solve() (*Optimum, error) {
	if !matrix.Finite(p.withoutCross().hamiltonian()) {
		return nil, errRange
	}
	d := p.withoutCross().stateScales()
	inverse, scaled := matrix.Reciprocals(d), p.scaled(d)
	plain := scaled.withoutCross()

	for _, start := range []func() *mat.Dense{plain.doubledStart, plain.schurMethod, plain.cautiousStart, plain.neutralStart} {
		o, residual := scaled.refine(start())
		if o == nil {
			continue
		}
		o.P, o.K, residual = matrix.Rescale(inverse, o.P, inverse), matrix.Rescale(nil, o.K, inverse), matrix.Rescale(inverse, residual, inverse)
		// Rounding P alone leaves a residual of up to 2ε·‖A−BK‖·‖P‖, which under a
		// high gain is far more than ε times the terms of the equation.
		o.Residual = p.relativeResidual(residual, o.P, o.K)
		solved := o.Residual <= 1e-13 || matrix.Norm(residual) <= 8*matrix.Eps*matrix.Norm(p.ClosedLoop(o.K))*matrix.Norm(o.P)
		if solved && o.Residual < 1 && matrix.Finite(o.P) && matrix.Finite(o.K) {
			return o, nil
		}
	}
	return nil, plain.whyUnsolvable()
}

// Authority returns BR⁻¹Bᵀ.
func (p Problem) Authority() *mat.Dense {
	k, ok := matrix.Solve(p.R, matrix.T(p.B))
	if !ok {
		return matrix.Scale(math.NaN(), p.A)
	}
	return matrix.Symmetrize(matrix.Mul(p.B, k))
}

// hamiltonian returns [A −BR⁻¹Bᵀ; −Q −Aᵀ].
func (p Problem) hamiltonian() *mat.Dense {
	return matrix.Blocks(p.A, matrix.Scale(-1, p.Authority()), matrix.Scale(-1, p.Q), matrix.Scale(-1, matrix.T(p.A)))
}

// stateScales returns the powers of two d for which the change of state x = Dx̃
// comes nearest to balancing the Hamiltonian. Only a scaling of the form
// diag(D, D⁻¹) leaves it the Hamiltonian of a Riccati equation.
func (p Problem) stateScales() []float64 {
	h := p.hamiltonian()
	n, _ := p.B.Dims()
	for i := range 2 * n {
		h.Set(i, i, 0) // no scaling changes the diagonal, so it must not vote
	}
	free, d := matrix.Balance(h), make([]float64, n)
	for i := range d {
		d[i] = math.Exp2(math.Round((math.Log2(free[i]) - math.Log2(free[n+i])) / 2))
	}
	return d
}

// schurMethod returns U₂U₁⁻¹, where [U₁; U₂] spans the stable invariant
// subspace of the Hamiltonian, or nil if there is no such subspace of that form.
func (p Problem) schurMethod() *mat.Dense {
	n, _ := p.B.Dims()
	form, ok := newSchur(p.hamiltonian())
	if !ok || form.moveStableFirst() != n {
		return nil
	}
	value, ok := matrix.Solve(matrix.T(matrix.Block(form.z, 0, 0, n, n)), matrix.T(matrix.Block(form.z, n, 0, n, n)))
	if !ok {
		return nil
	}
	return matrix.Symmetrize(value)
}

// Newton's method converges from any P whose gain stabilizes. When rounding has
// blurred the Hamiltonian's two halves, these easier problems supply one.

// cautiousStart solves with a heavier Q, which moves poles off the axis.
func (p Problem) cautiousStart() *mat.Dense {
	p.Q = matrix.Shift(p.Q, 2*matrix.Norm(p.Q)+1e-6*matrix.Norm(p.A))
	return p.schurMethod()
}

// neutralStart solves with the Q that gives the Hamiltonian's blocks like sizes.
func (p Problem) neutralStart() *mat.Dense {
	n, _ := p.B.Dims()
	rate := matrix.Norm(p.A)
	size := rate / matrix.Norm(p.Authority())
	p.B, p.Q = matrix.Scale(math.Sqrt(size), p.B), matrix.Scale(rate, matrix.Identity(n))
	if value := p.schurMethod(); value != nil {
		return matrix.Scale(size, value)
	}
	return nil
}
