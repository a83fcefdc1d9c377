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

// addLog thins a trace for its figures.
func addLog(e *result.Evidence, t *replay.Trace, wild [][]clean.Reading) {
	line := func(values []float64) result.Line {
		x, y := timeseries.Envelope(t.T, values, 500)
		return result.Line{X: x, Y: y}
	}
	for _, u := range t.U {
		e.Inputs = append(e.Inputs, line(u))
	}
	for i, y := range t.Y {
		trace := result.SensorTrace{Logged: line(y), Predicted: line(t.Predicted[i]), Residual: line(t.Residuals[i]), Correlation: correlation(t.Residuals[i])}
		if t.Simulated != nil {
			trace.Simulated = line(t.Simulated[i])
		}
		isWild := map[int]bool{}
		for _, w := range slices.SortedFunc(slices.Values(wild[i]), func(a, b clean.Reading) int { return a.Row - b.Row }) {
			trace.Wild.X, trace.Wild.Y, isWild[w.Row] = append(trace.Wild.X, t.T[w.Row]), append(trace.Wild.Y, w.Value), true
		}
		// One mark stands for the missing readings that would share its place.
		level, free := math.NaN(), 0
		for k, v := range y {
			if !math.IsNaN(v) {
				level = v
			} else if k >= free && !isWild[k] && !math.IsNaN(level) {
				trace.Missing.X, trace.Missing.Y, free = append(trace.Missing.X, t.T[k]), append(trace.Missing.Y, level), k+len(y)/500
			}
		}
		e.Sensors = append(e.Sensors, trace)
	}
}

func correlation(residuals []float64) (line result.Line) {
	const lags = 40
	e := slices.Clone(residuals)
	for k, v := range e {
		if math.IsNaN(v) {
			e[k] = 0
		}
	}
	for lag, power := 1, kernel.Dot(e, e); lag <= min(lags, len(e)-1); lag++ {
		line.X, line.Y = append(line.X, float64(lag)), append(line.Y, kernel.Dot(e[lag:], e)/power)
	}
	return line
}
