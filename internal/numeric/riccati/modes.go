package riccati

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strconv"
	"strings"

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
			return fmt.Errorf("%w: (A, B) is not stabilizable, as no input reaches the mode at %s: %s", ErrNoSolution, formatMode(mode, scale), blame(p.A, p.B, mode, real(mode) > 1e-12*scale))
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
			return fmt.Errorf("%w: (A, B) is not stabilizable, as no input reaches the mode at %s: %s", ErrNoSolution, formatMode(mode, 1), blame(p.A, p.B, mode, cmplx.Abs(mode) > 1+1e-8))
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
// rightmost first: none if (A, B) is controllable.
func UnreachableModes(a, b *mat.Dense) []complex128 {
	_, rest := unreachable(a, b)
	if rest == nil {
		return nil
	}
	form, ok := newSchur(rest)
	if !ok {
		return nil
	}
	return form.eigenvalues()
}

// reached returns an orthonormal basis of span(B, AB, A²B, …), in the balanced states x/d, with A there.
func reached(a, b *mat.Dense) (basis orthonormalBasis, balanced *mat.Dense, d []float64) {
	n, _ := a.Dims()
	d = matrix.Balance(a)
	a, b = matrix.Rescale(matrix.Reciprocals(d), a, d), matrix.Rescale(matrix.Reciprocals(d), b, nil)
	for _, column := range matrix.Rows(matrix.T(b)) {
		basis.extend(column, 1e-13*floats.Norm(column, 2))
	}
	for i := 0; i < len(basis); i++ {
		basis.extend(matrix.Mul(a, mat.NewDense(n, 1, basis[i])).RawMatrix().Data, 1e-13*matrix.Norm(a))
	}
	return basis, a, d
}

// Reachable returns a system without the states that no input reaches. A is nil if none is left.
func Reachable(a, b, c *mat.Dense) (_, _, _ *mat.Dense) {
	basis, balanced, d := reached(a, b)
	if len(basis) == 0 {
		return nil, nil, nil
	} else if len(basis) == len(d) {
		return a, b, c
	}
	q := matrix.FromRows(basis)
	return matrix.MulT(matrix.Mul(q, balanced), q), matrix.Mul(q, matrix.Rescale(matrix.Reciprocals(d), b, nil)), matrix.MulT(matrix.Rescale(nil, c, d), q)
}

// unreachable returns the orthogonal complement of what the inputs reach, as columns, and A on it. Both are nil if it is empty.
func unreachable(a, b *mat.Dense) (complement, rest *mat.Dense) {
	basis, a, d := reached(a, b)
	n, count := len(d), len(basis)
	for i := 0; i < n && count < n; i++ {
		basis.extend(matrix.Identity(n).RawRowView(i), 0.5/math.Sqrt(float64(n)))
	}
	if count == n || len(basis) < n { // only numbers that overflowed leave it short
		return nil, nil
	}
	complement = matrix.T(matrix.FromRows(basis[count:]))
	return complement, matrix.Congruence(complement, a)
}

// blame names the states of an unreachable mode's left eigenvector w. Whatever the inputs do, wᵀx goes its own way.
func blame(a, b *mat.Dense, mode complex128, grows bool) string {
	const mostNamed = 8
	complement, rest := unreachable(a, b)
	count, _ := rest.Dims()
	shifted, start := matrix.ToComplex(matrix.T(rest)), matrix.NewComplex(count, 1)
	for i := range shifted {
		shifted[i][i] -= mode + complex(1e-9*(1e-3+matrix.Norm(rest)), 0)
		start[i][0] = complex(1, math.Sqrt(float64(i)))
	}
	var sizes []float64
	for _, row := range matrix.ToComplex(complement).Mul(shifted.Solve(start)) {
		sizes = append(sizes, cmplx.Abs(row[0]))
	}
	var states []string
	for i, size := range sizes {
		if size > 1e-4*floats.Max(sizes) {
			states = append(states, strconv.Itoa(i+1))
		}
	}
	verb := map[bool]string{true: "grows", false: "does not die out"}[grows]
	switch last := len(states) - 1; {
	case last == 0:
		return fmt.Sprintf("state %s %s, and no input reaches it", states[0], verb)
	case last > 0 && last < mostNamed:
		return fmt.Sprintf("a combination of states %s and %s %s, and no input reaches it", strings.Join(states[:last], ", "), states[last], verb)
	}
	return fmt.Sprintf("a combination of many states %s, and no input reaches it", verb)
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
