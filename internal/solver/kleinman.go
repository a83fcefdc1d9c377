package solver

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
)

// A Model is a plant whose A and B are known, or estimated, with its cost.
type Model struct{ riccati.Problem }

// NewModel returns the Model of ẋ = Ax + Bu.
func NewModel(a, b *mat.Dense, cost riccati.Cost) Model {
	return Model{riccati.Problem{A: a, B: b, Cost: cost}}
}

// Kleinman is the Step of the paper's Procedure 1: it solves for the true cost
// P of K, and then takes R⁻¹BᵀP.
func (p Model) Kleinman(k *mat.Dense) (Iterate, error) {
	value, err := p.Evaluate(k)
	if err != nil {
		return Iterate{K: k}, err
	}
	it := Iterate{K: k, P: value, Next: p.Improve(value), G: p.G(value)}
	if it.Next == nil || !matrix.Finite(it.Next) {
		return Iterate{K: k, P: value}, ErrSingular
	}
	return it, nil
}

// G returns the paper's matrix of order n+m for a cost matrix P:
//
//	⎡ Q + AᵀP + PA   PB + N ⎤
//	⎣ BᵀP + Nᵀ       R      ⎦
func (p Model) G(value *mat.Dense) *mat.Dense {
	return p.GWith(value, p.PlusCross(matrix.Mul(matrix.T(p.B), value)))
}

// GWith returns G with the given block in place of BᵀP + Nᵀ.
func (p Model) GWith(value, g21 *mat.Dense) *mat.Dense {
	g11 := matrix.Combine(1, p.Q, 2, matrix.Symmetrize(matrix.Mul(value, p.A)))
	return matrix.Blocks(g11, matrix.T(g21), g21, p.R)
}

// Update returns the gain G₂₂⁻¹G₂₁, or ErrSingular.
func (p Model) Update(g *mat.Dense) (*mat.Dense, error) {
	n, m := p.B.Dims()
	g22 := matrix.Block(g, n, n, m, m)
	// G₂₂ is R plus an error, so it is singular once R's digits have cancelled.
	relative, _ := matrix.Solve(p.R, g22)
	if relative == nil || !matrix.Finite(relative) || matrix.SingularValues(relative)[m-1] <= 16*matrix.Eps*max(1, matrix.Norm(relative)) {
		return nil, ErrSingular
	}
	k, ok := matrix.Solve(g22, matrix.Block(g, n, 0, m, n))
	if !ok {
		return nil, ErrSingular
	}
	return k, nil
}
