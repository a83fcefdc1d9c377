package statefit

import (
	"math"
	"math/cmplx"
)

// A transform is the discrete Fourier transform of real series of one length, with no
// prime factor above 5. gonum's takes three times as long, which was a third of a fit.
type transform struct {
	roots      []complex128 // e^{−2πik/length}
	from, into []complex128
}

// smoothLength returns the first length from n up that has a transform.
func smoothLength(n int) int {
	for n = max(n, 4); ; n++ {
		rest := n
		for _, prime := range []int{2, 3, 5} {
			for rest%prime == 0 {
				rest /= prime
			}
		}
		if rest == 1 {
			return n
		}
	}
}

func newTransform(length int) *transform {
	length *= 1 + length%2 // an odd series gets a zero after each sample, which keeps its coefficients
	t := &transform{make([]complex128, length), make([]complex128, length/2), make([]complex128, length/2)}
	for k := range length / 2 {
		t.roots[k] = cmplx.Rect(1, -2*math.Pi*float64(k)/float64(length))
		t.roots[length/2+k] = -t.roots[k]
	}
	return t
}

// apply fills dst with the first coefficients, real and imaginary parts in turn. The even
// and odd samples go through as one complex series, by Stockham's passes.
func (t *transform) apply(dst, series []float64) {
	half := len(t.from)
	for k := range t.from {
		if len(series) == half {
			t.from[k] = complex(series[k], 0)
		} else {
			t.from[k] = complex(series[2*k], series[2*k+1])
		}
	}
	for done := 1; done < half; t.from, t.into = t.into, t.from {
		for _, radix := range []int{4, 2, 3, 5} {
			if half/done%radix == 0 {
				t.pass(radix, done)
				done *= radix
				break
			}
		}
	}
	for k := range len(dst) / 2 {
		z, mirror := t.from[k], t.from[0]
		if k > 0 {
			mirror = t.from[half-k]
		}
		mirror = cmplx.Conj(mirror)
		twice := z + mirror + t.roots[k]*turned(z-mirror, 1)
		dst[2*k], dst[2*k+1] = real(twice)/2, imag(twice)/2
	}
}

// turned returns −i·factor·z.
func turned(z complex128, factor float64) complex128 { return complex(factor*imag(z), -factor*real(z)) }

func scaled(z complex128, factor float64) complex128 { return complex(factor*real(z), factor*imag(z)) }

// pass splits each of the interleaved transforms that remain into radix shorter ones.
func (t *transform) pass(radix, done int) {
	const (
		sin60        = 0.86602540378443864676
		cos72, sin72 = 0.30901699437494742410, 0.95105651629515357212
		cos36, sin36 = 0.80901699437494742410, 0.58778525229247312917
	)
	gap := len(t.from) / radix
	for first := 0; first < gap; first += done {
		x, y, w := t.from[first:], t.into[radix*first:], t.roots
		switch w1 := w[2*first]; radix {
		case 2:
			for q := range done {
				y[q], y[q+done] = x[q]+x[q+gap], (x[q]-x[q+gap])*w1
			}
		case 3:
			for q, w2 := 0, w[4*first]; q < done; q++ {
				sum, across := x[q+gap]+x[q+2*gap], turned(x[q+gap]-x[q+2*gap], sin60)
				along := x[q] - scaled(sum, 0.5)
				y[q], y[q+done], y[q+2*done] = x[q]+sum, (along+across)*w1, (along-across)*w2
			}
		case 4:
			for q, w2, w3 := 0, w[4*first], w[6*first]; q < done; q++ {
				even, odd, along, across := x[q]+x[q+2*gap], x[q+gap]+x[q+3*gap], x[q]-x[q+2*gap], turned(x[q+gap]-x[q+3*gap], 1)
				y[q], y[q+done], y[q+2*done], y[q+3*done] = even+odd, (along+across)*w1, (even-odd)*w2, (along-across)*w3
			}
		case 5:
			for q, w2, w3, w4 := 0, w[4*first], w[6*first], w[8*first]; q < done; q++ {
				outer, inner, wide, narrow := x[q+gap]+x[q+4*gap], x[q+2*gap]+x[q+3*gap], x[q+gap]-x[q+4*gap], x[q+2*gap]-x[q+3*gap]
				along1, across1 := x[q]+scaled(outer, cos72)-scaled(inner, cos36), turned(wide, sin72)+turned(narrow, sin36)
				along2, across2 := x[q]-scaled(outer, cos36)+scaled(inner, cos72), turned(wide, sin36)-turned(narrow, sin72)
				y[q], y[q+done], y[q+2*done] = x[q]+outer+inner, (along1+across1)*w1, (along2+across2)*w2
				y[q+3*done], y[q+4*done] = (along2-across2)*w3, (along1-across1)*w4
			}
		}
	}
}
