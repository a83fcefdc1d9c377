package riccati

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// The Cayley transform s ↦ (γ + s)/(γ − s), for γ > 0, maps the left half-plane into the
// unit disc. It turns a continuous equation into a discrete one with the same solution,
// which doubling solves in matrix products alone. That needs a problem which is well
// scaled and clearly stable. The Schur form takes all the others.

// minDoublingOrder is the order from which doubling is tried. There it is several times
// as fast as the Schur form.
const minDoublingOrder = 17

// A cayley solves the Lyapunov equation AᵀX + XA + C = 0 as the Stein equation
//
//	X = FᵀXF + 2γ·MᵀCM,  where M = (γI − A)⁻¹ and F = 2γM − I.
type cayley struct {
	stein   *Stein     // the solver for F
	scaledM *mat.Dense // √(2γ)·M
}

// newCayley returns nil if A is too small for doubling to pay, or does not suit it.
func newCayley(a *mat.Dense) *cayley {
	// The powers of F must die out within maxSquarings, and their norm must stay below
	// maxGrowth times that of I. Slow decay and transient growth both cost digits.
	const (
		maxSquarings = 14
		maxGrowth    = 10
	)
	n, _ := a.Dims()
	if n < minDoublingOrder {
		return nil
	}

	gamma := typicalRate(a)
	m, ok := invert(matrix.Shift(matrix.Scale(-1, a), gamma))
	if !ok {
		return nil
	}
	f := matrix.Shift(matrix.Scale(2*gamma, m), -1)
	stein, err := newStein(f, maxSquarings, maxGrowth*math.Sqrt(float64(n)))
	if err != nil {
		return nil
	}
	return &cayley{stein: stein, scaledM: matrix.Scale(math.Sqrt(2*gamma), m)}
}

// Solve returns X for the symmetric C.
func (s *cayley) Solve(c *mat.Dense) *mat.Dense {
	return s.stein.Solve(matrix.Congruence(s.scaledM, c))
}

// doublingStart returns a first P by structured doubling. It returns nil if that fails,
// or if the plant is too small for it to pay. With
//
//	S = (A − γI)⁻¹,  W = 2γ·((A − γI)ᵀ + QSG)⁻¹,
//
// the discrete problem has I + Wᵀ, SGW and WQS in place of A, G and Q.
func (p Problem) doublingStart() *mat.Dense {
	// Doubling converges fastest when γ is of the size of the closed-loop poles. For one
	// state that size is √(a² + gq), and γ is this multiple of its matrix analogue.
	const gammaFactor = 1.5

	n, _ := p.B.Dims()
	if n < minDoublingOrder {
		return nil
	}
	g := p.Authority()
	rate := typicalRate(p.A)
	gamma := gammaFactor * math.Sqrt(rate*rate+typicalRate(matrix.Mul(g, p.Q)))

	shifted := matrix.Shift(p.A, -gamma)
	s, ok := invert(shifted)
	if !ok {
		return nil
	}
	qs := matrix.Mul(p.Q, s)
	w, ok := invert(matrix.Scale(0.5/gamma, matrix.Add(matrix.T(shifted), matrix.Mul(qs, g))))
	if !ok {
		return nil
	}

	discreteA := matrix.Shift(matrix.T(w), 1)
	discreteG := matrix.Symmetrize(matrix.Mul(matrix.Mul(s, g), w))
	discreteQ := matrix.Symmetrize(matrix.Mul(w, qs))
	return structuredDoubling(discreteA, discreteG, discreteQ)
}

// typicalRate returns the root mean square of A's singular values.
func typicalRate(a *mat.Dense) float64 {
	n, _ := a.Dims()
	return matrix.Norm(a) / math.Sqrt(float64(n))
}

// invert returns A⁻¹, or false if A is singular.
func invert(a *mat.Dense) (*mat.Dense, bool) {
	n, _ := a.Dims()
	return matrix.Solve(a, matrix.Identity(n))
}
