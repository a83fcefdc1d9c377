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

// singularAngle is how nearly a column of Θ may lie in the span of the others. It is at the
// level of rounding, because the data have already passed the rank condition.
const singularAngle = 4 * matrix.Eps

// OffPolicy returns the Step of Jiang and Jiang's data-driven iteration, which
// the paper studies. It solves
//
//	δ_xx·svec(P) − 2∫(u+Kx)ᵀR·K⁺x dt = −∫xᵀ(Q+KᵀRK)x dt
//
// over all windows for P and the next gain K⁺, by Householder least squares. The paper
// writes this system as Θ·[svec(P); vec(K⁺)] = Ξ. The data must meet the rank condition.
// A discount α > 0 learns for the plant A − αI from the same data.
//
// The columns for P do not change with the gain. They are made triangular once, so that
// a step factors only the nm columns for K⁺. The steps share that storage, so they must
// not run concurrently.
func OffPolicy(d *timeseries.Compressed, cost riccati.Cost, discount float64) Step {
	return newOffPolicySystem(d, cost, discount).step
}

// An offPolicySystem is the least-squares problem of OffPolicy. All of its columns have
// been multiplied by the orthogonal matrix that makes the columns for P triangular.
type offPolicySystem struct {
	n, m   int
	cost   riccati.Cost
	xx, xu matrix.Columns // ∫svec(xxᵀ) dt and ∫x⊗u dt

	columns     matrix.Columns // [Θ Ξ]
	changing    matrix.Columns // the columns that depend on K: those for K⁺, and then Ξ
	unfactored  matrix.Columns // their rows below the triangle for P
	exploration []float64      // storage for ∫xᵢ·(u+Kx)ₗ dt
}

func newOffPolicySystem(d *timeseries.Compressed, cost riccati.Cost, discount float64) *offPolicySystem {
	n, m := d.States, d.Inputs
	entries := len(d.XX) // of svec(P)
	rows := len(d.XX[0])

	// Along ẋ = Ax + Bu, xᵀPx changes faster by 2α·xᵀPx than it would with A − αI.
	data := slices.Concat(d.Delta, d.XX, d.XU).Clone()
	for j, column := range d.XX {
		kernel.AddScaled(data[j], -2*discount, column)
	}
	data.Triangularize(entries)

	changing := matrix.NewColumns(rows, n*m+1)
	return &offPolicySystem{
		n:           n,
		m:           m,
		cost:        cost,
		xx:          data[entries : 2*entries],
		xu:          data[2*entries:],
		columns:     slices.Concat(data[:entries], changing),
		changing:    changing,
		unfactored:  changing.Below(entries),
		exploration: make([]float64, rows),
	}
}

// step is the Step that OffPolicy returns.
func (s *offPolicySystem) step(k *mat.Dense) (Iterate, error) {
	s.setGain(k)
	s.unfactored.Triangularize(s.n * s.m)

	unknowns := len(s.columns) - 1
	solution := s.columns[unknowns] // It overwrites Ξ.
	solved := s.columns.BackSubstitute(unknowns, solution, singularAngle)
	if !solved || !matrix.Finite(matrix.Column(solution[:unknowns])) {
		return Iterate{K: k}, fmt.Errorf("%w: Θ(K) has lost rank, as it does for a gain on the edge of stability",
			ErrSingular)
	}

	next := matrix.T(mat.NewDense(s.n, s.m, solution[len(s.xx):unknowns]))
	if s.cost.N != nil {
		// The equation gives R⁻¹BᵀP, which lacks the cross term.
		next = s.cost.Greedy(matrix.Mul(s.cost.R, next))
	}
	return Iterate{K: k, P: matrix.Smat(s.n, solution), Next: next}, nil
}

// setGain fills in the columns that depend on the gain.
func (s *offPolicySystem) setGain(k *mat.Dense) {
	n, m := s.n, s.m
	for _, column := range s.changing {
		clear(column)
	}

	xi := s.changing[n*m]
	for j, weight := range matrix.Svec(s.cost.Under(k)) {
		kernel.AddScaled(xi, -weight, s.xx[j])
	}

	// The column for entry (j, i) of K⁺ is −2·Σₗ Rₗⱼ·∫xᵢ·(u+Kx)ₗ dt.
	for i := range n {
		for l := range m {
			copy(s.exploration, s.xu[i*m+l])
			for a, gain := range k.RawRowView(l) {
				kernel.AddScaled(s.exploration, gain/matrix.SvecWeight(i, a), s.xx[matrix.SvecIndex(n, i, a)])
			}
			for j, weight := range s.cost.R.RawRowView(l) {
				if weight != 0 {
					kernel.AddScaled(s.changing[i*m+j], -2*weight, s.exploration)
				}
			}
		}
	}
}

// OnPolicy returns the Step that solves the equation of OffPolicy on fresh data, which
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
