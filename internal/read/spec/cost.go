package spec

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/read/limit"
)

// measured names what the cost weighs.
func (s *Spec) measured() string {
	if s.job == Design || s.Outputs != s.States {
		return "sensor"
	}
	return "state"
}

// orFromLog leaves a weight that is not given for a design to take from its log.
func orFromLog(ctx Context, read func(field) *mat.Dense) func(field) *mat.Dense {
	return func(f field) *mat.Dense {
		if ctx.Job == Design && ctx.hasLog && !f.present() {
			return nil
		}
		return read(f)
	}
}

func (s *Spec) readQ(f field) *mat.Dense {
	q := f.weight(s.Outputs, s.measured())
	if q != nil && s.job == Design && (!matrix.Semidefinite(q) || matrix.Norm(q) == 0) {
		f.fail(" must be positive semidefinite and not 0, but its least eigenvalue is %.3g", matrix.MinEigenvalue(q))
	} else if q != nil && !matrix.Semidefinite(q) {
		f.warn(" is indefinite, with the eigenvalue %.3g; the cost may have no minimum, and the paper's results do not cover it", matrix.MinEigenvalue(q))
	}
	return q
}

func (s *Spec) readR(f field) *mat.Dense {
	r := f.weight(s.Inputs, "input")
	if r == nil {
		return nil
	}
	ok := riccati.IsDefinite(r) && slices.Min(matrix.DiagonalOf(r)) > 1/limit.Magnitude
	if discrete := s.job == Solve && s.root.child("plant").child("dt") != nil; !ok && (!discrete || !matrix.Semidefinite(r)) {
		f.fail(" is not positive definite, or too nearly singular: its least eigenvalue is %.3g", matrix.MinEigenvalue(r))
	}
	return r
}

func (s *Spec) readN(f field) *mat.Dense {
	g, n, m := f.grid(), s.Outputs, s.Inputs
	if g == nil || n == 0 || m == 0 {
		return nil
	}
	switch rows, columns := g.dims(); {
	case rows == n && columns == m:
		return matrix.FromRows(g.rows)
	case g.flat && m == 1 && columns == n:
		return mat.NewDense(n, 1, g.rows[0])
	case g.lone && g.rows[0][0] == 0:
		return matrix.Zeros(n, m)
	case g.lone && n == m:
		return matrix.Scale(g.rows[0][0], matrix.Identity(n))
	}
	f.fail(" is %s, but %s and %s need %d×%d", g.shape(), plural(n, s.measured()), plural(m, "input"), n, m)
	return nil
}

// checkCost tests [Q N; Nᵀ R] by its Schur complement, which no unit of the inputs changes.
func (s *Spec) checkCost(f field) {
	if s.Q == nil || s.R == nil || s.N == nil {
		return
	}
	if gain, ok := matrix.Solve(s.R, matrix.T(s.N)); ok {
		if taken := matrix.Mul(s.N, gain); matrix.MinEigenvalue(matrix.Sub(s.Q, taken)) < -1e-12*matrix.Norm(taken) && matrix.Norm(taken) > 0 {
			f.get("N").warn(" makes [Q N; Nᵀ R] indefinite; the cost may have no minimum")
		}
	}
}
