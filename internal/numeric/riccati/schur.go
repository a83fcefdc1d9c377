package riccati

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// A schur is the real Schur form A = ZTZᵀ of a matrix of order n. Z is orthogonal, and T is
// upper triangular but for a 2×2 block on its diagonal for each complex pair. The blocks
// are in LAPACK's standard form, with the pair's real part in both diagonal entries.
type schur struct {
	n    int
	t, z *mat.Dense
}

// Schur returns T and Z of the real Schur form A = ZTZᵀ. It returns false if A is not
// finite, or if the QR iteration does not converge.
func Schur(a *mat.Dense) (t, z *mat.Dense, ok bool) {
	form, ok := newSchur(a)
	if !ok {
		return nil, nil, false
	}
	return form.t, form.z, true
}

// newSchur factors A, or returns false as Schur does.
func newSchur(a *mat.Dense) (*schur, bool) {
	if !matrix.Finite(a) {
		return nil, false
	}
	n, _ := a.Dims()
	s := &schur{n: n}
	s.t, s.z = matrix.Hessenberg(a)
	if n > 2 {
		s.deflate()
	}

	// LAPACK puts the 2×2 blocks in standard form. Its exceptional shifts also finish any
	// block that deflate gave up on.
	t, z := s.t.RawMatrix().Data, s.z.RawMatrix().Data
	parts := make([]float64, 2*n) // of the eigenvalues, real and then imaginary
	unconverged := gonum.Implementation{}.Dlahqr(true, true, n, 0, n-1, t, n, parts[:n], parts[n:], 0, n-1, z, n)
	return s, unconverged == 0
}

// deflate runs Francis's double-shift QR iteration on the Hessenberg T, from the bottom
// up, until T has split into blocks of order 1 or 2. That is the bulk of the work of
// LAPACK's Dlahqr, and the vector kernels do it faster.
func (s *schur) deflate() {
	// After this many sweeps at one last row, the block is left to LAPACK.
	const maxSweeps = 20

	zt := matrix.T(s.z) // In the transpose, the updates of Z run along rows.
	zeros := make([]float64, s.n)
	sweeps := 0
	for last := s.n - 1; last >= 2; {
		// Find the unreduced block that ends at the last row.
		first := last
		for first > 0 && !s.splitAt(first) {
			first--
		}

		order := last - first + 1
		if order <= 2 || sweeps == maxSweeps {
			last = first - 1
			sweeps = 0
			continue
		}
		s.sweep(first, last, zt, zeros)
		sweeps++
	}
	s.z.Copy(zt.T())
}

// splitAt sets the subdiagonal entry in row i to zero if it is within the rounding error
// of its diagonal neighbours. It reports whether the entry is now zero.
func (s *schur) splitAt(i int) bool {
	neighbours := math.Abs(s.t.At(i, i)) + math.Abs(s.t.At(i-1, i-1))
	if math.Abs(s.t.At(i, i-1)) > matrix.Eps/2*neighbours {
		return false
	}
	s.t.Set(i, i-1, 0)
	return true
}

