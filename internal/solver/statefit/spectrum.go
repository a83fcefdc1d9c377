package statefit

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// A lens is one way to look at the equations in frequency.
type lens struct {
	taper func(position float64) float64 // of the position in a piece, from 0 to 1

	// reach is how many bins on each side the residual's power is averaged over.
	reach int

	// band is how many neighbouring bins share one weight. In a large plant, whose reach
	// is long anyway, that lets all the equations share the products of the regressors.
	band int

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
	const mostUnbanded = 14
	band := 1
	if regressors > mostUnbanded {
		band = regressors / 2
	}
	return []lens{
		{taper: sin4, reach: max(4, regressors), band: band, correlation: 2.63, power: 35.0 / 128, sharp: true},
		{taper: func(float64) float64 { return 1 }, reach: max(12, 2*regressors), band: 2*band - 1, correlation: 1, power: 1},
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
	fft, bins := newTransform(length), (length+1)/2 // without the Nyquist bin
	if p.stride > 1 {
		bins = int(passband * float64(bins))
	}
	taper, tapered := make([]float64, p.len()), make([]float64, length)
	for k := range taper {
		taper[k] = l.taper((float64(k) + 0.5) / float64(p.len()))
	}
	all := matrix.Zeros(len(p.rows), 2*bins)
	for r, series := range p.rows {
		for k, v := range series {
			tapered[k] = taper[k] * v
		}
		fft.apply(all.RawRowView(r), tapered)
	}
	s := spectrum{
		slopes: matrix.Block(all, 0, 0, n, 2*bins), regressors: matrix.Block(all, n, 0, len(p.rows)-n, 2*bins),
		rate: make([]float64, bins), floor: make([]float64, bins), padding: float64(length) / float64(p.len()),
	}
	for b := range s.rate {
		angle := 2 * math.Pi * float64(b) / float64(length*p.stride)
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
