package verdict

import (
	"math"
	"math/bits"
	"slices"

	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Excitation is what the inputs of some logs leave untried.
type Excitation struct {
	Feedback     bool
	OnlyFeedback int // an input that has no excitation of its own, or −1
	Holes        []Hole
}

// ExcitationOf takes the errors of some model's one-step predictions, which are NaN where there are none.
// It looks at that many of the inputs; the rest are measured disturbances, which no one can excite.
func ExcitationOf(logs *clean.Logs, inputs int, residuals [][]float64) (e Excitation) {
	parallel.Do(
		func() { e.Holes = holes(logs, logs.Liveliest(logs.Spans(0), 4*clean.SearchRows)) },
		func() { e.OnlyFeedback = onlyFeedback(logs, residuals) },
	)
	e.Feedback, e.Holes = logs.Survey.Feedback, slices.DeleteFunc(e.Holes, func(h Hole) bool { return h.Input >= inputs })
	if e.OnlyFeedback >= inputs {
		e.OnlyFeedback = -1
	}
	return e
}

// A Hole is a band of frequencies in which an input has next to no power. A model that fits
// a few sines perfectly says nothing of a resonance between them, however sure it is.
type Hole struct {
	Input    int
	From, To float64 // in radians per unit of time
	Energy   float64 // the input's sum of squares within the band, in its own units
}

// holes returns the bands in which an input and its changes both have under a hundredth of
// their mean power.
func holes(logs *clean.Logs, spans []clean.Span) (holes []Hole) {
	const share, leastBins, width = 0.01, 8, 0.1
	for j, u := range logs.U {
		if timeseries.IsStaircase([][]float64{u}) { // each step would set a resonance ringing
			continue
		}
		power, changes := spectra(u, spans)
		least, leastChange := share*stat.Mean(power, nil), share*stat.Mean(changes, nil)
		for from, to := 0, leastBins; to <= len(power); from, to = to, to+max(leastBins, int(width*float64(to))) {
			if stat.Mean(power[from:to], nil) < least && stat.Mean(changes[from:to], nil) < leastChange {
				perBin := math.Pi / float64(len(power)) / logs.Dt
				holes = append(holes, Hole{j, float64(from) * perBin, float64(to) * perBin, floats.Sum(power[from:to]) * logs.UUnit.Scale[j] * logs.UUnit.Scale[j]})
			}
		}
	}
	return holes
}

// spectra returns the energy in each bin of an input and of its changes, under Hann's window.
func spectra(u []float64, spans []clean.Span) (power, changes []float64) {
	longest := 0
	for _, s := range spans {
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
	for _, s := range spans {
		part := padded[:copy(padded, u[s.From:s.To])]
		floats.AddConst(-stat.Mean(part, nil), part)
		add(power, part)
		floats.SubTo(part[1:], u[s.From+1:s.To], u[s.From:s.To-1])
		add(changes, part)
	}
	return power, changes
}
