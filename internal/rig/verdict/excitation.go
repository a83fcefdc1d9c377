package verdict

import (
	"math"
	"math/bits"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/rig/statespace"
)

// A Hole is a band of frequencies in which an input has next to no power. A model that fits
// a few sines perfectly says nothing of a resonance between them, however sure it is.
type Hole struct {
	Input     int
	Frequency float64 // in radians per unit of time
	Energy    float64 // the input's sum of squares within the band, in its own units
}

// holes returns the bands in which an input and its changes both have under a hundredth of
// their mean power. Steps leave none: the input fills the low bands, and its changes the rest.
func holes(pr *statespace.Problem) (holes []Hole) {
	const share, leastBins, width = 0.01, 8, 0.1
	for j, u := range pr.U {
		power, changes := spectra(pr, u)
		least, leastChange := share*stat.Mean(power, nil), share*stat.Mean(changes, nil)
		for from, to := 0, leastBins; to <= len(power); from, to = to, to+max(leastBins, int(width*float64(to))) {
			if stat.Mean(power[from:to], nil) < least && stat.Mean(changes[from:to], nil) < leastChange {
				angle := math.Pi * float64(from+to) / float64(2*len(power))
				holes = append(holes, Hole{j, angle / pr.Dt, floats.Sum(power[from:to]) * pr.UUnit.Scale[j] * pr.UUnit.Scale[j]})
			}
		}
	}
	return holes
}

// spectra returns the energy in each bin of an input and of its changes, under Hann's window.
func spectra(pr *statespace.Problem, u []float64) (power, changes []float64) {
	longest := 0
	for _, s := range pr.Spans {
		longest = max(longest, s.To-s.From)
	}
	length := 1 << bits.Len(uint(longest-1))
	fft, padded := fourier.NewFFT(length), make([]float64, length)
	power, changes = make([]float64, length/2), make([]float64, length/2)
	add := func(energy, part []float64) {
		window.Hann(part)
		for b, c := range fft.Coefficients(nil, padded)[:len(energy)] {
			energy[b] += (real(c)*real(c) + imag(c)*imag(c)) / float64(len(energy))
		}
		clear(padded)
	}
	for _, s := range pr.Spans {
		part := padded[:copy(padded, u[s.From:s.To])]
		floats.AddConst(-stat.Mean(part, nil), part)
		add(power, part)
		floats.SubTo(part[1:], u[s.From+1:s.To], u[s.From:s.To-1])
		add(changes, part)
	}
	return power, changes
}
