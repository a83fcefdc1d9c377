package riccati

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Stein solves the Stein equation, or discrete Lyapunov equation,
//
//	AᵀXA − X + C = 0
//
// for one Schur-stable A and any number of symmetric C. It uses Smith's doubling. The
// solution is the series Σ (Aᵏ)ᵀCAᵏ, and from X = C each step
//
//	X ← X + AᵀXA,  A ← A²
//
// doubles the number of terms summed. That takes only matrix products, and A may be
// singular. X loses about log₁₀ 1/(1−ρ) digits, where ρ is the spectral radius of A.
type Stein struct {
	powers []*mat.Dense // A, A², A⁴, …, until the next is negligible
}

// NewStein squares A until it vanishes. It returns ErrNotStabilizing if it does not,
// which also happens for an eigenvalue within about 1e-14 of the unit circle.
func NewStein(a *mat.Dense) (*Stein, error) {
	const (
		maxSquarings = 52    // That reaches powers of about 1/ε.
		maxNorm      = 1e100 // The square of such a power still does not overflow.
	)
	return newStein(a, maxSquarings, maxNorm)
}

// newStein is NewStein with limits on the number of squarings, and on the norm of a power.
func newStein(a *mat.Dense, maxSquarings int, maxNorm float64) (*Stein, error) {
	// A power enters X twice, so one of this norm adds only 1e-20 of it.
	const negligible = 1e-10

	s := &Stein{}
	power := a
	for range maxSquarings {
		norm := matrix.Norm(power)
		if norm < negligible {
			return s, nil
		}
		bounded := norm < maxNorm // It is false for NaN.
		if !bounded {
			break
		}
		s.powers = append(s.powers, power)
		power = matrix.Mul(power, power)
	}
	return nil, ErrNotStabilizing
}

// Solve returns X for the symmetric C.
func (s *Stein) Solve(c *mat.Dense) *mat.Dense {
	x := c
	for _, power := range s.powers {
		x = matrix.Add(x, matrix.Congruence(power, x))
	}
	return matrix.Symmetrize(x)
}
