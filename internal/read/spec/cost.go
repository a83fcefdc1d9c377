package spec

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/read/limit"
)

// weightedSignal returns the noun for the signals that Q weighs.
func (s *Spec) weightedSignal() string {
	if s.job == Design || s.Outputs != s.States {
		return "sensor"
	}
	return "state"
}

// orFromLog changes the reader of a weight for a design from a log. A missing weight is
// then nil and not I, and the design derives it from the variances in the log.
func orFromLog(ctx Context, read func(field) *mat.Dense) func(field) *mat.Dense {
	return func(f field) *mat.Dense {
		if ctx.Job == Design && ctx.hasLog && !f.present() {
			return nil
		}
		return read(f)
	}
}

// readQ reads cost.Q. An indefinite Q is an error for a design. The other jobs only warn,
// since the Riccati equation may still have a stabilizing solution.
func (s *Spec) readQ(f field) *mat.Dense {
	q := f.weight(s.Outputs, s.weightedSignal())
	if q == nil {
		return nil
	}

	semidefinite := matrix.Semidefinite(q)
	switch {
	case s.job == Design && (!semidefinite || matrix.Norm(q) == 0):
		f.fail(" must be positive semidefinite and not 0, but its least eigenvalue is %.3g", matrix.MinEigenvalue(q))
	case !semidefinite:
		f.warn(" is indefinite, with the eigenvalue %.3g; "+
			"the cost may have no minimum, and the paper's results do not cover it", matrix.MinEigenvalue(q))
	}
	return q
}

// readR reads cost.R, which must be positive definite. The exception is rpi lqr on a
// discrete plant. It inverts only R + BᵀPB, so R may be semidefinite.
func (s *Spec) readR(f field) *mat.Dense {
	r := f.weight(s.Inputs, "input")
	if r == nil {
		return nil
	}

	definite := riccati.IsDefinite(r) && slices.Min(matrix.DiagonalOf(r)) > 1/limit.Magnitude
	if definite {
		return r
	}
	discreteLQR := s.job == Solve && s.root.child("plant").child("dt") != nil
	if !discreteLQR || !matrix.Semidefinite(r) {
		f.fail(" is not positive definite, or too nearly singular: its least eigenvalue is %.3g",
			matrix.MinEigenvalue(r))
	}
	return r
}

// readN reads cost.N, the weight of the cross term.
func (s *Spec) readN(f field) *mat.Dense {
	g := f.grid()
	n, m := s.Outputs, s.Inputs
	if g == nil || n == 0 || m == 0 {
		return nil
	}

	rows, columns := g.dims()
	if rows == n && columns == m {
		return matrix.FromRows(g.rows) // Unlike asMatrix, this keeps the sign of a lone −0.
	}
	cross := g.asMatrix(n, m)
	if cross == nil {
		f.fail(" is %s, but %s and %s need %d×%d", g.shape(), plural(n, s.weightedSignal()), plural(m, "input"), n, m)
	}
	return cross
}

// schurTolerance allows for rounding in a Schur complement that should be singular, as it
// is for a cost of the form ‖Cx + Du‖². It is relative to the term that is subtracted.
const schurTolerance = 1e-12

// checkCost warns if the cross term makes the cost indefinite. For a positive definite R,
//
//	[Q N; Nᵀ R] ⪰ 0  ⇔  Q − NR⁻¹Nᵀ ⪰ 0.
//
// It tests the Schur complement on the right, which does not depend on the inputs' units.
func (s *Spec) checkCost(f field) {
	if s.Q == nil || s.R == nil || s.N == nil {
		return
	}
	gain, ok := matrix.Solve(s.R, matrix.T(s.N))
	if !ok {
		return
	}

	crossTerm := matrix.Mul(s.N, gain)
	scale := matrix.Norm(crossTerm)
	least := matrix.MinEigenvalue(matrix.Sub(s.Q, crossTerm))
	if scale > 0 && least < -schurTolerance*scale {
		f.get("N").warn(" makes [Q N; Nᵀ R] indefinite; the cost may have no minimum")
	}
}