// sweep takes one implicit double-shift QR step on the rows from first to last, and
// applies it to Zᵀ as well. The first reflection makes a bulge below T's subdiagonal, and
// each later one moves it down a row, until it leaves the block.
//
// A reflection acts on three rows, except the last, which acts on two. The row of zeros
// then stands in for the third.
func (s *schur) sweep(first, last int, zt *mat.Dense, zeros []float64) {
	n, t := s.n, s.t.RawMatrix().Data
	x, y, z := s.shiftedColumn(first, last)
	for k := first; k < last; k++ {
		threeRows := k+2 <= last
		row0, row1, row2 := t[k*n:][:n], t[(k+1)*n:][:n], zeros
		ztRow2 := zeros
		if threeRows {
			row2 = t[(k+2)*n:][:n]
			ztRow2 = zt.RawRowView(k + 2)
		}

		// Find the reflection that takes (x, y, z) to (−norm, 0, 0).
		inBulge := k > first
		if inBulge {
			x, y, z = row0[k-1], row1[k-1], row2[k-1]
		}
		norm := math.Copysign(math.Hypot(x, math.Hypot(y, z)), x)
		if norm == 0 || math.IsInf(norm, 0) || math.IsNaN(norm) {
			continue
		}
		if inBulge {
			row0[k-1], row1[k-1], row2[k-1] = -norm, 0, 0
		}
		tau := (x + norm) / norm
		v1, v2 := y/(x+norm), z/(x+norm)

		// Apply it to T and Zᵀ from the left, and then to T from the right.
		kernel.Reflect(row0[k:], row1[k:], row2[k:], tau, v1, v2)
		kernel.Reflect(zt.RawRowView(k), zt.RawRowView(k+1), ztRow2, tau, v1, v2)
		if threeRows {
			kernel.ReflectColumns(t[k:], n, min(k+3, last)+1, tau, v1, v2)
			continue
		}
		for i := range last + 1 {
			sum := tau * (t[i*n+k] + v1*t[i*n+k+1])
			t[i*n+k] -= sum
			t[i*n+k+1] -= sum * v1
		}
	}
}

// shiftedColumn returns a multiple of the three nonzero entries in the first column of
// (H − σ₁I)(H − σ₂I). H is the block of T from first to last, and the shifts σ₁ and σ₂ are
// the eigenvalues of its last 2×2 block.
func (s *schur) shiftedColumn(first, last int) (x, y, z float64) {
	at := s.t.At
	p := at(last-1, last-1) - at(first, first)
	q := at(last, last) - at(first, first)
	x = (p*q-at(last, last-1)*at(last-1, last))/at(first+1, first) + at(first, first+1)
	y = at(first+1, first+1) - at(first, first) - p - q
	z = at(first+2, first+1)
	return x, y, z
}

// blockSize returns the order, 1 or 2, of the diagonal block that starts at row i.
func (s *schur) blockSize(i int) int {
	if i+1 < s.n && s.t.At(i+1, i) != 0 {
		return 2
	}
	return 1
}

// eigenvalues returns the eigenvalues of A, the rightmost first.
func (s *schur) eigenvalues() []complex128 {
	values := make([]complex128, 0, s.n)
	for i := 0; i < s.n; i += s.blockSize(i) {
		re := s.t.At(i, i)
		if s.blockSize(i) == 1 {
			values = append(values, complex(re, 0))
			continue
		}
		im := math.Sqrt(math.Abs(s.t.At(i, i+1))) * math.Sqrt(math.Abs(s.t.At(i+1, i)))
		values = append(values, complex(re, im), complex(re, -im))
	}
	slices.SortStableFunc(values, func(a, b complex128) int { return cmp.Compare(real(b), real(a)) })
	return values
}

// abscissa returns the largest real part of an eigenvalue.
func (s *schur) abscissa() float64 {
	largest := math.Inf(-1)
	for i := range s.n {
		largest = max(largest, s.t.At(i, i))
	}
	return largest
}

// moveStableFirst reorders the form so that the leading columns of Z span the stable
// invariant subspace, which belongs to the eigenvalues in the left half-plane. It returns
// the dimension of that subspace, or −1 if two eigenvalues were too close to swap.
func (s *schur) moveStableFirst() int {
	t, z := s.t.RawMatrix().Data, s.z.RawMatrix().Data
	work := make([]float64, s.n)
	stable := 0
	for i := 0; i < s.n; {
		size := s.blockSize(i)
		if s.t.At(i, i) < 0 {
			_, _, ok := gonum.Implementation{}.Dtrexc(lapack.UpdateSchur, s.n, t, s.n, z, s.n, i, stable, work)
			if !ok {
				return -1
			}
			stable += size
		}
		i += size
	}
	return stable
}
