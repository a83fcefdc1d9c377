package search

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/statespace"
)

// Findings say what noise does not explain.
type Findings struct {
	// Misfit is the size of the largest effect that the model lacks, relative to that of the inputs:
	// powers of the signals and dry friction, the inputs at other lags, or a drift. It is 0 if chance
	// could have made them all, and 1 if the inputs hardly show.
	Misfit float64
	Halves []sampled.Plant // the models of the log's halves, if they differ by more than chance
}

// Check runs score tests of the estimate on the logs.
func (e *Estimate) Check(ctx context.Context) (found Findings) {
	const leastResponse = 10 // standard deviations of its estimate
	part, m := e.Fit.All.Spread(e.Model)
	energy := inputEnergy(part, m)
	distortion := func(chiSquare float64, freedom int) float64 {
		if !clean.Significant(chiSquare, freedom) {
			return 0
		}
		return math.Sqrt((chiSquare - float64(freedom)) / energy)
	}
	sizes := make([]float64, 3)
	parallel.Do(
		func() { sizes[0] = distortion(part.Test(m, nonlinearTerms(m))) },
		func() {
			if halves, gain := halves(ctx, part, m); distortion(gain, len(m.Parameters(statespace.Everything))) > 0 {
				found.Halves = []sampled.Plant{e.Fit.Plant(halves[0]), e.Fit.Plant(halves[1])}
			}
		},
		func() { sizes[1] = distortion(part.Test(m, otherLags(part, m))) },
		func() { sizes[2] = distortion(part.Test(m, trends(part))) },
	)
	if found.Misfit = slices.Max(sizes); math.Sqrt(energy/float64(m.Order*m.Inputs)) < leastResponse {
		found.Misfit = 1
	}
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
