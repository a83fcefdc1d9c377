package timeseries

import "gonum.org/v1/gonum/floats"

// Envelope keeps the least and the greatest sample of each of that many stretches, so
// that a long series looks the same at a fraction of the points. A stretch that is
// all NaN leaves a NaN.
func Envelope(t, values []float64, stretches int) (x, y []float64) {
	if len(t) <= 2*stretches {
		return t, values
	}
	for i := range stretches {
		from, to := i*len(t)/stretches, (i+1)*len(t)/stretches
		low, high := from+floats.MinIdx(values[from:to]), from+floats.MaxIdx(values[from:to])
		for _, k := range []int{min(low, high), max(low, high)} {
			x, y = append(x, t[k]), append(y, values[k])
		}
	}
	return x, y
}
