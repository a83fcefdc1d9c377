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

// A schur is the real Schur form A = ZTZᵀ: Z is orthogonal, and T is upper
// triangular but for 2×2 blocks on its diagonal, one for each complex pair.
type schur struct {
	n    int
	t, z *mat.Dense
}

// newSchur factors A. It returns false if A is not finite or the QR iteration
// does not converge.
func newSchur(a *mat.Dense) (*schur, bool) {
	if !matrix.Finite(a) {
		return nil, false
	}
	var impl gonum.Implementation
	n, _ := a.Dims()
	s := &schur{n: n}
	s.t, s.z = matrix.Hessenberg(a)
	t, z := s.t.RawMatrix().Data, s.z.RawMatrix().Data
	if n > 2 {
		s.deflate()
	}
	// LAPACK puts the 2×2 blocks in standard form, and finishes with its
	// exceptional shifts whatever deflate gave up on.
	eigenvalues := make([]float64, 2*n)
	unconverged := impl.Dlahqr(true, true, n, 0, n-1, t, n, eigenvalues[:n], eigenvalues[n:], 0, n-1, z, n)
	return s, unconverged == 0
}

// deflate runs Francis's double-shift QR iteration on the Hessenberg T. It does
// the bulk of Dlahqr's work faster, in vector kernels, with Z transposed so that
// its updates run along rows.
func (s *schur) deflate() {
	const patience = 20 // sweeps without a deflation
	zt, spare := matrix.T(s.z), make([]float64, s.n)
	for last, sweeps := s.n-1, 0; last >= 2; {
		first := last
		for first > 0 && !s.splitAt(first) {
			first--
		}
		if sweeps++; last-first < 2 || sweeps > patience {
			last, sweeps = first-1, 0
			continue
		}
		s.sweep(first, last, zt, spare)
	}
	s.z.Copy(zt.T())
}

// splitAt zeroes T[i,i−1] if it is negligible, and reports whether it is zero.
func (s *schur) splitAt(i int) bool {
	if math.Abs(s.t.At(i, i-1)) > matrix.Eps/2*(math.Abs(s.t.At(i, i))+math.Abs(s.t.At(i-1, i-1))) {
		return false
	}
	s.t.Set(i, i-1, 0)
	return true
}

// sweep chases one bulge down the rows first to last, with the eigenvalues of
// their last 2×2 block as shifts. A spare row of zeros pads the last reflection,
// which is shorter.
func (s *schur) sweep(first, last int, zt *mat.Dense, spare []float64) {
	n, t := s.n, s.t.RawMatrix().Data
	at := func(i, j int) float64 { return t[i*n+j] }
	p, q := at(last-1, last-1)-at(first, first), at(last, last)-at(first, first)
	x := (p*q-at(last, last-1)*at(last-1, last))/at(first+1, first) + at(first, first+1)
	y := at(first+1, first+1) - at(first, first) - p - q
	z := at(first+2, first+1)

	for k := first; k < last; k++ {
		third, thirdOfZ, full := spare, spare, k+2 <= last
		if full {
			third, thirdOfZ = s.t.RawRowView(k+2), zt.RawRowView(k+2)
		}
		if k > first {
			x, y, z = at(k, k-1), at(k+1, k-1), third[k-1]
		}
		norm := math.Copysign(math.Hypot(x, math.Hypot(y, z)), x)
		if norm == 0 || math.IsInf(norm, 0) || math.IsNaN(norm) {
			continue
		}
		if k > first {
			t[k*n+k-1], t[(k+1)*n+k-1], third[k-1] = -norm, 0, 0
		}
		tau, v1, v2 := (x+norm)/norm, y/(x+norm), z/(x+norm)
		kernel.Reflect(t[k*n+k:(k+1)*n], t[(k+1)*n+k:], third[k:], tau, v1, v2)
		kernel.Reflect(zt.RawRowView(k), zt.RawRowView(k+1), thirdOfZ, tau, v1, v2)
		if full {
			kernel.ReflectColumns(t[k:], n, min(k+3, last)+1, tau, v1, v2)
			continue
		}
		for i := range last + 1 {
			sum := tau * (at(i, k) + v1*at(i, k+1))
			t[i*n+k] -= sum
			t[i*n+k+1] -= sum * v1
		}
	}
}

// blockSize returns the order, 1 or 2, of the diagonal block that starts at i.
func (s *schur) blockSize(i int) int {
	if i+1 < s.n && s.t.At(i+1, i) != 0 {
		return 2
	}
	return 1
}

// eigenvalues returns those of A, the rightmost first.
func (s *schur) eigenvalues() []complex128 {
	values := make([]complex128, 0, s.n)
	for i := 0; i < s.n; i += s.blockSize(i) {
		if s.blockSize(i) == 1 {
			values = append(values, complex(s.t.At(i, i), 0))
			continue
		}
		frequency := math.Sqrt(math.Abs(s.t.At(i, i+1))) * math.Sqrt(math.Abs(s.t.At(i+1, i)))
		values = append(values, complex(s.t.At(i, i), frequency), complex(s.t.At(i, i), -frequency))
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

// moveStableFirst reorders the form so that the leading columns of Z span the
// invariant subspace of the left half-plane. It returns their number, or −1 if
// two eigenvalues were too close to swap.
func (s *schur) moveStableFirst() int {
	var impl gonum.Implementation
	work, stable := make([]float64, s.n), 0
	for i := 0; i < s.n; {
		size := s.blockSize(i)
		if s.t.At(i, i) < 0 {
			if _, _, ok := impl.Dtrexc(lapack.UpdateSchur, s.n, s.t.RawMatrix().Data, s.n, s.z.RawMatrix().Data, s.n, i, stable, work); !ok {
				return -1
			}
			stable += size
		}
		i += size
	}
	return stable
}

// Schur returns T and Z of the real Schur form A = ZTZᵀ, or false.
func Schur(a *mat.Dense) (t, z *mat.Dense, ok bool) {
	form, ok := newSchur(a)
	if !ok {
		return nil, nil, false
	}
	return form.t, form.z, true
}
