// Package replay runs a model along logs, to show how well it predicts them.
package replay

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/clean"
	"rpi/internal/write/result"
)

// A Model is a model of the plant at the log's sample time.
type Model struct {
	Plant sampled.Plant            // the linear part
	Gain  *mat.Dense               // the gain L of the linear part's Kalman predictor
	New   func() sampled.Predictor // returns the whole model, with any nonlinearities
}

// A Trace holds logs and a model's predictions of them, with a series for each signal. All
// are in the logs' units. A value that does not exist is NaN.
type Trace struct {
	T    []float64 // the time, which runs on from each log into the next
	Y, U [][]float64

	// Residuals are the errors of the predictions one sample ahead.
	Residuals [][]float64

	// Predicted holds each reading as it was predicted Horizon samples before.
	Predicted [][]float64
	Horizon   int

	// Simulated holds the readings as simulated from the inputs alone. It is nil unless the
	// model is stable.
	Simulated [][]float64

	result.Fits
}

// Horizon returns how many samples ahead a plant's predictions are judged. The horizon is
// shorter for a short log, and for an unstable plant whose errors would soon triple.
func Horizon(p sampled.Plant, rows int) int {
	const (
		longest        = 30
		horizonsPerLog = 10
		maxLogGrowth   = 1.1  // about log 3
		minGrowthRate  = 1e-9 // stands in for the rate of a stable plant
	)
	growthRate := max(minGrowthRate, math.Log(matrix.SpectralRadius(p.A)))
	return max(1, int(min(longest, float64(rows)/horizonsPerLog, maxLogGrowth/growthRate)))
}

// Run replays a model along the logs. Each stretch of them begins with a warm-up, which
// has no predictions and does not count in the fits.
func Run(m Model, logs *clean.Logs, horizon int) *Trace {
	rows, sensors := logs.Len(), len(logs.Y)
	t := &Trace{
		T:         continuousTime(logs),
		Y:         inLogUnits(logs.Y, logs.YUnit),
		U:         inLogUnits(logs.U, logs.UUnit),
		Residuals: missingSeries(rows, sensors),
		Predicted: missingSeries(rows, sensors),
		Horizon:   horizon,
	}

	// A mode that decays by less than this over the whole log counts as an integrator.
	const minDecay = 0.1
	stable := matrix.SpectralRadius(m.Plant.A) < 1-minDecay/float64(rows)
	tasks := []func(){func() { t.predict(m, logs) }}
	if stable {
		t.Simulated = missingSeries(rows, sensors)
		tasks = append(tasks, func() { t.simulate(m, logs) })
	}
	parallel.Do(tasks...)

	for i, y := range t.Y {
		mean := logs.YUnit.Mean[i]
		t.Fit = append(t.Fit, fit(y, t.Predicted[i], mean))
		if stable {
			t.SimulationFit = append(t.SimulationFit, result.Number(fit(y, t.Simulated[i], mean)))
		}
	}

	// The model needed an input in every row, but the trace shows only those that are known.
	for _, u := range t.U {
		for k, known := range logs.Known {
			if !known {
				u[k] = math.NaN()
			}
		}
	}
	return t
}

// continuousTime returns the time of each row, with each log moved to follow the last.
func continuousTime(logs *clean.Logs) []float64 {
	t := slices.Clone(logs.T)
	for _, first := range logs.Logs[1:] {
		floats.AddConst(t[first-1]+logs.Dt-t[first], t[first:])
	}
	return t
}

// inLogUnits returns copies of some series, converted from standard units.
func inLogUnits(standard [][]float64, units clean.Units) [][]float64 {
	series := make([][]float64, len(standard))
	for i, values := range standard {
		series[i] = floats.ScaleTo(make([]float64, len(values)), units.Scale[i], values)
		floats.AddConst(units.Mean[i], series[i])
	}
	return series
}

// missingSeries returns count series that are NaN in every row.
func missingSeries(rows, count int) [][]float64 {
	series := make([][]float64, count)
	for i := range series {
		series[i] = slices.Repeat([]float64{math.NaN()}, rows)
	}
	return series
}

