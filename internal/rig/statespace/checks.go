package statespace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/clean"
)

// Misfit returns the size of the largest effect that the model lacks, relative to the effect of the
// inputs. It runs score tests for nonlinear terms, the inputs at other lags, and drift. It is 0 if
// chance could have made them all, and 1 if the inputs hardly show.
func (e *Estimate) Misfit() float64 {
	const minResponse = 10 // in standard deviations, for each entry of B
	m := e.model.thinned()
	energy := m.inputEnergy()
	if energy < minResponse*minResponse*float64(m.order*m.inputs()) {
		return 1
	}

	tests := []features{m.nonlinearTerms(), m.otherLags(), m.trends()}
	return slices.Max(parallel.Map(tests, func(test features) float64 {
		chiSquare, freedom := m.scoreTest(test)
		if !clean.Significant(chiSquare, freedom) {
			return 0
		}
		return math.Sqrt((chiSquare - float64(freedom)) / energy)
	}))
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
