package riccati

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

const (
	// A solution is accepted if its relative residual is at most residualTolerance, or if
	// the residual is within roundingAllowance of what the rounding of P must leave.
	residualTolerance = 1e-13
	roundingAllowance = 8 * matrix.Eps

	// addedWeight is the small relative weight that a cautious start adds to every state,
	// so that even a Q of 0 becomes definite.
	addedWeight = 1e-6
)

// Solve returns the stabilizing solution of the algebraic Riccati equation
//
//	AᵀP + PA − (PB+N)R⁻¹(PB+N)ᵀ + Q = 0.
//
// It scales the states so that the Hamiltonian is balanced. It takes a first P from the
// Hamiltonian's stable invariant subspace (Laub's Schur method) or, for a large plant,
// from structured doubling. It then refines P by Newton's method, on a residual summed in
// twice the working precision.
//
// Newton's method converges from any P whose gain stabilizes the plant. If rounding has
// blurred the stable subspace, Solve gets such a P from an easier problem.
//
// Q may be indefinite. A closed-loop pole within about 1e-14·‖A−BK‖ of the imaginary axis
// cannot be told from one on it, and is refused. The error wraps ErrNoSolution, and names
// the mode at fault.
func (p Problem) Solve() (*Optimum, error) {
	d, ok := p.withoutCross().stateScales()
	if !ok {
		return nil, errRange
	}
	scaled := p.scaled(d)
	plain := scaled.withoutCross()

	starts := []func() *mat.Dense{plain.doublingStart, plain.schurMethod, plain.cautiousStart, plain.neutralStart}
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

// relativeResidual returns the norm of the residual over the sum of the norms of the
// equation's terms.
func (p Problem) relativeResidual(o *Optimum, residual *mat.Dense) float64 {
	norm := matrix.Norm(residual)
	if norm == 0 {
		return 0
	}
	linear := 2 * matrix.Norm(matrix.Mul(o.P, p.A))
	quadratic := matrix.Norm(matrix.Congruence(o.K, p.R))
	return norm / (linear + quadratic + matrix.Norm(p.Q))
}

// accepts reports whether the optimum solves the equation as well as rounding allows.
func (p Problem) accepts(o *Optimum, residual *mat.Dense) bool {
	// Rounding P alone leaves a residual of up to 2ε·‖A−BK‖·‖P‖. Under a high gain, that is
	// far more than ε times the terms of the equation.
	rounding := roundingAllowance * matrix.Norm(p.ClosedLoop(o.K)) * matrix.Norm(o.P)
	small := o.Residual <= residualTolerance || matrix.Norm(residual) <= rounding
	meaningful := o.Residual < 1 && matrix.Finite(o.P) && matrix.Finite(o.K)
	return small && meaningful
}

// schurMethod returns P = U₂U₁⁻¹, where [U₁; U₂] spans the stable invariant subspace of the
// Hamiltonian. It returns nil if there is no such subspace with an invertible U₁.
func (p Problem) schurMethod() *mat.Dense {
	n, _ := p.B.Dims()
	form, ok := newSchur(p.hamiltonian())
	if !ok {
		return nil
	}
	stable := form.moveStableFirst()
	if stable != n {
		return nil
	}

	u1 := matrix.Block(form.z, 0, 0, n, n)
	u2 := matrix.Block(form.z, n, 0, n, n)
	value, ok := matrix.Solve(matrix.T(u1), matrix.T(u2))
	if !ok {
		return nil
	}
	return matrix.Symmetrize(value)
}

// cautiousStart returns the P for a heavier, positive definite Q, or nil. That moves the
// closed-loop poles away from the imaginary axis.
func (p Problem) cautiousStart() *mat.Dense {
	p.Q = matrix.Shift(p.Q, 2*matrix.Norm(p.Q)+addedWeight*matrix.Norm(p.A))
	return p.schurMethod()
}

// neutralStart returns the P for the Q that suits the plant best numerically, or nil.
//
// Multiplying G by s and dividing Q by s divides P by s. So it scales G to the norm of A,
// takes Q = ‖A‖·I, which gives the Hamiltonian blocks of like size, and scales P back.
func (p Problem) neutralStart() *mat.Dense {
	n, _ := p.B.Dims()
	rate := matrix.Norm(p.A)
	s := rate / matrix.Norm(p.Authority())
	p.B = matrix.Scale(math.Sqrt(s), p.B)
	p.Q = matrix.Scale(rate, matrix.Identity(n))

	value := p.schurMethod()
	if value == nil {
		return nil
	}
	return matrix.Scale(s, value)
}
