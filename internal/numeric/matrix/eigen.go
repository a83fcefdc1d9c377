package matrix

import (
	"math"
	"math/cmplx"

	"rpi/internal/numeric/kernel"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// SymmetricEigen returns the eigenvalues of the symmetric S in rising order,
// and its eigenvectors as columns. It returns false if S is not finite.
func SymmetricEigen(s *mat.Dense) ([]float64, *mat.Dense, bool) {
	var eigen mat.EigenSym
	values := factorSymmetric(&eigen, s, true)
	if values == nil {
		return nil, nil, false
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	return values, &vectors, true
}

// MinEigenvalue returns the smallest eigenvalue of the symmetric S, or NaN if
// S is not finite.
func MinEigenvalue(s *mat.Dense) float64 {
	if values := factorSymmetric(new(mat.EigenSym), s, false); values != nil {
		return values[0]
	}
	return math.NaN()
}

// factorSymmetric returns the eigenvalues, or nil. gonum panics when it rescales
// a very large or very small block itself, so S is brought to unit size first,
// and entries far below its rounding error are dropped.
func factorSymmetric(eigen *mat.EigenSym, s *mat.Dense, vectors bool) []float64 {
	if !Finite(s) {
		return nil
	}
	_, exponent := math.Frexp(Norm(s))
	unit := asSymmetric(s)
	entries := unit.RawSymmetric().Data
	for i, v := range entries {
		if entries[i] = math.Ldexp(v, -exponent); math.Abs(entries[i]) < 1e-80 {
			entries[i] = 0
		}
	}
	if !eigen.Factorize(unit, vectors) {
		return nil
	}
	values := eigen.Values(nil)
	for i, v := range values {
		values[i] = math.Ldexp(v, exponent)
	}
	return values
}

// Eigenvalues returns the eigenvalues of A, or nil if A is not finite. It calls
// LAPACK's QR iteration itself, since gonum's driver panics where that stalls.
func Eigenvalues(a *mat.Dense) []complex128 {
	if !Finite(a) {
		return nil
	}
	var impl gonum.Implementation
	n, _ := a.Dims()
	_, exponent := math.Frexp(Norm(a))
	for _, shift := range []float64{0, 0.37} { // a stall is a matter of symmetry, which a shift breaks
		h := Shift(Scale(math.Ldexp(1, -max(exponent, -1000)), a), shift).RawMatrix().Data
		re, im := make([]float64, n), make([]float64, n)
		low, high := impl.Dgebal(lapack.PermuteScale, n, h, n, re)
		impl.Dgehrd(n, low, high, h, n, re[:n-1], im, n)
		for i := range n {
			re[i], im[i] = h[i*n+i], 0
			clear(h[i*n:][:max(0, i-1)])
		}
		if impl.Dlahqr(false, false, n, low, high, h, n, re[:high+1], im[:high+1], 0, 0, nil, 1) == 0 {
			values := make([]complex128, n)
			for i := range values {
				values[i] = complex(math.Ldexp(re[i]-shift, max(exponent, -1000)), math.Ldexp(im[i], max(exponent, -1000)))
			}
			return values
		}
	}
	return nil
}

// SpectralRadius returns the largest modulus of an eigenvalue of A.
func SpectralRadius(a *mat.Dense) float64 {
	radius := 0.0
	for _, value := range Eigenvalues(a) {
		radius = max(radius, cmplx.Abs(value))
	}
	return radius
}

// SingularValues returns those of A in falling order, or nil if A is not finite.
func SingularValues(a *mat.Dense) []float64 {
	var svd mat.SVD
	if !Finite(a) || !svd.Factorize(a, mat.SVDNone) {
		return nil
	}
	return svd.Values(nil)
}

// LeftSingular returns the singular values of A in falling order, and its left
// singular vectors as columns. They are 0 if A is not finite.
func LeftSingular(a *mat.Dense) ([]float64, *mat.Dense) {
	rows, _ := a.Dims()
	var svd mat.SVD
	if triangle := FromRows(Columns(Rows(Clone(a))).Compress()); !Finite(a) || !svd.Factorize(triangle, mat.SVDThinU) {
		return make([]float64, rows), Zeros(rows, rows)
	}
	var vectors mat.Dense
	svd.UTo(&vectors)
	return svd.Values(nil), &vectors
}

// Hessenberg returns H and the orthogonal Q of A = QHQᵀ, where H is 0 below its
// subdiagonal.
func Hessenberg(a *mat.Dense) (h, q *mat.Dense) {
	var impl gonum.Implementation
	n, _ := a.Dims()
	if h, q = Clone(a), Identity(n); n <= 2 {
		return h, q
	}
	tau, work := make([]float64, n-1), make([]float64, n)
	impl.Dgehrd(n, 0, n-1, h.RawMatrix().Data, n, tau, work, n)
	q.Copy(h)
	impl.Dorghr(n, 0, n-1, q.RawMatrix().Data, n, tau, work, n)
	for i := 2; i < n; i++ {
		clear(h.RawRowView(i)[:i-1])
	}
	return h, q
}

// Norm2 returns ‖A‖₂.
func Norm2(a *mat.Dense) float64 {
	switch rows, _ := a.Dims(); rows {
	case 1:
		return Norm(a)
	case 2: // a sweep needs this once an iteration, so spare it LAPACK's overhead
		x, y := a.RawRowView(0), a.RawRowView(1)
		xx, yy := kernel.Dot(x, x), kernel.Dot(y, y)
		return math.Sqrt((xx+yy)/2 + math.Hypot((xx-yy)/2, kernel.Dot(x, y)))
	}
	return math.Sqrt(-MinEigenvalue(Scale(-1, Mul(a, T(a)))))
}

func asSymmetric(s *mat.Dense) *mat.SymDense {
	raw := Symmetrize(s).RawMatrix()
	return mat.NewSymDense(raw.Rows, raw.Data)
}

// Abscissa returns the largest real part of an eigenvalue of A, or +∞ if A is
// not finite.
func Abscissa(a *mat.Dense) float64 {
	values := Eigenvalues(a)
	if values == nil {
		return math.Inf(1)
	}
	largest := math.Inf(-1)
	for _, value := range values {
		largest = max(largest, real(value))
	}
	return largest
}

// Balance returns the powers of two d for which D⁻¹AD, D = diag(d), has rows
// and columns of like size. Scaling by them is exact.
func Balance(a *mat.Dense) []float64 {
	raw := Clone(a).RawMatrix()
	d := make([]float64, raw.Rows)
	gonum.Implementation{}.Dgebal(lapack.Scale, raw.Rows, raw.Data, raw.Stride, d)
	return d
}

// ModalBasis returns A's eigenvalues, and its eigenvectors as real columns: for a complex pair, the real
// part and minus the imaginary part of the first. It returns nil if they are no basis.
func ModalBasis(a *mat.Dense) (*mat.Dense, []complex128) {
	var eigen mat.Eigen
	var vectors mat.CDense
	if !Finite(a) || !eigen.Factorize(a, mat.EigenRight) {
		return nil, nil
	}
	eigen.VectorsTo(&vectors)
	values, basis := eigen.Values(nil), Zeros(a.Dims())
	basis.Apply(func(i, j int, _ float64) float64 {
		if imag(values[j]) < 0 {
			return imag(vectors.At(i, j))
		}
		return real(vectors.At(i, j))
	}, basis)
	if sizes := SingularValues(basis); sizes[len(sizes)-1] < 1e-7*sizes[0] {
		return nil, nil
	}
	return basis, values
}
