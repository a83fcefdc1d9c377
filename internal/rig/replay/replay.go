// Package replay runs a model along logs, to show how well it predicts them.
package replay

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/clean"
	"rpi/internal/write/result"
)

// A Model is a model of the plant at the log's sample time.
type Model struct {
	Plant sampled.Plant    // the linear part
	Gain  *mat.Dense       // the gain L of the linear part's Kalman predictor
	New   func() Predictor // returns the whole model, with any nonlinearities

	// SameRow says that the plant's feedthrough, if it has any, shows in the row of its input. A
	// controller reads before it sets the input, so the plant itself has it a row later.
	SameRow bool
}

// addSameRow adds to some predicted readings what the change of the inputs in their row does.
func (m Model) addSameRow(predicted, u, before []float64) {
	if !m.SameRow || m.Plant.Feedthrough == nil {
		return
	}
	for i := range predicted {
		for j, gain := range m.Plant.Feedthrough.RawRowView(i) {
			predicted[i] += gain * (u[j] - before[j])
		}
	}
}

// memory returns the rows in which the model forgets its initial state by a factor of e, or +∞.
func (m Model) memory(corrected bool) float64 {
	a := m.Plant.A
	if corrected {
		a = matrix.Sub(a, matrix.Mul(m.Gain, m.Plant.C))
	}
	return 1 / max(0, -math.Log(matrix.SpectralRadius(a)))
}

// Memory returns the rows in which a simulation forgets its initial state by a factor of e, or +∞.
func (m Model) Memory() float64 { return m.memory(false) }

// Settles reports whether every mode of the model decays noticeably over that many rows.
func (m Model) Settles(rows int) bool {
	const minDecay = 0.1 // as a power of e
	return minDecay*m.memory(false) < float64(rows)
}

// A Predictor is a model that can be started from any state.
type Predictor interface {
	sampled.Predictor
	State() []float64 // returns a copy
	SetState(x []float64)
}

