package statefit

import (
	"math"
	"math/cmplx"
)

// An fft computes the discrete Fourier transform of real series of one length N, which has no
// prime factor above 5. gonum's transform takes three times as long, and was a third of a fit.
//
// The even and odd samples go through as one complex series of half the length,
// zₖ = x₂ₖ + i·x₂ₖ₊₁. Its transform Z comes from Stockham's algorithm, which alternates between
// two buffers and needs no bit reversal. The transform of x is then
//
//	2Xₖ = Zₖ + Z*₋ₖ − i·e^{−2πik/N}·(Zₖ − Z*₋ₖ).
type fft struct {
	roots    []complex128 // e^{−2πik/N}
	src, dst []complex128 // the input and the output of the next pass
}

// fastLength returns the least length, from n up, that an fft can have.
func fastLength(n int) int {
	const shortest = 4
	for length := max(n, shortest); ; length++ {
		rest := length
		for _, prime := range []int{2, 3, 5} {
			for rest%prime == 0 {
				rest /= prime
			}
		}
		if rest == 1 {
			return length
		}
	}
}

// newFFT returns the transform for a length that fastLength gave.
func newFFT(length int) *fft {
	// A series of odd length gets a zero after each sample, which keeps its coefficients.
	if length%2 == 1 {
		length *= 2
	}
	half := length / 2
	f := &fft{
		roots: make([]complex128, length),
		src:   make([]complex128, half),
		dst:   make([]complex128, half),
	}
	for k := range half {
		f.roots[k] = cmplx.Rect(1, -2*math.Pi*float64(k)/float64(length))
		f.roots[half+k] = -f.roots[k]
	}
	return f
}

// coefficients fills out with the first Fourier coefficients of the series, with their real and
// imaginary parts in turn.
func (f *fft) coefficients(out, series []float64) {
	half := len(f.src)
	if len(series) == half { // The length is odd.
		for k, v := range series {
			f.src[k] = complex(v, 0)
		}
	} else {
		for k := range f.src {
			f.src[k] = complex(series[2*k], series[2*k+1])
		}
	}

	f.transformComplex()

	for k := range len(out) / 2 {
		opposite := 0 // the index of −k
		if k > 0 {
			opposite = half - k
		}
		z, mirror := f.src[k], cmplx.Conj(f.src[opposite])
		twice := z + mirror + f.roots[k]*timesMinusI(z-mirror, 1)
		out[2*k], out[2*k+1] = real(twice)/2, imag(twice)/2
	}
}

// transformComplex replaces f.src by its Fourier transform.
//
// Before each pass, f.src holds count interleaved series that remain to be transformed. A pass
// of radix r splits each of them into r shorter ones, by decimation in frequency. It takes the
// r-point transform of entries that lie an r-th of the buffer apart, and multiplies output j of
// that by the j-th power of a twiddle factor.
func (f *fft) transformComplex() {
	length := len(f.src)
	for count := 1; count < length; {
		switch remaining := length / count; {
		case remaining%4 == 0:
			f.radix4(count)
			count *= 4
		case remaining%2 == 0:
			f.radix2(count)
			count *= 2
		case remaining%3 == 0:
			f.radix3(count)
			count *= 3
		default:
			f.radix5(count)
			count *= 5
		}
		f.src, f.dst = f.dst, f.src
	}
}

func (f *fft) radix2(count int) {
	gap := len(f.src) / 2
	for first := 0; first < gap; first += count {
		x, y := f.src[first:], f.dst[2*first:]
		w1 := f.roots[2*first]
		for q := range count {
			x0, x1 := x[q], x[q+gap]
			y[q] = x0 + x1
			y[q+count] = (x0 - x1) * w1
		}
	}
}

func (f *fft) radix3(count int) {
	const cos60, sin60 = 0.5, 0.86602540378443864676

	gap := len(f.src) / 3
	for first := 0; first < gap; first += count {
		x, y := f.src[first:], f.dst[3*first:]
		w1, w2 := f.roots[2*first], f.roots[4*first]
		for q := range count {
			x0, x1, x2 := x[q], x[q+gap], x[q+2*gap]
			sum := x1 + x2
			cosines := x0 - times(sum, cos60)
			sines := timesMinusI(x1-x2, sin60)

			y[q] = x0 + sum
			y[q+count] = (cosines + sines) * w1
			y[q+2*count] = (cosines - sines) * w2
		}
	}
}

func (f *fft) radix4(count int) {
	gap := len(f.src) / 4
	for first := 0; first < gap; first += count {
		x, y := f.src[first:], f.dst[4*first:]
		w1, w2, w3 := f.roots[2*first], f.roots[4*first], f.roots[6*first]
		for q := range count {
			x0, x1, x2, x3 := x[q], x[q+gap], x[q+2*gap], x[q+3*gap]
			even, odd := x0+x2, x1+x3
			cosines := x0 - x2
			sines := timesMinusI(x1-x3, 1)

			y[q] = even + odd
			y[q+count] = (cosines + sines) * w1
			y[q+2*count] = (even - odd) * w2
			y[q+3*count] = (cosines - sines) * w3
		}
	}
}

func (f *fft) radix5(count int) {
	const (
		cos72, sin72 = 0.30901699437494742410, 0.95105651629515357212
		cos36, sin36 = 0.80901699437494742410, 0.58778525229247312917
	)
	gap := len(f.src) / 5
	for first := 0; first < gap; first += count {
		x, y := f.src[first:], f.dst[5*first:]
		w1, w2, w3, w4 := f.roots[2*first], f.roots[4*first], f.roots[6*first], f.roots[8*first]
		for q := range count {
			x0, x1, x2, x3, x4 := x[q], x[q+gap], x[q+2*gap], x[q+3*gap], x[q+4*gap]
			sum14, diff14 := x1+x4, x1-x4
			sum23, diff23 := x2+x3, x2-x3
			cosines1 := x0 + times(sum14, cos72) - times(sum23, cos36)
			cosines2 := x0 - times(sum14, cos36) + times(sum23, cos72)
			sines1 := timesMinusI(diff14, sin72) + timesMinusI(diff23, sin36)
			sines2 := timesMinusI(diff14, sin36) - timesMinusI(diff23, sin72)

			y[q] = x0 + sum14 + sum23
			y[q+count] = (cosines1 + sines1) * w1
			y[q+2*count] = (cosines2 + sines2) * w2
			y[q+3*count] = (cosines2 - sines2) * w3
			y[q+4*count] = (cosines1 - sines1) * w4
		}
	}
}

// times returns factor·z, in two multiplications where a complex product takes four.
func times(z complex128, factor float64) complex128 {
	return complex(factor*real(z), factor*imag(z))
}

// timesMinusI returns −i·factor·z.
func timesMinusI(z complex128, factor float64) complex128 {
	return complex(factor*imag(z), -factor*real(z))
}
