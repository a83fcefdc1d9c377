package estimate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/kernel"
)

// weights returns the weight of each bin in one equation, twice over, and the
// mean logarithm of the residual's power, on a scale common to all lenses. The
// drive is what the residual would be without the inputs' terms.
func (s spectrum) weights(residual, drive, slope []float64, l lens) (weights []float64, level float64) {
	const levelStride = 8 // neighbours are alike, and a logarithm is slow
	power := binPower(residual)
	noise, signal := localMean(power, l.reach), localMean(binPower(slope), l.reach)
	for b := 0; b < len(noise); b += levelStride {
		level += math.Log(noise[b]/l.power) / float64((len(noise)+levelStride-1)/levelStride)
	}
	// Where the inputs' terms add to the residual, the logged input is noise that
	// the plant never felt, and would pull B towards 0.
	for b, driven := range localMean(binPower(drive), l.reach) {
		if driven < noise[b] {
			excess := min(noise[b]/driven, 1e6)
			noise[b] *= excess * excess
		}
	}
	if l.sharp {
		raiseToSkirts(noise, power)
	}
	weights = make([]float64, len(residual))
	rounding := 1e-28 * kernel.Dot(slope, slope) / float64(len(slope))
	for b := range noise {
		w := 1 / (noise[b] + s.floor[b]*signal[b] + rounding)
		weights[2*b], weights[2*b+1] = w, w
	}
	return weights, level
}

func binPower(row []float64) []float64 {
	power := make([]float64, len(row)/2)
	for b := range power {
		power[b] = row[2*b]*row[2*b] + row[2*b+1]*row[2*b+1]
	}
	return power
}

// localMean returns the mean over the bins within reach of each bin. It sums each
// neighbourhood afresh, because a running sum would carry the rounding of a peak
// into bins that are 1e20 times weaker.
func localMean(power []float64, reach int) []float64 {
	bins, width := len(power), 2*reach+1
	padded, ones, mean := make([]float64, bins+2*reach), make([]float64, width), make([]float64, bins)
	copy(padded[reach:], power)
	floats.AddConst(1, ones)
	kernel.Mul(1, bins, width, ones, width, padded, 1, mean, bins)
	for b := range mean {
		mean[b] /= float64(min(bins-1, b+reach) - max(0, b-reach) + 1)
	}
	return mean
}

// raiseToSkirts keeps the noise from falling away from a peak of the power faster
// than as the eighth power of the distance. The sharp lens leaks as the tenth,
// and all of that leakage repeats a few numbers from the two ends of the piece.
// Left at face value, thousands of such bins would pass for independent
// evidence, and a wrong model that cancels those few numbers would look certain.
func raiseToSkirts(noise, power []float64) {
	skirt := func(peak, b int) float64 {
		fall := 1 + float64(b-peak)*float64(b-peak)
		return power[peak] / (fall * fall * fall * fall)
	}
	tallest := floats.MaxIdx(power)
	for _, direction := range []int{1, -1} {
		start := (len(power) - 1) * (1 - direction) / 2
		for peak, b := start, start; b >= 0 && b < len(power); b += direction {
			level := skirt(peak, b)
			noise[b] = max(noise[b], level, skirt(tallest, b))
			if power[b] >= level {
				peak = b
			}
		}
	}
}
