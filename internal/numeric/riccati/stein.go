package riccati

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Stein solves the discrete Lyapunov equation
//
//	AᵀXA − X + C = 0
//
// for a Schur-stable A and any number of symmetric C, by Smith's doubling:
// X = Σ (Aᵏ)ᵀC·Aᵏ, summed over 2ʲ terms at step j. That is matrix products alone,
// and a singular A costs nothing. X loses about log₁₀ 1/(1−ρ(A)) digits.
type Stein struct {
	powers []*mat.Dense // A, A², A⁴, …, until the next is negligible
}

// NewStein squares A until it vanishes. It returns ErrNotStabilizing if it does
// not, as for an eigenvalue within about 1e-14 of the unit circle.
func NewStein(a *mat.Dense) (*Stein, error) { return newStein(a, 52, 1e100) }

func newStein(a *mat.Dense, mostSquarings int, mostSize float64) (*Stein, error) {
	s := &Stein{}
	for power := a; len(s.powers) < mostSquarings; power = matrix.Mul(power, power) {
		size := matrix.Norm(power)
		if size < 1e-10 {
			return s, nil
		}
		if bounded := size < mostSize; !bounded {
			break
		}
		s.powers = append(s.powers, power)
	}
	return nil, ErrNotStabilizing
}

// Solve returns X for the symmetric C.
func (s *Stein) Solve(c *mat.Dense) *mat.Dense {
	for _, power := range s.powers {
		c = matrix.Add(c, matrix.Congruence(power, c))
	}
	return matrix.Symmetrize(c)
}
