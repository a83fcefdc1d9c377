package identify

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/data"
	"rpi/internal/matrix"
	"rpi/internal/parallel"
	"rpi/internal/sampled"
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
func (e *Estimate) Check(ctx context.Context) Findings {
	f, all := e.fit, e.fit.all
	found := Findings{Instant: f.survey.instant, MaybeSmooth: slices.ContainsFunc(all.u, data.IsSmooth)}
	part, m := all.spread(e.model)
	energy := part.inputEnergy(m)
	distortion := func(chiSquare float64, freedom int) float64 {
		if !significant(chiSquare, freedom) {
			return 0
		}
		return math.Sqrt((chiSquare - float64(freedom)) / energy)
	}
	found.Response = math.Sqrt(energy / float64(m.order*m.inputs))
	parallel.Do(
		func() { found.Nonlinearity = distortion(part.test(m, part.nonlinearTerms(m))) },
		func() {
			halves, gain := part.halves(ctx, m)
			if found.Change = distortion(gain, len(m.parameters(everything))); found.Change > 0 {
				found.Halves = []sampled.Plant{f.plant(halves[0]), f.plant(halves[1])}
			}
		},
		func() { found.Holes = part.holes() },
		func() { found.Dynamics = distortion(part.test(m, part.otherLags(m))) },
		func() { found.Trend = distortion(part.test(m, part.trends())) },
		func() { found.OnlyFeedback = part.onlyFeedback(m, f.search.filled) },
	)
	return found
}

// spread returns a long problem thinned evenly, and the model with the initial
// states that remain.
func (pr *problem) spread(m *model) (*problem, *model) {
	stride, thinned := 1+rowsIn(pr.spans)/(4*searchRows), m.clone()
	var spans []span
	thinned.starts = nil
	for i := 0; i < len(pr.spans); i += stride {
		spans, thinned.starts = append(spans, pr.spans[i]), append(thinned.starts, m.starts[i])
	}
	return pr.over(spans), thinned
}

// inputEnergy returns the sum of squares of what the inputs add to the whitened predictions.
func (pr *problem) inputEnergy(m *model) float64 {
	n, p := m.order, m.sensors()
	w, _ := whitener(m.v)
	through := matrix.Rows(matrix.Blocks(m.predictor(), matrix.Sub(m.b(), matrix.Mul(m.l(), m.d())), matrix.Mul(w, m.c()), matrix.Mul(w, m.d())))
	now, next, delays, energy := make([]float64, n+m.inputs), make([]float64, n+p), pr.delays(m.structure), 1e-100
	for _, s := range pr.spans {
		clear(now)
		sums := make([]float64, p)
		for k := s.from; k < s.to; k++ {
			for j, u := range pr.u {
				now[n+j] = u[max(0, k-delays[j])]
			}
			for i, row := range through {
				next[i] = dot(now, row)
			}
			copy(now, next[:n])
			floats.Add(sums, next[n:])
			energy += dot(next[n:], next[n:])
		}
		energy -= dot(sums, sums) / float64(s.to-s.from)
	}
	return energy
}

// halves refits the model on each half of the rows, and returns by how much that
// lowers the weighted errors.
func (pr *problem) halves(ctx context.Context, m *model) (fits [2]*model, gain float64) {
	const mostSteps = 3
	for i, spans := range halved(pr.spans) {
		fits[i] = m.clone()
		if spans == nil {
			continue
		}
		half := pr.over(spans)
		fits[i].starts = matrix.NewColumns(m.order, len(spans))
		fits[i] = half.linearize(fits[i], nil, features{}).after(fits[i], nil)
		before := half.misfit(fits[i])
		half.grade(fits[i], before)
		fits[i] = half.refine(ctx, fits[i], math.Inf(1), mostSteps)
		gain += before.loss(m.v) - half.misfit(fits[i]).loss(m.v)
	}
	return fits, gain
}
