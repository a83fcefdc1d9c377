package verdict

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/search"
	"rpi/internal/rig/statespace"
)

// Findings say what noise does not explain. A distortion is the size of an effect
// that the model lacks, relative to that of the inputs, and is 0 if chance could
// have made it.
type Findings struct {
	Nonlinearity float64 // powers of the signals, and dry friction
	Dynamics     float64 // the inputs at other lags
	Trend        float64 // a slow drift of the sensors' zero
	Change       float64 // the halves of the log, each with its own model

	// Halves are those two models, if they differ by more than chance.
	Halves []sampled.Plant

	// Response is the inputs' effect on the predictions, in standard deviations of its estimate.
	Response float64

	// OnlyFeedback is an input that has no excitation of its own, and Instant a sensor
	// that moves with the inputs of its own row. Each is −1 if there is none.
	OnlyFeedback, Instant int

	Holes []Hole

	// MaybeSmooth is set if nothing shows that the inputs were held.
	MaybeSmooth bool
}

// Check tests the estimate on the logs.
func Check(ctx context.Context, e *search.Estimate) Findings {
	f, all := e.Fit, e.Fit.All
	found := Findings{Instant: f.Survey.Instant, MaybeSmooth: slices.ContainsFunc(all.U, timeseries.IsSmooth)}
	part, m := all.Spread(e.Model)
	energy := inputEnergy(part, m)
	distortion := func(chiSquare float64, freedom int) float64 {
		if !clean.Significant(chiSquare, freedom) {
			return 0
		}
		return math.Sqrt((chiSquare - float64(freedom)) / energy)
	}
	found.Response = math.Sqrt(energy / float64(m.Order*m.Inputs))
	parallel.Do(
		func() { found.Nonlinearity = distortion(part.Test(m, nonlinearTerms(m))) },
		func() {
			halves, gain := halves(ctx, part, m)
			if found.Change = distortion(gain, len(m.Parameters(statespace.Everything))); found.Change > 0 {
				found.Halves = []sampled.Plant{f.Plant(halves[0]), f.Plant(halves[1])}
			}
		},
		func() { found.Holes = holes(part) },
		func() { found.Dynamics = distortion(part.Test(m, otherLags(part, m))) },
		func() { found.Trend = distortion(part.Test(m, trends(part))) },
		func() { found.OnlyFeedback = onlyFeedback(part, m, f.Search.Filled) },
	)
	return found
}

// inputEnergy returns the sum of squares of what the inputs add to the whitened predictions.
func inputEnergy(pr *statespace.Problem, m *statespace.Model) float64 {
	n, p := m.Order, m.Sensors()
	w, _ := clean.Whitener(m.V)
	through := matrix.Rows(matrix.Blocks(m.Predictor(), matrix.Sub(m.B(), matrix.Mul(m.L(), m.D())), matrix.Mul(w, m.C()), matrix.Mul(w, m.D())))
	now, next, delays, energy := make([]float64, n+m.Inputs), make([]float64, n+p), pr.Delays(m.Structure), 1e-100
	for _, s := range pr.Spans {
		clear(now)
		sums := make([]float64, p)
		for k := s.From; k < s.To; k++ {
			for j, u := range pr.U {
				now[n+j] = u[max(0, k-delays[j])]
			}
			for i, row := range through {
				next[i] = statespace.Dot(now, row)
			}
			copy(now, next[:n])
			floats.Add(sums, next[n:])
			energy += statespace.Dot(next[n:], next[n:])
		}
		energy -= statespace.Dot(sums, sums) / float64(s.To-s.From)
	}
	return energy
}

// halves refits the model on each half of the rows, and returns by how much that
// lowers the weighted errors.
func halves(ctx context.Context, pr *statespace.Problem, m *statespace.Model) (fits [2]*statespace.Model, gain float64) {
	const mostSteps = 3
	for i, spans := range clean.Halved(pr.Spans) {
		fits[i] = m.Clone()
		if spans == nil {
			continue
		}
		half := pr.Over(spans)
		fits[i].Starts = matrix.NewColumns(m.Order, len(spans))
		fits[i] = half.Linearize(fits[i], nil, statespace.Features{}).After(fits[i], nil)
		before := half.Misfit(fits[i])
		half.Grade(fits[i], before)
		fits[i] = half.Refine(ctx, fits[i], math.Inf(1), mostSteps)
		gain += before.Loss(m.V) - half.Misfit(fits[i]).Loss(m.V)
	}
	return fits, gain
}
