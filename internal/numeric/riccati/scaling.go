package riccati

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// stateScales returns the powers of two d for which the change of state x = Dx̃, with
// D = diag(d), comes nearest to balancing the Hamiltonian. The problem must have no cross
// term. It returns false if the Hamiltonian is not finite.
//
// Balancing chooses 2n scales freely, but only a scaling of the form diag(D, D⁻¹) leaves
// the matrix a Hamiltonian. So dᵢ is the geometric mean of scale i and the reciprocal of
// scale n + i, rounded to a power of two.
func (p Problem) stateScales() ([]float64, bool) {
	h := p.hamiltonian()
	if !matrix.Finite(h) {
		return nil, false
	}
	n, _ := p.B.Dims()
	for i := range 2 * n {
		h.Set(i, i, 0) // No scaling changes the diagonal, so it must not sway the choice.
	}
	free := matrix.Balance(h)

	d := make([]float64, n)
	for i := range d {
		exponent := (math.Log2(free[i]) - math.Log2(free[n+i])) / 2
		d[i] = math.Exp2(math.Round(exponent))
	}
	return d, true
}

// scaled returns the problem in the state x̃ of x = Dx̃, with D = diag(d).
func (p Problem) scaled(d []float64) Problem {
	inverse := matrix.Reciprocals(d)
	p.A = matrix.Rescale(inverse, p.A, d)
	p.B = matrix.Rescale(inverse, p.B, nil)
	p.Q = matrix.Rescale(d, p.Q, d)
	if p.N != nil {
		p.N = matrix.Rescale(d, p.N, nil)
	}
	return p
}

// unscale takes the optimum of the problem scaled by d back to the original state, in
// place. It returns the residual of the Riccati equation in that state.
func (o *Optimum) unscale(d []float64, residual *mat.Dense) *mat.Dense {
	inverse := matrix.Reciprocals(d)
	o.P = matrix.Rescale(inverse, o.P, inverse)
	o.K = matrix.Rescale(nil, o.K, inverse)
	return matrix.Rescale(inverse, residual, inverse)
}
