package riccati

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// UnreachableModes returns the eigenvalues of A that no input can move, the rightmost
// first. There are none if (A, B) is controllable.
func UnreachableModes(a, b *mat.Dense) []complex128 {
	_, dynamics := unreachablePart(a, b)
	if dynamics == nil {
		return nil
	}
	form, ok := newSchur(dynamics)
	if !ok {
		return nil
	}
	return form.eigenvalues()
}

// Reachable returns the system (A, B, C) restricted to the states that its inputs can
// reach. A controllable system is returned as it is. If no state can be reached, all three
// results are nil.
func Reachable(a, b, c *mat.Dense) (ra, rb, rc *mat.Dense) {
	n, _ := a.Dims()
	space := newReachableSpace(a, b)
	switch len(space.basis) {
	case 0:
		return nil, nil, nil
	case n:
		return a, b, c
	}

	q := matrix.FromRows(space.basis)
	ra = matrix.MulT(matrix.Mul(q, space.a), q)
	rb = matrix.Mul(q, space.b)
	rc = matrix.MulT(matrix.Rescale(nil, c, space.scales), q)
	return ra, rb, rc
}

// A reachableSpace is span(B, AB, A²B, …), in the states xᵢ/scalesᵢ that balance A.
type reachableSpace struct {
	basis  orthonormalBasis
	scales []float64
	a, b   *mat.Dense // the system in the balanced states
}

// newReachableSpace builds the basis by Arnoldi's process. It starts with the columns of
// B, and adds A times each vector of the basis until that gives no new direction.
func newReachableSpace(a, b *mat.Dense) reachableSpace {
	// A new direction of this relative length, or shorter, is taken for rounding error.
	const tolerance = 1e-13

	d := matrix.Balance(a)
	inverse := matrix.Reciprocals(d)
	a = matrix.Rescale(inverse, a, d)
	b = matrix.Rescale(inverse, b, nil)

	var basis orthonormalBasis
	for _, column := range matrix.Rows(matrix.T(b)) {
		basis.extend(column, tolerance*floats.Norm(column, 2))
	}
	threshold := tolerance * matrix.Norm(a)
	for i := 0; i < len(basis); i++ { // The basis grows during this loop.
		image := matrix.Mul(a, matrix.Column(basis[i]))
		basis.extend(image.RawMatrix().Data, threshold)
	}
	return reachableSpace{basis: basis, scales: d, a: a, b: b}
}

// unreachablePart returns an orthonormal basis V of the complement of the reachable space,
// as columns, and the dynamics VᵀAV there. Both are in the balanced states, and both are
// nil if (A, B) is controllable.
func unreachablePart(a, b *mat.Dense) (complement, dynamics *mat.Dense) {
	n, _ := a.Dims()
	space := newReachableSpace(a, b)
	basis := space.basis
	reachable := len(basis)
	if reachable == n {
		return nil, nil
	}

	// Complete the basis with unit vectors. While it is incomplete, one of them has a part
	// of length 1/√n or more outside it, so half of that is a safe threshold.
	threshold := 0.5 / math.Sqrt(float64(n))
	for _, unit := range matrix.Rows(matrix.Identity(n)) {
		basis.extend(unit, threshold)
	}
	if len(basis) < n { // Only numbers that overflowed can leave it incomplete.
		return nil, nil
	}

	complement = matrix.T(matrix.FromRows(basis[reachable:]))
	return complement, matrix.Congruence(complement, space.a)
}

// An orthonormalBasis is a list of orthogonal vectors of unit length.
type orthonormalBasis [][]float64

// extend adds the direction of the part of v outside the basis, if that part is longer
// than the threshold. It overwrites v, and may keep it.
func (b *orthonormalBasis) extend(v []float64, threshold float64) {
	// One pass of Gram-Schmidt can lose orthogonality to rounding, but two are enough.
	for range 2 {
		for _, known := range *b {
			floats.AddScaled(v, -kernel.Dot(known, v), known)
		}
	}

	norm := floats.Norm(v, 2)
	complete := len(*b) >= len(v)
	if norm > threshold && !complete {
		floats.Scale(1/norm, v)
		*b = append(*b, v)
	}
}
