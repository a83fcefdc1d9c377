// Package kernel holds the inner loops that rpi's speed rests on. Each has an
// AVX2/FMA version, chosen at run time, and a plain Go twin, which the build
// tag purego forces. The two agree up to rounding.
package kernel

// Dot returns Σ xᵢyᵢ over the length of x.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	if len(x) < shortVector {
		sum := 0.0
		for i, v := range x {
			sum += v * y[i]
		}
		return sum
	}
	if sum, done := dotVector(x, y); done {
		return sum
	}
	return dotGo(x, y)
}

// AddScaled adds a·x to y, over the length of x.
func AddScaled(y []float64, a float64, x []float64) {
	y = y[:len(x)]
	if len(x) < shortVector || !addScaledVector(y, a, x) {
		for i, v := range x {
			y[i] += a * v
		}
	}
}

// Times sets each entry of dst to the product of those of x and y, which may be longer.
func Times(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := timesVector(dst, x, y); i < len(dst); i++ {
		dst[i] = x[i] * y[i]
	}
}

// shortVector is the length below which a call to the assembly does not pay.
const shortVector = 8

// AddProducts adds a·x to the unevaluated sums hi+lo, element by element, as
// if in twice the working precision (Ogita, Rump and Oishi's Dot2).
func AddProducts(hi, lo []float64, a float64, x []float64) {
	hi, lo = hi[:len(x)], lo[:len(x)]
	done := addProductsVector(hi, lo, a, x)
	addProductsGo(hi[done:], lo[done:], a, x[done:])
}

// Reflect applies the Householder reflection I − τvvᵀ, v = (1, v1, v2), to the
// matrix whose rows are x, y and z.
func Reflect(x, y, z []float64, tau, v1, v2 float64) {
	y, z = y[:len(x)], z[:len(x)]
	done := reflectVector(x, y, z, tau, v1, v2)
	reflectGo(x[done:], y[done:], z[done:], tau, v1, v2)
}

// ReflectColumns applies the same reflection from the right, to the first three
// columns of a row-major matrix with the given number of rows.
func ReflectColumns(a []float64, lda, rows int, tau, v1, v2 float64) {
	_ = a[(rows-1)*lda+2]
	if !reflectColumnsVector(a, lda, rows, tau, v1, v2) {
		reflectColumnsGo(a, lda, rows, tau, v1, v2)
	}
}

// Phasors are complex numbers, with their parts apart.
type Phasors struct{ Re, Im []float64 }

// Turn sets to = z·by, element by element, over the length of z.Re.
func Turn(to, z, by Phasors) {
	n := len(z.Re)
	_, _, _, _, _ = to.Re[:n], to.Im[:n], z.Im[:n], by.Re[:n], by.Im[:n]
	for j := turnVector(to, z, by); j < n; j++ {
		to.Re[j], to.Im[j] = z.Re[j]*by.Re[j]-z.Im[j]*by.Im[j], z.Re[j]*by.Im[j]+z.Im[j]*by.Re[j]
	}
}

// Unfold gives a function on both sides of 0 from its even and odd parts: right = even + odd,
// and left = even − odd, backwards. It goes over the length of even.
func Unfold(right, left, even, odd []float64) {
	n := len(even)
	right, left, odd = right[:n], left[:n], odd[:n]
	for k := unfoldVector(right, left, even, odd); k < n; k++ {
		right[k], left[n-1-k] = even[k]+odd[k], even[k]-odd[k]
	}
}
