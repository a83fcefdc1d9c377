package statefit

import (
	"math"
	"testing"

	"rpi/internal/numeric/matrix"
)

// With the cross products C, the Gram matrix G, the scores S and the variance factor f, the
// covariance is C⁻¹·(G·f/2 + SSᵀ)·C⁻ᵀ. Here C⁻¹ = [½ −¼; 0 ½], so the part from noise is
// [21 −6; −6 36]·f/32, and C⁻¹S = [1 −1; 2 0].
func TestASolutionHasTheSandwichCovariance(t *testing.T) {
	const varianceFactor, tolerance = 4, 1e-12

	m := &moments{
		cross:  matrix.FromRows([][]float64{{2, 1}, {0, 2}}),
		gram:   matrix.FromRows([][]float64{{6, 3}, {3, 9}}),
		scores: matrix.FromRows([][]float64{{4, -2}, {4, 0}}),
	}
	fromNoise := matrix.Scale(varianceFactor/32.0, matrix.FromRows([][]float64{{21, -6}, {-6, 36}}))
	fromOctaves := matrix.FromRows([][]float64{{2, 2}, {2, 4}})

	s := m.solve(varianceFactor)
	if matrix.Distance(s.change, matrix.Column([]float64{0, 2})) > tolerance {
		t.Errorf("the change is %v, want 0 and 2", matrix.Rows(s.change))
	}

	got := matrix.Mul(s.deviations, matrix.T(s.deviations))
	want := matrix.Add(fromNoise, fromOctaves)
	if matrix.Distance(got, want) > tolerance {
		t.Errorf("the covariance is %v, want %v", matrix.Rows(got), matrix.Rows(want))
	}

	// The last coefficient is the constant, whose variance does not count.
	if math.Abs(s.variance-fromNoise.At(0, 0)) > tolerance {
		t.Errorf("the variance is %v, want %v", s.variance, fromNoise.At(0, 0))
	}
}