// A forecaster is a Predictor of one input and one sensor that can look ahead by itself.
type forecaster interface {
	// Forecast returns the reading after some more inputs, and changes nothing.
	Forecast(inputs []float64) float64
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

	// Simulated holds the readings as simulated from the inputs alone. It leaves out the
	// values that have diverged.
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

// Run replays a model along the logs, from the first row of each of their stretches.
func Run(ctx context.Context, m Model, logs *clean.Logs, horizon int) *Trace {
	rows, sensors := logs.Len(), len(logs.Y)
	t := &Trace{
		T:         continuousTime(logs),
		Y:         inLogUnits(logs.Y, logs.YUnit),
		U:         inLogUnits(logs.U, logs.UUnit),
		Residuals: missingSeries(rows, sensors),
		Predicted: missingSeries(rows, sensors),
		Simulated: missingSeries(rows, sensors),
		Horizon:   horizon,
	}
	stretches := logs.Stretches()
	parallel.For(2*len(stretches), func(task int) {
		s := stretches[task/2]
		if task%2 == 0 {
			t.predict(newRun(ctx, m, logs, s, true))
		} else {
			t.simulate(newRun(ctx, m, logs, s, false))
		}
	})

	t.hideUnmeasured(logs)
	t.SimulationDiverges = t.diverges()
	if t.SimulationDiverges {
		t.clipSimulation()
	}
	for i, y := range t.Y {
		t.Fit = append(t.Fit, fitOf(y, t.Predicted[i]))
		if !t.SimulationDiverges {
			t.SimulationFit = append(t.SimulationFit, result.Number(fitOf(y, t.Simulated[i])))
		}
	}
	return t
}

// hideUnmeasured removes the values that the model needed but no one has logged: the inputs
// within gaps, and the readings that stand for a rest before a log.
func (t *Trace) hideUnmeasured(logs *clean.Logs) {
	for k, known := range logs.Known {
		for _, u := range t.U {
			if !known {
				u[k] = math.NaN()
			}
		}
	}
	for _, first := range logs.Logs {
		for _, series := range slices.Concat(t.Y, t.Residuals, t.Predicted, t.Simulated) {
			for k := range logs.RestRows {
				series[first+k] = math.NaN()
			}
		}
	}
}

// diverges reports whether the simulation leaves the range of a sensor's readings by more than
// the width of that range.
func (t *Trace) diverges() bool {
	for i, simulated := range t.Simulated {
		if slices.ContainsFunc(simulated, beyond(t.Y[i], 1)) {
			return true
		}
	}
	return false
}

// clipSimulation removes the simulated values that would change the scale of a figure.
func (t *Trace) clipSimulation() {
	const margin = 0.1
	for i, simulated := range t.Simulated {
		isOffScale := beyond(t.Y[i], margin)
		for k, v := range simulated {
			if isOffScale(v) {
				simulated[k] = math.NaN()
			}
		}
	}
}

// beyond returns a test for the values that lie outside the range of some readings, by more than
// a share of its width.
func beyond(readings []float64, share float64) func(float64) bool {
	low, high := floats.Min(readings), floats.Max(readings)
	margin := share * (high - low)
	return func(v float64) bool { return v < low-margin || v > high+margin }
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

// fitOf returns 1 − ‖y − ŷ‖/‖y − ȳ‖, over the rows that have both a reading y and a
// prediction ŷ.
func fitOf(y, predicted []float64) float64 {
	const (
		tiny     = 1e-300 // avoids 0/0
		maxRatio = 1e6    // keeps the fit finite if the predictions diverge
	)
	var readings []float64
	errorSquares := 0.0
	for k, v := range y {
		e := v - predicted[k]
		if !math.IsNaN(e) {
			readings = append(readings, v)
			errorSquares += e * e
		}
	}
	if readings == nil {
		return 0
	}
	signalSquares := stat.PopVariance(readings, nil)*float64(len(readings)) + tiny
	return 1 - math.Sqrt(min(errorSquares/signalSquares, maxRatio))
}

// predict fills in t.Residuals and t.Predicted along a run. A model that cannot forecast must
// be linear, and its errors some samples ahead then follow from those one sample ahead.
func (t *Trace) predict(r *run) {
	s, m := r.stretch, r.model
	forecaster, forecasts := r.predictor.(forecaster)
	oneStep := matrix.Zeros(len(t.Y), s.Rows())
	r.walk(func(k int, predicted, errs []float64) {
		for i, e := range errs {
			oneStep.Set(i, k-s.From, e)
			t.Residuals[i][k] = t.Y[i][k] - predicted[i]
		}
		if !forecasts {
			return
		}
		// The first row's state has had no correction, so it serves for all shorter horizons too.
		last := k + t.Horizon - 1
		first := last
		if k == s.From {
			first = k
		}
		for row := first; row <= last && row < s.To; row++ {
			t.Predicted[0][row] = forecaster.Forecast(t.U[0][k:row])
			m.addSameRow(t.Predicted[0][row:][:1], t.U[0][row:], t.U[0][max(s.From, row-1):])
		}
	})
	if forecasts {
		return
	}

	multiStep := Ahead(m.Plant.A, m.Plant.C, m.Gain, oneStep, t.Horizon)
	for i, y := range t.Y {
		floats.SubTo(t.Predicted[i][s.From:s.To], y[s.From:s.To], multiStep.RawRowView(i))
	}
}

// simulate fills in t.Simulated along a run. A value that has overflowed is +∞.
func (t *Trace) simulate(r *run) {
	r.walk(func(k int, predicted, _ []float64) {
		for i, v := range predicted {
			if math.IsNaN(v) {
				v = math.Inf(1)
			}
			t.Simulated[i][k] = v
		}
	})
}

// Ahead returns the errors of predictions that look horizon samples ahead, given the errors
// e of those that look one ahead. Both have a row for each sensor. For the predictor
// x̂⁺ = Ax̂ + Bu + Le, looking h samples ahead forgoes the last h − 1 corrections, so the
// error is
//
//	eₖ + CL·eₖ₋₁ + CAL·eₖ₋₂ + … + CAʰ⁻²L·eₖ₋ₕ₊₁.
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
