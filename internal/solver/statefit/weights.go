package statefit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
)

// weights returns the weight of each band in one equation, and the mean logarithm of
// the residual's power, on a scale common to all lenses. The drive is what the residual
// would be without the inputs' terms.
func (s spectrum) weights(residual, drive, slope []float64, l lens) (weights []float64, level float64) {
	levelStride := max(1, 8/l.band) // neighbours are alike, and a logarithm is slow
	power, reach := bandPower(residual, l.band), (l.reach+l.band/2)/l.band
	noise, signal := localMean(power, reach), localMean(bandPower(slope, l.band), reach)
	for b := 0; b < len(noise); b += levelStride {
		level += math.Log(noise[b]/l.power) / float64((len(noise)+levelStride-1)/levelStride)
	}
	// Where the inputs' terms add to the residual, the logged input is noise that
	// the plant never felt, and would pull B towards 0.
	for b, driven := range localMean(bandPower(drive, l.band), reach) {
		if driven < noise[b] {
			excess := min(noise[b]/driven, 1e6)
			noise[b] *= excess * excess
		}
	}
	if l.sharp {
		raiseToSkirts(noise, power, l.band)
	}
	rounding := 1e-28 * kernel.Dot(slope, slope) / float64(len(slope))
	for b := range noise {
		noise[b] = 1 / (noise[b] + s.floor[min((b+1)*l.band, len(s.floor))-1]*signal[b] + rounding)
	}
	return noise, level
}

// bandPower returns the mean power of the bins in each band.
func bandPower(row []float64, band int) []float64 {
	power := make([]float64, (len(row)/2+band-1)/band)
	for b := range power {
		if band == 1 {
			power[b] = row[2*b]*row[2*b] + row[2*b+1]*row[2*b+1]
			continue
		}
		bins := row[2*b*band : min(len(row), 2*(b+1)*band)]
		power[b] = 2 * kernel.Dot(bins, bins) / float64(len(bins))
	}
	return power
}

// weigh sets dst to a row times the weights of its bands.
func weigh(dst, row, weights []float64, band int) {
	for b, w := range weights {
		if band == 1 {
			dst[2*b], dst[2*b+1] = w*row[2*b], w*row[2*b+1]
			continue
		}
		from, to := 2*b*band, min(len(row), 2*(b+1)*band)
		floats.ScaleTo(dst[from:to], w, row[from:to])
	}
}

// localMean returns the mean over the bands within reach of each band. It sums each
// neighbourhood afresh, because a running sum would carry the rounding of a peak
// into bands that are 1e20 times weaker.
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
func raiseToSkirts(noise, power []float64, band int) {
	skirt := func(peak, b int) float64 {
		distance := float64((b - peak) * band)
		fall := 1 + distance*distance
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
