package solver

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Kleinman is the Step of the paper's Procedure 1: it solves for the true cost
// P of K, and then takes the greedy gain. In discrete time that is Hewer's.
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