// fit returns 1 − ‖y − ŷ‖/‖y − mean‖, over the rows that have both a reading y and a
// prediction ŷ.
func fit(y, predicted []float64, mean float64) float64 {
	const (
		tiny     = 1e-300 // avoids 0/0
		maxRatio = 1e6    // keeps the fit finite if the predictions diverge
	)
	errorSquares, signalSquares := 0.0, tiny
	for k, v := range y {
		e := v - predicted[k]
		if !math.IsNaN(e) {
			errorSquares += e * e
			signalSquares += (v - mean) * (v - mean)
		}
	}
	return 1 - math.Sqrt(min(errorSquares/signalSquares, maxRatio))
}

// warmUp returns how many rows at the start of a span are left for the error of the
// initial state to die out.
func warmUp(s clean.Span) int {
	const longest, warmUpsPerSpan = 60, 20
	return min(longest, (s.To-s.From)/warmUpsPerSpan)
}

// A visitor is given a row with its predicted readings and the errors that correct the
// state. The slices are valid only during the call.
type visitor func(row int, predicted, errs []float64)

// walk runs a model along a span, from rest at the first readings. The readings before the
// row correctedTo correct its state. Later ones, and missing ones, have an error of 0.
func (t *Trace) walk(m Model, logs *clean.Logs, s clean.Span, correctedTo int, visit visitor) {
	u := make([]float64, len(t.U))
	errs := make([]float64, len(t.Y))
	first := make([]float64, len(t.Y))
	copyRow(first, logs.Filled, s.From)
	copyRow(u, t.U, s.From)
	p := m.New()
	p.Settle(logs.YUnit.Restore(first), u)

	for k := s.From; k < s.To; k++ {
		predicted := p.Read()
		for i := range errs {
			errs[i] = t.Y[i][k] - predicted[i]
			if math.IsNaN(errs[i]) || k >= correctedTo {
				errs[i] = 0
			}
		}
		visit(k, predicted, errs)
		copyRow(u, t.U, k)
		p.Drive(u, errs)
	}
}

// copyRow sets dst to the value of each series in one row.
func copyRow(dst []float64, series [][]float64, row int) {
	for i := range dst {
		dst[i] = series[i][row]
	}
}

// predict fills in t.Residuals and t.Predicted.
func (t *Trace) predict(m Model, logs *clean.Logs) {
	for _, s := range logs.Bridged() {
		oneStep := matrix.Zeros(len(t.Y), s.To-s.From)
		t.walk(m, logs, s, s.To, func(k int, _, errs []float64) {
			for i, e := range errs {
				oneStep.Set(i, k-s.From, e)
			}
		})
		multiStep := Ahead(m.Plant.A, m.Plant.C, m.Gain, oneStep, t.Horizon)

		for i, y := range t.Y {
			for k := s.From + warmUp(s); k < s.To; k++ {
				if !math.IsNaN(y[k]) {
					t.Residuals[i][k] = oneStep.At(i, k-s.From)
					t.Predicted[i][k] = y[k] - multiStep.At(i, k-s.From)
				}
			}
		}
	}
}

// simulate fills in t.Simulated. The readings correct the state only during the first
// quarter of each warm-up.
func (t *Trace) simulate(m Model, logs *clean.Logs) {
	for _, s := range logs.Bridged() {
		correctedTo := s.From + warmUp(s)/4
		shownFrom := s.From + warmUp(s)
		t.walk(m, logs, s, correctedTo, func(k int, predicted, _ []float64) {
			if k < shownFrom {
				return
			}
			for i, v := range predicted {
				t.Simulated[i][k] = v
			}
		})
	}
}

// Ahead returns the errors of predictions that look horizon samples ahead, given the errors
// e of those that look one ahead. Both have a row for each sensor. For the predictor
// x̂⁺ = Ax̂ + Bu + Le, looking h samples ahead forgoes the last h − 1 corrections, so the
// error is
//
//	eₖ + CL·eₖ₋₁ + CAL·eₖ₋₂ + … + CAʰ⁻²L·eₖ₋ₕ₊₁.
//
// For a nonlinear model that holds to first order.
func Ahead(a, c, l, errs *mat.Dense, horizon int) *mat.Dense {
	sensors, length := errs.Dims()
	sum := matrix.Clone(errs)
	correction := l // Aˡᵃᵍ⁻¹L
	for lag := 1; lag < min(horizon, length); lag++ {
		for i, weights := range matrix.Rows(matrix.Mul(c, correction)) {
			for j := range sensors {
				kernel.AddScaled(sum.RawRowView(i)[lag:], weights[j], errs.RawRowView(j)[:length-lag])
			}
		}
		correction = matrix.Mul(a, correction)
	}
	return sum
}
