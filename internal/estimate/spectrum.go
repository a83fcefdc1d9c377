package estimate

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/matrix"
)

// A lens is one way to look at the equations in frequency.
type lens struct {
	taper func(position float64) float64 // of the position in a piece, from 0 to 1

	// reach is how many bins on each side the residual's power is averaged over.
	reach int

	// correlation is the factor by which the taper, in tying neighbouring bins
	// together, raises the variance of a fit: N·Σφ⁴/(Σφ²)².
	correlation float64

	power float64 // the mean of φ²
	sharp bool    // the taper falls to 0 at the ends
}

// lenses returns a sharp lens, whose sin⁴ taper confines a periodic disturbance
// to a few bins, and a wide one, which wastes no data and suits broad noise.
func lenses(regressors int) []lens {
	sin4 := func(position float64) float64 {
		s := math.Sin(math.Pi * position)
		return s * s * s * s
	}
	return []lens{
		{taper: sin4, reach: max(4, regressors), correlation: 2.63, power: 35.0 / 128, sharp: true},
		{taper: func(float64) float64 { return 1 }, reach: max(12, 2*regressors), correlation: 1, power: 1},
	}
}

// A spectrum holds the Fourier transforms of a piece's tapered rows. Real and
// imaginary parts alternate, so that Re(aᴴb) is a plain dot product. The
// transform is linear, so the equations hold bin by bin.
type spectrum struct {
	slopes, regressors *mat.Dense
	rate               []float64 // the ω of each bin, as the equations see it
	floor              []float64 // the least relative power of error to expect in each bin
	padding            float64   // the transform's length over the piece's
}

func newSpectrum(p piece, l lens, n int, held bool) spectrum {
	length := smoothLength(p.len())
	fft, bins := fourier.NewFFT(length), (length+1)/2 // without the Nyquist bin
	taper, tapered, coefficients := make([]float64, p.len()), make([]float64, length), make([]complex128, length/2+1)
	for k := range taper {
		taper[k] = l.taper((float64(k) + 0.5) / float64(p.len()))
	}
	all := matrix.Zeros(len(p.rows), 2*bins)
	for r, series := range p.rows {
		for k, v := range series {
			tapered[k] = taper[k] * v
		}
		row := all.RawRowView(r)
		for b, c := range fft.Coefficients(coefficients, tapered)[:bins] {
			row[2*b], row[2*b+1] = real(c), imag(c)
		}
	}
	s := spectrum{
		slopes: matrix.Block(all, 0, 0, n, 2*bins), regressors: matrix.Block(all, n, 0, len(p.rows)-n, 2*bins),
		rate: make([]float64, bins), floor: make([]float64, bins), padding: float64(length) / float64(p.len()),
	}
	for b := range s.rate {
		angle := 2 * math.Pi * float64(b) / float64(length)
		// Nine digits bound the condition of the moments, and not the accuracy of
		// the fit. Between smooth samples, expect no more than fourth order: a
		// simulator or a filter leaves an error there that is no noise, and that
		// the fit would follow.
		s.floor[b] = 1e-18
		if held {
			angle = 2 * math.Tan(angle/2)
		} else {
			fourthOrder := angle * angle * angle * angle / 1000
			s.floor[b] += fourthOrder * fourthOrder
		}
		s.rate[b] = angle / p.step
	}
	return s
}

// smoothLength returns the first length from n up with no prime factor above 5,
// at which the transform is fast.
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

// response returns (iω − A)⁻¹E in every bin: the part of the states that the
// residuals E have caused. A is reduced to Hessenberg form, so a bin costs O(n²).
func (s spectrum) response(a, residuals *mat.Dense) *mat.Dense {
	var impl gonum.Implementation
	n, _ := a.Dims()
	h, tau, work := matrix.Clone(a), make([]float64, n-1), make([]float64, n)
	impl.Dgehrd(n, 0, n-1, h.RawMatrix().Data, n, tau, work, n)
	q := matrix.Clone(h)
	impl.Dorghr(n, 0, n-1, q.RawMatrix().Data, n, tau, work, n)

	rotated := matrix.Mul(matrix.T(q), residuals)
	rows, entries := matrix.Rows(rotated), h.RawMatrix().Data
	system, x := make([]complex128, n*n), make([]complex128, n)
	damping := s.rate[1] / 8 // keeps an integrator's pole off bin 0
	for b, omega := range s.rate {
		for i, v := range entries {
			system[i] = complex(-v, 0)
		}
		for i, row := range rows {
			system[i*n+i] += complex(damping/float64(1+b*b), omega)
			x[i] = complex(row[2*b], row[2*b+1])
		}
		solveHessenberg(system, x)
		for i, row := range rows {
			row[2*b], row[2*b+1] = real(x[i]), imag(x[i])
		}
	}
	return matrix.Mul(q, rotated)
}

// solveHessenberg overwrites x with H⁻¹x, by elimination with row exchanges. It
// ignores what lies below H's subdiagonal, and destroys H.
func solveHessenberg(h, x []complex128) {
	n := len(x)
	square := func(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
	for i := range n {
		if i+1 < n && square(h[(i+1)*n+i]) > square(h[i*n+i]) {
			for j := i; j < n; j++ {
				h[i*n+j], h[(i+1)*n+j] = h[(i+1)*n+j], h[i*n+j]
			}
			x[i], x[i+1] = x[i+1], x[i]
		}
		h[i*n+i] = cmplx.Conj(h[i*n+i]) * complex(1/square(h[i*n+i]), 0) // the pivot's reciprocal
		if i+1 < n {
			factor := h[(i+1)*n+i] * h[i*n+i]
			for j := i + 1; j < n; j++ {
				h[(i+1)*n+j] -= factor * h[i*n+j]
			}
			x[i+1] -= factor * x[i]
		}
	}
	for i := n - 1; i >= 0; i-- {
		for j := i + 1; j < n; j++ {
			x[i] -= h[i*n+j] * x[j]
		}
		x[i] *= h[i*n+i]
	}
}
