package statefit

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// A taper is a window function φ that a piece is multiplied by before its Fourier transform,
// together with the smoothing of the residual's spectrum that suits it.
type taper struct {
	// shape returns φ at a position in the piece, from 0 to 1.
	shape func(position float64) float64

	// smooth is set if φ falls smoothly to 0 at both ends.
	smooth bool

	// power is the mean of φ².
	power float64

	// varianceFactor is how much the taper raises the variance of a fit, by making
	// neighbouring bins correlated. For N samples it is N·Σφ⁴/(Σφ²)².
	varianceFactor float64

	// reach is how many bins on each side the residual's power is averaged over.
	reach int

	// band is how many neighbouring bins share one weight. In a large plant, whose reach
	// is long anyway, that lets all the equations share the products of the regressors.
	band int
}

// newTapers returns the two tapers for equations with the given number of regressors. The first
// is sin⁴, which confines a periodic disturbance to a few bins. The second is rectangular,
// which wastes no data and so suits broadband noise.
//
// The rectangular taper has no narrow peaks to resolve, so it averages over more bins.
func newTapers(regressors int) []taper {
	const (
		maxUnbanded = 14 // the most regressors for which each bin has its own weight

		sin4Power          = 35.0 / 128 // the mean of sin⁸
		sin4VarianceFactor = 2.63       // the mean of sin¹⁶, over the square of that
	)

	band := 1
	if regressors > maxUnbanded {
		band = regressors / 2
	}
	sin4 := taper{
		shape: func(position float64) float64 {
			s := math.Sin(math.Pi * position)
			return s * s * s * s
		},
		smooth:         true,
		power:          sin4Power,
		varianceFactor: sin4VarianceFactor,
		reach:          max(4, regressors),
		band:           band,
	}
	rectangular := taper{
		shape:          func(float64) float64 { return 1 },
		power:          1,
		varianceFactor: 1,
		reach:          max(12, 2*regressors),
		band:           2*band - 1,
	}
	return []taper{sin4, rectangular}
}

// A spectrum holds the Fourier transforms of a piece's tapered rows. The transform is linear,
// so the equations hold bin by bin. Along a row, real and imaginary parts alternate, so that
// Re(aᴴb) is a plain dot product.
type spectrum struct {
	slopes, regressors *mat.Dense

	// frequency is the ω of each bin, such that the slope is iω times the mean state.
	frequency []float64

	// floor is the least power of the residual to assume in each bin, relative to the slope's.
	floor []float64

	// padding is the transform's length over the piece's.
	padding float64
}

// newSpectrum transforms a piece of the equations for n states.
func newSpectrum(p piece, t taper, n int, held bool) spectrum {
	length := fastLength(p.len())
	bins := (length + 1) / 2 // The Nyquist bin is left out.
	if p.stride > 1 {
		bins = int(passband * float64(bins))
	}

	window := make([]float64, p.len())
	for k := range window {
		window[k] = t.shape((float64(k) + 0.5) / float64(p.len()))
	}
	fft := newFFT(length)
	tapered := make([]float64, length)
	transforms := matrix.Zeros(len(p.rows), 2*bins)
	for r, series := range p.rows {
		for k, v := range series {
			tapered[k] = window[k] * v
		}
		fft.coefficients(transforms.RawRowView(r), tapered)
	}

	s := spectrum{
		slopes:     matrix.Block(transforms, 0, 0, n, 2*bins),
		regressors: matrix.Block(transforms, n, 0, len(p.rows)-n, 2*bins),
		frequency:  make([]float64, bins),
		floor:      make([]float64, bins),
		padding:    float64(length) / float64(p.len()),
	}
	for b := range bins {
		angle := 2 * math.Pi * float64(b) / float64(length*p.stride) // in radians per step
		s.floor[b] = residualFloor(angle, held)
		if held {
			angle = 2 * math.Tan(angle/2) // The bilinear transform warps the frequencies.
		}
		s.frequency[b] = angle / p.step
	}
	return s
}

// residualFloor returns the least relative power of the residual to assume at a frequency θ,
// in radians per step.
func residualFloor(angle float64, held bool) float64 {
	const (
		// No bin counts as exact to more than nine digits. That bounds the condition number
		// of the normal equations, and does not limit the accuracy of the fit.
		nineDigits = 1e-18

		// Smooth samples are taken to have a relative error of θ⁴/fourthOrderDivisor. A
		// simulator or a filter leaves such an error. It is not noise, so the fit would
		// otherwise follow it.
		fourthOrderDivisor = 1000
	)
	if held {
		return nineDigits
	}
	fourthOrder := angle * angle * angle * angle / fourthOrderDivisor
	return nineDigits + fourthOrder*fourthOrder
}
