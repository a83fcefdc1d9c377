package clean

import (
	"math"
	"slices"
)

// quantile returns the value below which a share of the values lie. It leaves out NaN,
// and returns 0 if nothing is left. A long series is thinned evenly, to bound the sorting.
func quantile(values []float64, share float64) float64 {
	const maxSample = 20_000
	stride := 1 + len(values)/maxSample
	var sample []float64
	for k := 0; k < len(values); k += stride {
		if !math.IsNaN(values[k]) {
			sample = append(sample, values[k])
		}
	}
	if len(sample) == 0 {
		return 0
	}

	slices.Sort(sample)
	rank := int(share * float64(len(sample)))
	return sample[min(rank, len(sample)-1)]
}

// median returns the middle one of the values, as quantile finds it.
func median(values []float64) float64 { return quantile(values, 0.5) }

// around returns the values that lie within a radius of index k.
func around(values []float64, k, radius int) []float64 {
	return values[max(0, k-radius):min(len(values), k+radius+1)]
}

// smallestStep returns the smallest change between successive values that is not 0, or +∞
// if there is none. A coarse sensor flickers by that much, however still the plant is.
func smallestStep(y []float64) float64 {
	smallest := math.Inf(1)
	for k := 1; k < len(y); k++ {
		step := math.Abs(y[k] - y[k-1])
		if step > 0 && step < smallest {
			smallest = step
		}
	}
	return smallest
}

// holdAcrossMissing replaces each NaN by the value before it, or at the start of the
// series by the median.
func holdAcrossMissing(u []float64) {
	held := median(u)
	for k := range u {
		if math.IsNaN(u[k]) {
			u[k] = held
		}
		held = u[k]
	}
}

// Interpolated returns a copy of a series with straight lines across its missing values.
// At either end it repeats the nearest value. The series must have at least one value.
func Interpolated(y []float64) []float64 {
	filled := slices.Clone(y)
	before := -1 // the last index that has a value
	for after := 0; after <= len(y); after++ {
		if after < len(y) && math.IsNaN(y[after]) {
			continue
		}
		for k := before + 1; k < after; k++ {
			switch {
			case before < 0:
				filled[k] = y[after]
			case after == len(y):
				filled[k] = y[before]
			default:
				filled[k] = y[before] + (y[after]-y[before])*float64(k-before)/float64(after-before)
			}
		}
		before = after
	}
	return filled
}
