package identify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/matrix"
	"rpi/internal/parallel"
)

// A Trace is the logs beside the model's predictions, in the logs' units. A value
// that does not exist is NaN.
type Trace struct {
	T         []float64 // goes on across logs
	Y, U      [][]float64
	Residuals [][]float64 // of the one-step predictions
	Ahead     [][]float64 // the readings as predicted Horizon samples before
	Horizon   int

	// Fit is 1 − ‖y − Ahead‖/‖y − ȳ‖ for each sensor.
	Fit []float64
}

// Trace predicts the logs. A free run would tell nothing of a plant that integrates or
// falls, so it looks a fixed number of samples ahead.
func (e *Estimate) Trace() *Trace {
	pr, m := e.fit.all, e.model
	unknown := func() []float64 { return slices.Repeat([]float64{math.NaN()}, pr.len()) }
	t := &Trace{T: slices.Clone(pr.t), Horizon: e.horizon()}
	for _, first := range pr.logs[1:] {
		floats.AddConst(t.T[first-1]+pr.dt-t.T[first], t.T[first:])
	}
	for range pr.y {
		t.Residuals, t.Ahead = append(t.Residuals, unknown()), append(t.Ahead, unknown())
	}
	parallel.For(len(pr.spans), func(i int) {
		s := pr.spans[i]
		errs := pr.walker(m).errors(s, m.starts[i])
		ahead := m.ahead(errs, t.Horizon)
		for o, y := range pr.y {
			for k := s.from; k < s.to; k++ {
				if t.Ahead[o][k] = y[k] - ahead.At(o, k-s.from); !math.IsNaN(y[k]) {
					t.Residuals[o][k] = errs.At(o, k-s.from) * pr.yUnit.scale[o]
				}
			}
		}
	})
	for i, y := range pr.y {
		missed, total := 0.0, 1e-100
		for k, predicted := range t.Ahead[i] {
			if !math.IsNaN(predicted) {
				missed, total = missed+(y[k]-predicted)*(y[k]-predicted), total+y[k]*y[k]
			}
		}
		t.Fit, t.Y = append(t.Fit, 1-math.Sqrt(missed/total)), append(t.Y, pr.yUnit.series(i, slices.Clone(y)))
		pr.yUnit.series(i, t.Ahead[i])
	}
	for j, u := range pr.u {
		t.U = append(t.U, pr.uUnit.series(j, slices.Clone(u)))
		for k, known := range pr.known {
			if !known {
				t.U[j][k] = math.NaN()
			}
		}
	}
	return t
}

// horizon is 30 samples, or fewer for a short log or for a plant whose errors would
// triple sooner.
func (e *Estimate) horizon() int {
	growth := max(1e-9, math.Log(matrix.SpectralRadius(e.model.a())))
	return max(1, int(min(30, float64(e.fit.Cleaning.Rows)/10, 1.1/growth)))
}

// series puts the values of signal i back in its own units, in place.
func (u units) series(i int, values []float64) []float64 {
	floats.Scale(u.scale[i], values)
	floats.AddConst(u.mean[i], values)
	return values
}
