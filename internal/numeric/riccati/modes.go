package riccati

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// ErrNoSolution marks a Riccati equation without a stabilizing solution.
var ErrNoSolution = errors.New("no stabilizing solution")

var errRange = fmt.Errorf("%w can be computed: the problem's numbers span too wide a range; rescale the states, inputs or cost", ErrNoSolution)

// whyUnsolvable names the mode that stands in the way of a stabilizing solution.
func (p Problem) whyUnsolvable() error {
	scale := matrix.Norm(p.A)
	for _, mode := range UnreachableModes(p.A, p.B) {
		if real(mode) >= -1e-12*scale {
			return fmt.Errorf("%w: (A, B) is not stabilizable, as no input reaches the mode at %s", ErrNoSolution, formatMode(mode, scale))
		}
	}
	h := p.hamiltonian()
	modes := matrix.Eigenvalues(h)
	if len(modes) == 0 {
		return errRange
	}
	nearest := slices.MinFunc(modes, func(a, b complex128) int { return cmp.Compare(math.Abs(real(a)), math.Abs(real(b))) })
	// A repeated eigenvalue on the axis is computed only to a root of ε.
	if scale = matrix.Norm(h); math.Abs(real(nearest)) > 1e-4*scale {
		return errRange
	}
	return fmt.Errorf("%w: the Hamiltonian has an eigenvalue on the imaginary axis, or too near it to tell, at %s; give that mode a positive weight in Q",
		ErrNoSolution, formatMode(complex(0, imag(nearest)), scale))
}

// whyUnsolvable names the mode that stands in the way of a stabilizing solution.
func (p Discrete) whyUnsolvable() error {
	for _, mode := range outermostFirst(UnreachableModes(p.A, p.B)) {
		if cmplx.Abs(mode) >= 1-1e-8 {
			return fmt.Errorf("%w: (A, B) is not stabilizable, as no input reaches the mode at %s", ErrNoSolution, formatMode(mode, 1))
		}
	}
	// A repeated eigenvalue on the circle is computed only to a root of ε.
	for _, mode := range UnreachableModes(matrix.T(p.A), p.Q) {
		if math.Abs(cmplx.Abs(mode)-1) <= 1e-4 {
			return fmt.Errorf("%w: the mode at %s is on the unit circle, or too near it to tell, and the cost does not see it; give that mode a positive weight in Q",
				ErrNoSolution, formatMode(mode, 1))
		}
	}
	if !matrix.Semidefinite(p.Q) {
		return fmt.Errorf("%w: the cost is indefinite, and puts a pole on the unit circle or has no minimum; raise Q", ErrNoSolution)
	}
	return errRange
}

func formatMode(mode complex128, scale float64) string {
	re, im := real(mode), math.Abs(imag(mode))
	if math.Abs(re) <= 1e-12*scale {
		re = 0
	}
	if im <= 1e-7*scale {
		return fmt.Sprintf("%.6g", re)
	}
	return fmt.Sprintf("%.6g ± %.6gi", re, im)
}

// UnreachableModes returns the eigenvalues of A that no input moves, the
// rightmost first: none if (A, B) is controllable. They are those of A on the
// orthogonal complement of span(B, AB, A²B, …).
func UnreachableModes(a, b *mat.Dense) []complex128 {
	n, _ := a.Dims()
	d := matrix.Balance(a)
	a, b = matrix.Rescale(matrix.Reciprocals(d), a, d), matrix.Rescale(matrix.Reciprocals(d), b, nil)

	var basis orthonormalBasis
	for _, column := range matrix.Rows(matrix.T(b)) {
		basis.extend(column, 1e-13*floats.Norm(column, 2))
	}
	for i := 0; i < len(basis); i++ {
		basis.extend(matrix.Mul(a, mat.NewDense(n, 1, basis[i])).RawMatrix().Data, 1e-13*matrix.Norm(a))
	}
	reached := len(basis)
	if reached == n {
		return nil
	}
	for _, axis := range matrix.Rows(matrix.Identity(n)) {
		basis.extend(axis, 0.5/math.Sqrt(float64(n)))
	}
	if len(basis) < n { // only numbers that overflowed leave it short
		return nil
	}
	form, ok := newSchur(matrix.Congruence(matrix.T(matrix.FromRows(basis[reached:])), a))
	if !ok {
		return nil
	}
	return form.eigenvalues()
}

type orthonormalBasis [][]float64

// extend adds the part of v outside the basis, if that is longer than the
// threshold. It overwrites v.
func (b *orthonormalBasis) extend(v []float64, threshold float64) {
	for range 2 { // twice is enough for Gram-Schmidt to stay orthogonal
		for _, known := range *b {
			floats.AddScaled(v, -kernel.Dot(known, v), known)
		}
	}
	if norm := floats.Norm(v, 2); norm > threshold && len(*b) < len(v) {
		floats.Scale(1/norm, v)
		*b = append(*b, v)
	}
}
