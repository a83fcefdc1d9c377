package rig

import (
	"math"
	"slices"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/replay"
	"rpi/internal/write/result"
)

// tracePoints is about how many places along its time axis the figure of a log can show.
const tracePoints = 500

// addTraces adds the logs and the model's predictions of them, thinned for the figures.
// Outliers has a list for each sensor.
func addTraces(e *result.Evidence, t *replay.Trace, outliers [][]clean.Reading) {
	line := func(values []float64) result.Line { return thinned(t.T, values, tracePoints) }
	for _, u := range t.U {
		e.Inputs = append(e.Inputs, line(u))
	}
	for i, y := range t.Y {
		sensor := result.SensorTrace{
			Logged:      line(y),
			Predicted:   line(t.Predicted[i]),
			Simulated:   line(t.Simulated[i]),
			Residual:    line(t.Residuals[i]),
			Outliers:    outlierMarks(t.T, outliers[i]),
			Missing:     missingMarks(t.T, y, outliers[i]),
			Correlation: autocorrelation(t.Residuals[i]),
		}
		e.Sensors = append(e.Sensors, sensor)
	}
}

// thinned returns a series as a line that keeps its envelope at the given resolution.
func thinned(times, values []float64, points int) result.Line {
	x, y := timeseries.Envelope(times, values, points)
	return result.Line{X: x, Y: y}
}

// outlierMarks returns a mark for each outlier, in the order of time.
func outlierMarks(times []float64, outliers []clean.Reading) result.Line {
	byRow := func(a, b clean.Reading) int { return a.Row - b.Row }
	var marks result.Line
	for _, outlier := range slices.SortedFunc(slices.Values(outliers), byRow) {
		marks.X = append(marks.X, times[outlier.Row])
		marks.Y = append(marks.Y, outlier.Value)
	}
	return marks
}

// missingMarks returns marks for the missing readings that are not outliers, at the level
// of the last reading. One mark stands for all those that would share its place.
func missingMarks(times, y []float64, outliers []clean.Reading) result.Line {
	isOutlier := map[int]bool{}
	for _, outlier := range outliers {
		isOutlier[outlier.Row] = true
	}

	var marks result.Line
	level := math.NaN()
	nextPlace := 0 // the first row that the last mark does not cover
	for k, v := range y {
		if !math.IsNaN(v) {
			level = v
			continue
		}
		if k < nextPlace || isOutlier[k] || math.IsNaN(level) {
			continue
		}
		marks.X = append(marks.X, times[k])
		marks.Y = append(marks.Y, level)
		nextPlace = k + len(y)/tracePoints
	}
	return marks
}

// autocorrelation returns Σ eₖ·eₖ₋ₗ / Σ eₖ² at each lag l from 1. A missing residual counts
// as 0.
func autocorrelation(residuals []float64) result.Line {
	const maxLag = 40
	e := slices.Clone(residuals)
	for k, v := range e {
		if math.IsNaN(v) {
			e[k] = 0
		}
	}

	var line result.Line
	power := kernel.Dot(e, e)
	for lag := 1; lag <= min(maxLag, len(e)-1); lag++ {
		line.X = append(line.X, float64(lag))
		line.Y = append(line.Y, kernel.Dot(e[lag:], e)/power)
	}
	return line
}
