package matrix

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// SymmetricEigen returns the eigenvalues of the symmetric S in ascending order, and its
// eigenvectors as columns. It returns false if S is not finite.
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

// MinEigenvalue returns the smallest eigenvalue of the symmetric S, or NaN if S is not
// finite.
func MinEigenvalue(s *mat.Dense) float64 {
	var eigen mat.EigenSym
	values := factorSymmetric(&eigen, s, false)
	if values == nil {
		return math.NaN()
	}
	return values[0]
}

// factorSymmetric factors S into eigen, and returns its eigenvalues, or nil on failure.
//
// gonum panics when it rescales a very large or very small block itself. So S is first
// scaled to unit norm by a power of two, which is exact, and its tiniest entries are
// dropped.
func factorSymmetric(eigen *mat.EigenSym, s *mat.Dense, wantVectors bool) []float64 {
	// An entry this small lies far below the rounding error of a matrix of unit norm.
	const negligible = 1e-80

	if !Finite(s) {
		return nil
	}
	_, exponent := math.Frexp(Norm(s))
	scaled := Symmetrize(s).RawMatrix()
	for i, v := range scaled.Data {
		v = math.Ldexp(v, -exponent)
		if math.Abs(v) < negligible {
			v = 0
		}
		scaled.Data[i] = v
	}

	if ok := eigen.Factorize(mat.NewSymDense(scaled.Rows, scaled.Data), wantVectors); !ok {
		return nil
	}
	values := eigen.Values(nil)
	for i, v := range values {
		values[i] = math.Ldexp(v, exponent)
	}
	return values
}

// Eigenvalues returns the eigenvalues of A, in no particular order. It returns nil if A
// is not finite, or if the QR iteration does not converge.
func Eigenvalues(a *mat.Dense) []complex128 {
	const (
		// minExponent keeps the scale factor 2^−exponent finite when A is tiny.
		minExponent = -1000

		// The QR iteration can stall on a symmetry among the eigenvalues. A second try
		// shifts them by an arbitrary amount, which breaks the symmetry.
		retryShift = 0.37
	)
	if !Finite(a) {
		return nil
	}
	_, exponent := math.Frexp(Norm(a))
	exponent = max(exponent, minExponent)
	scaled := Scale(math.Ldexp(1, -exponent), a)

	for _, shift := range []float64{0, retryShift} {
		re, im, ok := qrEigenvalues(Shift(scaled, shift))
		if !ok {
			continue
		}
		values := make([]complex128, len(re))
		for i := range values {
			values[i] = complex(math.Ldexp(re[i]-shift, exponent), math.Ldexp(im[i], exponent))
		}
		return values
	}
	return nil
}

// qrEigenvalues returns the real and imaginary parts of the eigenvalues of A, which it
// destroys. It balances A, reduces it to Hessenberg form and runs the QR iteration. It
// calls these LAPACK routines itself, since gonum's driver panics where the last stalls.
func qrEigenvalues(a *mat.Dense) (re, im []float64, ok bool) {
	var impl gonum.Implementation
	n, _ := a.Dims()
	h := a.RawMatrix().Data
	re, im = make([]float64, n), make([]float64, n)

	// These two steps use re and im as scratch space.
	low, high := impl.Dgebal(lapack.PermuteScale, n, h, n, re)
	impl.Dgehrd(n, low, high, h, n, re[:n-1], im, n)

	// Balancing isolated the eigenvalues outside low..high on the diagonal. Below the
	// subdiagonal, Dgehrd left its reflections.
	for i := range n {
		re[i], im[i] = h[i*n+i], 0
		clear(h[i*n:][:max(0, i-1)])
	}
	unconverged := impl.Dlahqr(false, false, n, low, high, h, n, re[:high+1], im[:high+1], 0, 0, nil, 1)
	return re, im, unconverged == 0
}

// SpectralRadius returns the largest modulus of an eigenvalue of A. It returns 0 if A is
// not finite.
func SpectralRadius(a *mat.Dense) float64 {
	radius := 0.0
	for _, value := range Eigenvalues(a) {
		radius = max(radius, cmplx.Abs(value))
	}
	return radius
}

// Abscissa returns the spectral abscissa of A, the largest real part of an eigenvalue. It
// returns +∞ if A is not finite.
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

// ModalBasis returns a real basis of A's eigenvectors, as columns, and its eigenvalues. A
// complex pair has two columns: the real part of its first eigenvector, and minus the
// imaginary part. It returns nil if A is not finite, or is defective or nearly so.
func ModalBasis(a *mat.Dense) (*mat.Dense, []complex128) {
	// Rounding splits a defective eigenvalue, and leaves its eigenvectors about √ε apart.
	// A basis must be somewhat better conditioned than that.
	const minReciprocalCondition = 1e-7

	if !Finite(a) {
		return nil, nil
	}
	var eigen mat.Eigen
	if ok := eigen.Factorize(a, mat.EigenRight); !ok {
		return nil, nil
	}
	values := eigen.Values(nil)
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)

	basis := Zeros(a.Dims())
	for i, row := range Rows(basis) {
		for j, value := range values {
			if imag(value) < 0 {
				row[j] = imag(vectors.At(i, j))
			} else {
				row[j] = real(vectors.At(i, j))
			}
		}
	}

	sigma := SingularValues(basis)
	if sigma[len(sigma)-1] < minReciprocalCondition*sigma[0] {
		return nil, nil
	}
	return basis, values
}

// Hessenberg returns H and the orthogonal Q of A = QHQᵀ, where H is 0 below its
// subdiagonal.
func Hessenberg(a *mat.Dense) (h, q *mat.Dense) {
	n, _ := a.Dims()
	h = Clone(a)
	if n <= 2 {
		return h, Identity(n)
	}

	// Dgehrd leaves its reflections below the subdiagonal, and Dorghr multiplies them out.
	var impl gonum.Implementation
	tau, work := make([]float64, n-1), make([]float64, n)
	impl.Dgehrd(n, 0, n-1, h.RawMatrix().Data, n, tau, work, n)
	q = Clone(h)
	impl.Dorghr(n, 0, n-1, q.RawMatrix().Data, n, tau, work, n)
	for i := 2; i < n; i++ {
		clear(h.RawRowView(i)[:i-1])
	}
	return h, q
}

// Balance returns the powers of two d for which each row of D⁻¹AD, with D = diag(d), has
// about the norm of the matching column. Scaling by them is exact.
func Balance(a *mat.Dense) []float64 {
	raw := Clone(a).RawMatrix()
	d := make([]float64, raw.Rows)
	gonum.Implementation{}.Dgebal(lapack.Scale, raw.Rows, raw.Data, raw.Stride, d)
	return d
}
