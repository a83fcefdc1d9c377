package statefit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
)

// weights returns the weight of each band of bins in one equation. That is the inverse of the
// noise's power, which is estimated by smoothing the power of the residual. The estimate is
// then raised wherever a small residual would be no evidence of a good model.
//
// The arguments are rows of a spectrum: the equation's residual, what that would be without the
// inputs' terms, and its slope. The second result is the mean logarithm of the smoothed power,
// on a scale that is common to all tapers.
func (s spectrum) weights(residual, withoutInputs, slope []float64, t taper) (weights []float64, logPower float64) {
	// The Fourier transform leaves an error in every bin, in proportion to the mean power of
	// the slope. This share of that power is about 14 digits.
	const roundingShare = 1e-28

	reach := (t.reach + t.band/2) / t.band // in bands
	power := bandPower(residual, t.band)
	noise := localMean(power, reach)
	logPower = meanLog(noise, t)

	raiseForInputNoise(noise, localMean(bandPower(withoutInputs, t.band), reach))
	if t.smooth {
		raiseForLeakage(noise, power, t.band)
	}

	signal := localMean(bandPower(slope, t.band), reach)
	rounding := roundingShare * kernel.Dot(slope, slope) / float64(len(slope))
	weights = noise // Each entry is read before it is overwritten.
	for b := range weights {
		lastBin := min((b+1)*t.band, len(s.floor)) - 1
		weights[b] = 1 / (noise[b] + s.floor[lastBin]*signal[b] + rounding)
	}
	return weights, logPower
}

// meanLog returns the mean logarithm of a smoothed spectrum, with the taper's power divided out.
func meanLog(power []float64, t taper) float64 {
	const binsPerLog = 8 // Neighbouring bins are alike, and a logarithm is slow.

	stride := max(1, binsPerLog/t.band)
	count := float64(ceilDiv(len(power), stride))
	mean := 0.0
	for b := 0; b < len(power); b += stride {
		mean += math.Log(power[b]/t.power) / count
	}
	return mean
}

// raiseForInputNoise raises the noise in the bands where the inputs' terms make the residual
// larger. There the logged input is noise that the plant never felt, which would pull B towards
// 0. The noise is multiplied by the square of the ratio by which those terms raise its power.
func raiseForInputNoise(noise, withoutInputs []float64) {
	const maxRatio = 1e6 // It keeps the noise finite where the power without inputs is 0.
	for b, without := range withoutInputs {
		if without < noise[b] {
			ratio := min(noise[b]/without, maxRatio)
			noise[b] *= ratio * ratio
		}
	}
}

// raiseForLeakage keeps the noise from falling away from a peak of the power faster than as the
// eighth power of the distance.
//
// The leakage of the sin⁴ taper falls as the tenth power, and all of it repeats a few numbers
// from the two ends of the piece. Taken at face value, thousands of such bins would pass for
// independent evidence, and a wrong model that cancels those few numbers would look certain.
func raiseForLeakage(noise, power []float64, band int) {
	envelope := func(peak, b int) float64 {
		distance := float64((b - peak) * band)
		fall := 1 + distance*distance
		return power[peak] / (fall * fall * fall * fall)
	}
	tallest := floats.MaxIdx(power)

	// A sweep follows the envelope of the latest peak, until a band rises above it.
	sweep := func(start, direction int) {
		peak := start
		for b := start; b >= 0 && b < len(power); b += direction {
			level := envelope(peak, b)
			noise[b] = max(noise[b], level, envelope(tallest, b))
			if power[b] >= level {
				peak = b
			}
		}
	}
	sweep(0, +1)
	sweep(len(power)-1, -1)
}

// bandPower returns the mean power of the bins in each band, for a row of a spectrum.
func bandPower(row []float64, band int) []float64 {
	power := make([]float64, ceilDiv(len(row)/2, band))
	if band == 1 {
		for b := range power {
			re, im := row[2*b], row[2*b+1]
			power[b] = re*re + im*im
		}
		return power
	}
	for b := range power {
		parts := row[2*b*band : min(len(row), 2*(b+1)*band)]
		power[b] = 2 * kernel.Dot(parts, parts) / float64(len(parts))
	}
	return power
}

// applyWeights sets dst to a row of a spectrum times the weights of its bands.
func applyWeights(dst, row, weights []float64, band int) {
	if band == 1 {
		for b, w := range weights {
			dst[2*b], dst[2*b+1] = w*row[2*b], w*row[2*b+1]
		}
		return
	}
	for b, w := range weights {
		from, to := 2*b*band, min(len(row), 2*(b+1)*band)
		floats.ScaleTo(dst[from:to], w, row[from:to])
	}
}

// localMean returns the mean over the bands within reach of each band. It sums each
// neighbourhood afresh, because a running sum would carry the rounding of a peak
// into bands that are 1e20 times weaker.
func localMean(power []float64, reach int) []float64 {
	bands := len(power)
	padded := make([]float64, bands+2*reach)
	copy(padded[reach:], power)
	ones := make([]float64, 2*reach+1)
	floats.AddConst(1, ones)

	// A row stride of 1 makes the matrix product a convolution.
	mean := make([]float64, bands)
	kernel.Mul(1, bands, len(ones), ones, len(ones), padded, 1, mean, bands)
	for b := range mean {
		first, last := max(0, b-reach), min(bands-1, b+reach)
		mean[b] /= float64(last - first + 1)
	}
	return mean
}
