package clean

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Units hold the mean and the standard deviation of some signals. A value v in standard
// units is Mean + Scale·v in the log's units.
type Units struct{ Mean, Scale []float64 }

// Standardize gives each series a mean of 0 and a variance of 1, in place. It stops at
// the first series that is constant and returns its index, or −1 if all of them vary.
func Standardize(all [][]float64) (u Units, constant int) {
	const roundingLevel = 1e-13 // a constant series may seem to vary by this share of its mean
	for i, series := range all {
		present := slices.DeleteFunc(slices.Clone(series), math.IsNaN)
		mean, scale := stat.PopMeanStdDev(present, nil)
		varies := scale > roundingLevel*math.Abs(mean) // false for the NaN of an empty series
		if !varies {
			return u, i
		}

		floats.AddConst(-mean, series)
		floats.Scale(1/scale, series)
		u.Mean = append(u.Mean, mean)
		u.Scale = append(u.Scale, scale)
	}
	return u, -1
}

// Restore converts one value of each signal from standard units to the log's units.
func (u Units) Restore(values []float64) []float64 {
	restored := floats.MulTo(make([]float64, len(values)), values, u.Scale)
	floats.Add(restored, u.Mean)
	return restored
}
