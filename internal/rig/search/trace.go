package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/clean"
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
	pr, m := e.Fit.All, e.Model
	unknown := func() []float64 { return slices.Repeat([]float64{math.NaN()}, pr.Len()) }
	t := &Trace{T: slices.Clone(pr.T), Horizon: e.horizon()}
	for _, first := range pr.Logs[1:] {
		floats.AddConst(t.T[first-1]+pr.Dt-t.T[first], t.T[first:])
	}
	for range pr.Y {
		t.Residuals, t.Ahead = append(t.Residuals, unknown()), append(t.Ahead, unknown())
	}
	parallel.For(len(pr.Spans), func(i int) {
		s := pr.Spans[i]
		errs := pr.Walker(m).Errors(s, m.Starts[i])
		ahead := ahead(m, errs, t.Horizon)
		for o, y := range pr.Y {
			for k := s.From; k < s.To; k++ {
				if t.Ahead[o][k] = y[k] - ahead.At(o, k-s.From); !math.IsNaN(y[k]) {
					t.Residuals[o][k] = errs.At(o, k-s.From) * pr.YUnit.Scale[o]
				}
			}
		}
	})
	for i, y := range pr.Y {
		missed, total := 0.0, 1e-100
		for k, predicted := range t.Ahead[i] {
			if !math.IsNaN(predicted) {
				missed, total = missed+(y[k]-predicted)*(y[k]-predicted), total+y[k]*y[k]
			}
		}
		t.Fit, t.Y = append(t.Fit, 1-math.Sqrt(missed/total)), append(t.Y, series(pr.YUnit, i, slices.Clone(y)))
		series(pr.YUnit, i, t.Ahead[i])
	}
	for j, u := range pr.U {
		t.U = append(t.U, series(pr.UUnit, j, slices.Clone(u)))
		for k, known := range pr.Known {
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
	growth := max(1e-9, math.Log(matrix.SpectralRadius(e.Model.A())))
	return max(1, int(min(30, float64(e.Fit.Cleaning.Rows)/10, 1.1/growth)))
}

// series puts the values of signal i back in its own units, in place.
func series(u clean.Units, i int, values []float64) []float64 {
	floats.Scale(u.Scale[i], values)
	floats.AddConst(u.Mean[i], values)
	return values
}
