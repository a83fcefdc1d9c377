package riccati

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Cayley's transform turns a continuous equation into a discrete one, which doubling solves
// in matrix products alone. From this order up, that beats the Schur form several times
// over. It needs a problem that is well scaled and clearly stable, and the Schur form takes
// the rest.
const leastDoubled = 17

// A Solver gives the X of AᵀX + XA + C = 0 for any symmetric C.
type Solver interface {
	Solve(c *mat.Dense) *mat.Dense
}

// NewSolver returns the fastest that suits A, or ErrNotStabilizing.
func NewSolver(a *mat.Dense) (Solver, error) {
	if s := newCayley(a); s != nil {
		return s, nil
	}
	return NewLyapunov(a)
}

// typicalRate is the root mean square of A's singular values.
func typicalRate(a *mat.Dense) float64 {
	return matrix.Norm(a) / math.Sqrt(float64(a.RawMatrix().Rows))
}

// A cayley solves X = FᵀXF + 2γ·MᵀCM, where M = (γI − A)⁻¹ and F = 2γM − I.
type cayley struct {
	*Stein
	weighted *mat.Dense // √(2γ)·M
}

// newCayley returns nil unless the powers of F soon die out, without growing much first.
func newCayley(a *mat.Dense) *cayley {
	const mostSquarings, mostGrowth = 14, 10
	n, _ := a.Dims()
	if n < leastDoubled {
		return nil
	}
	gamma := typicalRate(a)
	m, ok := matrix.Solve(matrix.Shift(matrix.Scale(-1, a), gamma), matrix.Identity(n))
	if !ok {
		return nil
	}
	stein, err := newStein(matrix.Shift(matrix.Scale(2*gamma, m), -1), mostSquarings, mostGrowth*math.Sqrt(float64(n)))
	if err != nil {
		return nil
	}
	return &cayley{stein, matrix.Scale(math.Sqrt(2*gamma), m)}
}

func (s *cayley) Solve(c *mat.Dense) *mat.Dense {
	return s.Stein.Solve(matrix.Congruence(s.weighted, c))
}

// doubledStart returns a first P by the structured doubling of Chu, Fan and Lin, or nil.
// With S = (A − γI)⁻¹ and W = ((A − γI)ᵀ + QSG)⁻¹, the discrete problem has I + 2γWᵀ,
// 2γSGW and 2γWQS in place of A, G and Q.
func (p Problem) doubledStart() *mat.Dense {
	n, _ := p.B.Dims()
	if n < leastDoubled {
		return nil
	}
	g := p.Authority()
	gamma := 1.5 * math.Sqrt(typicalRate(p.A)*typicalRate(p.A)+typicalRate(matrix.Mul(g, p.Q)))
	shifted := matrix.Shift(p.A, -gamma)
	s, ok := matrix.Solve(shifted, matrix.Identity(n))
	if !ok {
		return nil
	}
	qs := matrix.Mul(p.Q, s)
	w, ok := matrix.Solve(matrix.Scale(0.5/gamma, matrix.Add(matrix.T(shifted), matrix.Mul(qs, g))), matrix.Identity(n))
	if !ok {
		return nil
	}
	return doubled(matrix.Shift(matrix.T(w), 1), matrix.Symmetrize(matrix.Mul(matrix.Mul(s, g), w)), matrix.Symmetrize(matrix.Mul(w, qs)))
}
