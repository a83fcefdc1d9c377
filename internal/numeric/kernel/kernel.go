// Package kernel holds the inner loops that rpi's speed rests on.
//
// Each loop has a version in AVX2 and FMA assembly, which is chosen at run time, and a
// version in plain Go, which the build tag purego forces. The two sum in different
// orders, so they agree only up to rounding.
//
// As in BLAS, a row-major matrix is a slice together with the distance between its
// rows, which is called lda for the matrix a.
package kernel

// shortVector is the length below which a call to the assembly costs more than it saves.
const shortVector = 8

// Dot returns Σ xᵢyᵢ over the length of x. The slice y may be longer.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	if len(x) < shortVector {
		sum := 0.0
		for i, v := range x {
			sum += v * y[i]
		}
		return sum
	}
	if sum, ok := dotVector(x, y); ok {
		return sum
	}
	return dotGo(x, y)
}

// AddScaled adds a·x to y, over the length of x. It is BLAS's axpy.
func AddScaled(y []float64, a float64, x []float64) {
	y = y[:len(x)]
	done := len(x) >= shortVector && addScaledVector(y, a, x)
	if !done {
		for i, v := range x {
			y[i] += a * v
		}
	}
}

// Times sets dstᵢ = xᵢyᵢ over the length of dst. The slices x and y may be longer.
func Times(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	done := timesVector(dst, x, y)
	for i := done; i < len(dst); i++ {
		dst[i] = x[i] * y[i]
	}
}

// AddProducts adds a·x to the unevaluated sums hi + lo, element by element, as if in
// twice the working precision. It is one step of Ogita, Rump and Oishi's Dot2: hi takes
// the rounded sum, and lo collects the rounding errors of the product and of the sum,
// both of which can be computed exactly.
func AddProducts(hi, lo []float64, a float64, x []float64) {
	hi, lo = hi[:len(x)], lo[:len(x)]
	done := addProductsVector(hi, lo, a, x)
	addProductsGo(hi[done:], lo[done:], a, x[done:])
}

// Reflect applies the Householder reflection I − τvvᵀ, with v = (1, v1, v2), from the
// left to the matrix whose three rows are x, y and z.
func Reflect(x, y, z []float64, tau, v1, v2 float64) {
	y, z = y[:len(x)], z[:len(x)]
	done := reflectVector(x, y, z, tau, v1, v2)
	reflectGo(x[done:], y[done:], z[done:], tau, v1, v2)
}

// ReflectColumns applies the Householder reflection I − τvvᵀ, with v = (1, v1, v2), from
// the right to the first three columns of a row-major matrix.
func ReflectColumns(a []float64, lda, rows int, tau, v1, v2 float64) {
	_ = a[(rows-1)*lda+2] // The assembly checks no bounds.
	if !reflectColumnsVector(a, lda, rows, tau, v1, v2) {
		reflectColumnsGo(a, lda, rows, tau, v1, v2)
	}
}

// Phasors is a vector of complex numbers, with the real and imaginary parts in
// separate slices.
type Phasors struct{ Re, Im []float64 }

// Turn sets dst to the complex products z·by, element by element, over the length of
// z.Re. Where by has unit modulus, that rotates z.
func Turn(dst, z, by Phasors) {
	n := len(z.Re)
	_, _, _, _, _ = dst.Re[:n], dst.Im[:n], z.Im[:n], by.Re[:n], by.Im[:n] // The assembly checks no bounds.
	done := turnVector(dst, z, by)
	for j := done; j < n; j++ {
		re := z.Re[j]*by.Re[j] - z.Im[j]*by.Im[j]
		im := z.Re[j]*by.Im[j] + z.Im[j]*by.Re[j]
		dst.Re[j], dst.Im[j] = re, im
	}
}

// Unfold evaluates a function on both sides of 0 from its even and odd parts at n
// points to the right of 0, where n is the length of even:
//
//	right[k]    = even[k] + odd[k]
//	left[n−1−k] = even[k] − odd[k]
func Unfold(right, left, even, odd []float64) {
	n := len(even)
	right, left, odd = right[:n], left[:n], odd[:n]
	done := unfoldVector(right, left, even, odd)
	for k := done; k < n; k++ {
		right[k], left[n-1-k] = even[k]+odd[k], even[k]-odd[k]
	}
}

// ShortDot returns the dot product over the length of x. Unlike Dot it is inlined, which suits
// vectors so short that a call would cost more than the sum.
func ShortDot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}
