package statefit

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// A solution is the result of one pass for one equation. The equation's coefficients are a row
// of A, a row of B, and last the constant.
type solution struct {
	change     *mat.Dense // the column Δθ to add to the coefficients
	deviations *mat.Dense // a matrix D such that DDᵀ is their covariance
	variance   float64    // from noise alone, summed over the coefficients of A and B
	logPower   float64    // as in powers
}

// solve returns the solution of the normal equations, or nil if they are singular. With the
// cross products C, the Gram matrix UᵀU and the score sⱼ of octave j,
//
//	Δθ = C⁻¹·Σsⱼ,  D = C⁻¹·[√(varianceFactor/2)·Uᵀ  s₁ s₂ …].
//
// The first block of D gives the sandwich covariance of instrumental variables. The variance is
// halved because only the real part of a complex residual counts. The other columns say how
// differently the octaves pull on the fit, which is much if the model has the wrong structure.
func (m *moments) solve(varianceFactor float64) *solution {
	const ridge = 1e-15 // It keeps rounding from making the scaled Gram matrix indefinite.

	// Scaling gives the Gram matrix a unit diagonal.
	count, _ := m.gram.Dims()
	scales := make([]float64, count)
	for j := range scales {
		scales[j] = 1 / math.Sqrt(m.gram.At(j, j))
	}
	root, ok := matrix.Cholesky(matrix.Shift(matrix.Rescale(scales, m.gram, scales), ridge))
	if !ok {
		return nil
	}

	noise := matrix.Scale(math.Sqrt(varianceFactor/2), matrix.T(root))
	scores := matrix.Rescale(scales, m.scores, nil)
	scaled, ok := matrix.Solve(matrix.Rescale(scales, m.cross, scales), matrix.Beside(noise, scores))
	if !ok {
		return nil
	}

	s := &solution{
		change:     matrix.Zeros(count, 1),
		deviations: matrix.Rescale(scales, scaled, nil),
		logPower:   m.logPower,
	}
	for j, row := range matrix.Rows(s.deviations) {
		fromNoise, fromOctaves := row[:count], row[count:]
		s.change.Set(j, 0, floats.Sum(fromOctaves))
		if j < count-1 {
			s.variance += kernel.Dot(fromNoise, fromNoise)
		}
	}
	return s
}

// improvesOn reports whether s should replace the solution under another taper. A smaller
// variance is not enough. What a periodic disturbance leaks through the rectangular taper is
// alike in all bins, so it causes a bias that the variance does not show.
func (s *solution) improvesOn(other *solution) bool {
	const maxDisagreement = 3 // in standard deviations of the other solution

	morePrecise := s.variance < other.variance
	fitsAsWell := s.logPower < other.logPower+math.Ln2 // The residual has under twice the power.
	consistent := normWithoutConstant(matrix.Sub(s.change, other.change)) < maxDisagreement*math.Sqrt(other.variance)
	return morePrecise && fitsAsWell && consistent
}

// drawError returns a random error of the equation's coefficients of A and B.
func (s *solution) drawError(normal func() float64) []float64 {
	count, directions := s.deviations.Dims()
	z := make([]float64, directions)
	for k := range z {
		z[k] = normal()
	}
	return matrix.Apply(s.deviations, z)[:count-1]
}

// normWithoutConstant returns the length of a change in the coefficients of A and B.
func normWithoutConstant(change *mat.Dense) float64 {
	count, _ := change.Dims()
	return matrix.Norm(matrix.Block(change, 0, 0, count-1, 1))
}
