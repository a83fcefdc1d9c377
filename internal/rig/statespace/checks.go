package statespace

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
)

// Findings say what noise does not explain of a model's errors.
type Findings struct {
	// Misfit is the size of the largest effect that the model lacks, relative to the effect of the
	// inputs. The effects are nonlinear terms, the inputs at other lags, and drift. It is 0 if
	// chance could have made them all, and 1 if the inputs hardly show.
	Misfit float64

	// Halves holds the plants of the two halves of the logs, if they differ by more than chance.
	Halves []sampled.Plant
}

// Check runs score tests of the estimate on the logs.
func (e *Estimate) Check(ctx context.Context) Findings {
	const minResponse = 10 // in standard deviations, for each entry of B
	m := e.model.thinned()
	energy := m.inputEnergy()

	var found Findings
	tests := []features{m.nonlinearTerms(), m.otherLags(), m.trends()}
	sizes := make([]float64, len(tests))
	parallel.For(len(tests)+1, func(i int) {
		if i == len(tests) {
			found.Halves = parallel.Map(m.differingHalves(ctx), e.plantOf)
			return
		}
		chiSquare, freedom := m.scoreTest(tests[i])
		if clean.Significant(chiSquare, freedom) {
			sizes[i] = math.Sqrt((chiSquare - float64(freedom)) / energy)
		}
	})

	found.Misfit = slices.Max(sizes)
	if energy < minResponse*minResponse*float64(m.order*m.inputs()) {
		found.Misfit = 1
	}
	return found
}

// scoreTest returns the statistic of Rao's test for adding some features to the model. That is
// the decrease of the deviance that they promise.
func (m *model) scoreTest(extra features) (chiSquare float64, freedom int) {
	own := len(m.allParameters())
	l := m.linearize(m.parametersWith(extra), extra)
	return l.Explained(own) * l.Squares(), l.Parameters() - own
}

// inputEnergy returns the sum of squares of what the inputs add to the whitened predictions,
// about its mean in each span.
func (m *model) inputEnergy() float64 {
	n, sensors := m.order, m.sensors()
	whitener, _ := clean.Whitener(m.v)

	// These rows take (x, v) to the next x and to the whitened predictions.
	predictor := matrix.Rows(matrix.Blocks(
		m.predictorMatrix(), matrix.Sub(m.b(), matrix.Mul(m.l(), m.d())),
		matrix.Mul(whitener, m.c()), matrix.Mul(whitener, m.d())))
	delays := m.delays(m.inputs())
	now, next := make([]float64, m.one()), make([]float64, n+sensors)
	predictions := next[n:]

	energy := 0.0
	for _, s := range m.spans {
		clear(now)
		sums := make([]float64, sensors)
		for k := s.From; k < s.To; k++ {
			for j, u := range m.U {
				now[n+j] = u[max(0, k-delays[j])]
			}
			for i, weights := range predictor {
				next[i] = kernel.ShortDot(now, weights)
			}
			copy(now, next[:n])
			floats.Add(sums, predictions)
			energy += kernel.ShortDot(predictions, predictions)
		}
		energy -= kernel.ShortDot(sums, sums) / float64(s.Rows())
	}
	return energy
}

// differingHalves refits the model to each half of its rows. It returns nil unless that lowers the
// deviance by more than chance.
func (m *model) differingHalves(ctx context.Context) []*model {
	const steps = 3
	var halves []*model
	decrease := 0.0
	for _, spans := range clean.Halved(m.spans) {
		if spans == nil {
			return nil
		}
		half := m.over(spans)
		before := half.errorSums().deviance(m.v)
		half, _ = fit.Minimize(ctx, half.evaluated(), fit.Limits{Steps: steps})
		decrease += before - half.errorSums().deviance(m.v)
		halves = append(halves, half)
	}
	if !clean.Significant(decrease, len(m.allParameters())) {
		return nil
	}
	return halves
}
