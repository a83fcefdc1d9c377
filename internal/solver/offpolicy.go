package solver

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/timeseries"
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
//
// The columns for P do not change with the gain. They are made triangular once, so that
// a step factors only the nm columns for K⁺.
func OffPolicy(d *timeseries.Compressed, cost riccati.Cost, discount float64) Step {
	n, m, s, rows := d.States, d.Inputs, len(d.XX), len(d.XX[0])
	turned := slices.Concat(d.Delta, d.XX, d.XU).Clone()
	for j, column := range d.XX {
		kernel.AddScaled(turned[j], -2*discount, column)
	}
	turned.Triangularize(s)
	xx, xu := turned[s:2*s], turned[2*s:]

	unknowns, changing := s+n*m, matrix.NewColumns(rows, n*m+1)
	system, rest := slices.Concat(turned[:s], changing), changing.Below(s) // [Θ Ξ]
	xi, deviation := changing[n*m], make([]float64, rows)

	return func(k *mat.Dense) (Iterate, error) {
		for _, column := range changing {
			clear(column)
		}
		for j, weight := range matrix.Svec(cost.Under(k)) {
			kernel.AddScaled(xi, -weight, xx[j])
		}
		for i := range n {
			for l := range m {
				copy(deviation, xu[i*m+l]) // becomes ∫ xᵢ·(u+Kx)ₗ dt
				for a, gain := range k.RawRowView(l) {
					kernel.AddScaled(deviation, gain/matrix.SvecWeight(i, a), xx[matrix.SvecIndex(n, i, a)])
				}
				for j, weight := range cost.R.RawRowView(l) {
					if weight != 0 {
						kernel.AddScaled(changing[i*m+j], -2*weight, deviation)
					}
				}
			}
		}
		rest.Triangularize(n * m)
		if !system.BackSubstitute(unknowns, xi, singularAngle) || !matrix.Finite(matrix.Column(xi[:unknowns])) {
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
func OnPolicy(collect func(k *mat.Dense) (*timeseries.Compressed, error), cost riccati.Cost) Step {
	return func(k *mat.Dense) (Iterate, error) {
		fresh, err := collect(k)
		if err != nil {
			return Iterate{K: k}, err
		}
		return OffPolicy(fresh, cost, 0)(k)
	}
}
