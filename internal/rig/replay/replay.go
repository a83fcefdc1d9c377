// Package replay runs a model along logs, as evidence of how well it follows them.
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

// A Model is what is replayed, at the log's rate.
type Model struct {
	Plant sampled.Plant // its linear part
	Gain  *mat.Dense    // L, of the Kalman predictor for that
	New   func() sampled.Predictor
}

// A Trace is logs beside a model, in the logs' units. A value that does not exist is NaN.
type Trace struct {
	T         []float64 // goes on across logs
	Y, U      [][]float64
	Residuals [][]float64 // of the one-step predictions
	Ahead     [][]float64 // the readings as predicted Horizon samples before
	Free      [][]float64 // and from the inputs alone; nil for a plant that is not stable
	Horizon   int
	result.Fits
}

// Horizon returns 30 samples, or fewer for a short log or for a plant whose errors would triple sooner.
func Horizon(p sampled.Plant, rows int) int {
	growth := max(1e-9, math.Log(matrix.SpectralRadius(p.A)))
	return max(1, int(min(30, float64(rows)/10, 1.1/growth)))
}

// Run replays a model. Each stretch of the logs begins with a warm-up, which the fits leave out.
func Run(m Model, logs *clean.Logs, horizon int) *Trace {
	rows, sensors := logs.Len(), len(logs.Y)
	t := &Trace{T: slices.Clone(logs.T), Y: restored(logs.Y, logs.YUnit), U: restored(logs.U, logs.UUnit), Horizon: horizon}
	for _, first := range logs.Logs[1:] {
		floats.AddConst(t.T[first-1]+logs.Dt-t.T[first], t.T[first:])
	}
	t.Residuals, t.Ahead = unknown(rows, sensors), unknown(rows, sensors)
	tasks := []func(){func() { t.predict(m, logs) }}
	if matrix.SpectralRadius(m.Plant.A) < 1-0.1/float64(rows) {
		t.Free = unknown(rows, sensors)
		tasks = append(tasks, func() { t.runFree(m, logs) })
	}
	parallel.Do(tasks...)
	for i, y := range t.Y {
		if t.Fit = append(t.Fit, fit(y, t.Ahead[i], logs.YUnit.Mean[i])); t.Free != nil {
			t.SimulationFit = append(t.SimulationFit, result.Number(fit(y, t.Free[i], logs.YUnit.Mean[i])))
		}
	}
	for k, known := range logs.Known {
		for j := 0; !known && j < len(t.U); j++ {
			t.U[j][k] = math.NaN()
		}
	}
	return t
}

func restored(all [][]float64, units clean.Units) (out [][]float64) {
	for i, values := range all {
		out = append(out, floats.ScaleTo(make([]float64, len(values)), units.Scale[i], values))
		floats.AddConst(units.Mean[i], out[i])
	}
	return out
}

func unknown(rows, count int) (out [][]float64) {
	for range count {
		out = append(out, slices.Repeat([]float64{math.NaN()}, rows))
	}
	return out
}

func fit(y, predicted []float64, mean float64) float64 {
	missed, total := 0.0, 1e-300
	for k, v := range y {
		if miss := v - predicted[k]; !math.IsNaN(miss) {
			missed, total = missed+miss*miss, total+(v-mean)*(v-mean)
		}
	}
	return 1 - math.Sqrt(min(missed/total, 1e6))
}

func warmUp(s clean.Span) int { return min(60, (s.To-s.From)/20) }

// walk runs a predictor along a span, and corrects it up to a row. It gives each row's
// predictions and errors to visit. A missing reading has no error.
func (t *Trace) walk(p sampled.Predictor, logs *clean.Logs, s clean.Span, correctedTo int, visit func(k int, predicted, errs []float64)) {
	u, errs := make([]float64, len(t.U)), make([]float64, len(t.Y))
	for k := s.From; k < s.To; k++ {
		for j := range u {
			u[j] = t.U[j][k]
		}
		if k == s.From {
			for i := range errs {
				errs[i] = logs.Filled[i][k]
			}
			p.Settle(logs.YUnit.Restore(errs), u)
		}
		predicted := p.Read()
		for i := range errs {
			if errs[i] = t.Y[i][k] - predicted[i]; math.IsNaN(errs[i]) || k >= correctedTo {
				errs[i] = 0
			}
		}
		visit(k, predicted, errs)
		p.Drive(u, errs)
	}
}

func (t *Trace) predict(m Model, logs *clean.Logs) {
	for _, s := range logs.Bridged() {
		all := matrix.Zeros(len(t.Y), s.To-s.From)
		t.walk(m.New(), logs, s, s.To, func(k int, _, errs []float64) {
			for i, e := range errs {
				all.Set(i, k-s.From, e)
			}
		})
		ahead := Ahead(m.Plant.A, m.Plant.C, m.Gain, all, t.Horizon)
		for i, y := range t.Y {
			for k := s.From + warmUp(s); k < s.To; k++ {
				t.Ahead[i][k], t.Residuals[i][k] = y[k]-ahead.At(i, k-s.From), y[k]*0+all.At(i, k-s.From)
			}
		}
	}
}

func (t *Trace) runFree(m Model, logs *clean.Logs) {
	for _, s := range logs.Bridged() {
		t.walk(m.New(), logs, s, s.From+warmUp(s)/4, func(k int, predicted, _ []float64) {
			for i := 0; k >= s.From+warmUp(s) && i < len(predicted); i++ {
				t.Free[i][k] = predicted[i]
			}
		})
	}
}

// Ahead returns the errors of predicting that many samples ahead, eₖ + Σ CAʲ⁻¹L·eₖ₋ⱼ, from those
// of one, which have a row for each sensor. For a model with curves that holds to first order.
func Ahead(a, c, l, errs *mat.Dense, horizon int) *mat.Dense {
	p, length := errs.Dims()
	sum := matrix.Clone(errs)
	for lag := 1; lag < min(horizon, length); lag++ {
		for i, weights := range matrix.Rows(matrix.Mul(c, l)) {
			for j := range p {
				kernel.AddScaled(sum.RawRowView(i)[lag:], weights[j], errs.RawRowView(j)[:length-lag])
			}
		}
		l = matrix.Mul(a, l)
	}
	return sum
}
