package timeseries

import "gonum.org/v1/gonum/floats"

// Envelope thins a long series for plotting. It divides the series into that many
// stretches, and keeps the smallest and the largest sample of each, in order of time. The
// plot then looks the same with far fewer points. A stretch that is all NaN leaves NaN, and
// a series that is already short is returned as it is.
func Envelope(t, values []float64, stretches int) (x, y []float64) {
	if len(t) <= 2*stretches {
		return t, values
	}
	for i := range stretches {
		from, to := i*len(t)/stretches, (i+1)*len(t)/stretches
		low := from + floats.MinIdx(values[from:to])
		high := from + floats.MaxIdx(values[from:to])
		first, second := min(low, high), max(low, high)
		x = append(x, t[first], t[second])
		y = append(y, values[first], values[second])
	}
	return x, y
}
