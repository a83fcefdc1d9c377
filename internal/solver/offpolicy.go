package solver

import (
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/data"
	"rpi/internal/matrix"
	"rpi/internal/riccati"
)

// singularAngle is how nearly a column of Θ may lie in the span of the others.
const singularAngle = 4 * matrix.Eps

// OffPolicy returns the Step of Jiang and Jiang's data-driven iteration, which
// the paper studies. It solves
//
//	δ_xx·svec(P) − 2∫(u+Kx)ᵀR·K⁺x dt = −∫xᵀ(Q+KᵀRK)x dt
//
// over all windows for P and the next gain K⁺, by Householder least squares.
// The data must meet the rank condition. A discount α > 0 learns for the plant
// A − αI from the same data.
func OffPolicy(d *data.Compressed, cost riccati.Cost, discount float64) Step {
	n, m, s := d.States, d.Inputs, len(d.XX)
	unknowns := s + n*m
	system := matrix.NewColumns(len(d.XX[0]), unknowns+1) // [Θ Ξ]
	theta, xi := system[:unknowns], system[unknowns]
	deviation := make([]float64, len(xi))

	return func(k *mat.Dense) (Iterate, error) {
		for _, column := range system {
			clear(column)
		}
		for j, weight := range matrix.Svec(cost.Under(k)) {
			floats.AddScaledTo(theta[j], d.Delta[j], -2*discount, d.XX[j])
			floats.AddScaled(xi, -weight, d.XX[j])
		}
		for i := range n {
			for l := range m {
				copy(deviation, d.XU[i*m+l]) // becomes ∫ xᵢ·(u+Kx)ₗ dt
				for a, gain := range k.RawRowView(l) {
					floats.AddScaled(deviation, gain/matrix.SvecWeight(i, a), d.XX[matrix.SvecIndex(n, i, a)])
				}
				for j, weight := range cost.R.RawRowView(l) {
					floats.AddScaled(theta[s+i*m+j], -2*weight, deviation)
				}
			}
		}
		system.Triangularize(unknowns)
		if !system.BackSubstitute(unknowns, xi, singularAngle) || !matrix.Finite(mat.NewDense(1, unknowns, xi[:unknowns])) {
			return Iterate{K: k}, fmt.Errorf("%w: Θ(K) has lost rank, as it does for a gain on the edge of stability", ErrSingular)
		}
		next := matrix.T(mat.NewDense(n, m, xi[s:unknowns]))
		if cost.N != nil { // the equation gave R⁻¹BᵀP
			next = cost.Greedy(matrix.Mul(cost.R, next))
		}
		return Iterate{K: k, P: matrix.Smat(n, xi), Next: next}, nil
	}
}

// OnPolicy returns the Step that solves the same equation on fresh data, which
// collect gathers with the gain under evaluation in the loop.
func OnPolicy(collect func(k *mat.Dense) (*data.Compressed, error), cost riccati.Cost) Step {
	return func(k *mat.Dense) (Iterate, error) {
		fresh, err := collect(k)
		if err != nil {
			return Iterate{K: k}, err
		}
		return OffPolicy(fresh, cost, 0)(k)
	}
}
