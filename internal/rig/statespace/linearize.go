package statespace

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
)

// A linearization holds the normal equations of some parameters, for the whitened innovations.
// The initial states are eliminated from them: each follows the parameters to its best value.
type linearization struct {
	*fit.Equations
	from       *model
	parameters []parameter

	// follow holds, for each span, the map from (−step, 1) to the change of its initial state.
	follow []*mat.Dense
}

// Linearize returns the normal equations of all the parameters, and a function that takes a step
// in them.
func (m *model) Linearize() (*fit.Equations, func(step []float64) *model) {
	m.spent.Add(int64(m.work()))
	l := m.linearize(m.allParameters(), features{})
	l.Redundant = m.redundant()
	return l.Equations, func(step []float64) *model { return l.after(step).evaluated() }
}

// linearize returns the normal equations of some parameters, which may multiply extra features.
func (m *model) linearize(parameters []parameter, extra features) *linearization {
	const (
		ridge = 1e-13 // The derivatives are exact.

		// C should move only where A cannot do the same, so its columns count as longer.
		reluctanceOfC = 30
	)
	count := len(parameters)
	l := &linearization{from: m, parameters: parameters}
	blocks := make([]*mat.Dense, fit.Blocks)
	for b := range blocks {
		blocks[b] = matrix.Zeros(count+1, count+1)
	}
	lengths := make([]float64, count)

	for _, d := range parallel.Map(m.tasks(), func(task clean.Span) *differentiator {
		return m.differentiate(task, parameters, extra)
	}) {
		for b, gram := range d.blocks {
			matrix.Accumulate(blocks[b], gram)
		}
		floats.Add(lengths, d.squaredLengths)
		l.follow = append(l.follow, d.follow...)
	}

	for j, p := range parameters {
		lengths[j] = math.Sqrt(lengths[j])
		inC := p.row >= m.order && p.regressor < m.order
		if inC {
			lengths[j] *= reluctanceOfC
		}
	}
	l.Equations = fit.NewEquations(blocks, lengths)
	l.Readings = m.readings
	l.Ridge = ridge
	return l
}

// after returns the model after a step, with its initial states following. It is not evaluated.
func (l *linearization) after(step []float64) *model {
	weights := append(slices.Clone(step), -1)
	out := l.from.moved(l.parameters, step)
	out.starts = make([][]float64, len(l.follow))
	for i, follow := range l.follow {
		change := matrix.Apply(follow, weights)
		out.starts[i] = floats.SubTo(change, l.from.starts[i], change)
	}
	return out
}

// fitLinearPart returns the model with the best B, c, D, d and initial states for its A, C and L.
// The predictions are linear in those, so one step finds them.
func (m *model) fitLinearPart() *model {
	if !m.stabilize() {
		return useless()
	}
	if m.starts == nil {
		m.starts = matrix.NewColumns(m.order, len(m.spans))
	}
	l := m.linearize(m.linearParameters(), features{})
	step, _ := l.Step(l.Ridge)
	return l.after(step).evaluated()
}

// over returns the model on other rows of its record, with the best initial states for those.
func (m *model) over(spans []clean.Span) *model {
	other := m.clone()
	other.problem = &problem{Record: m.Record, spans: spans}
	other.starts = matrix.NewColumns(m.order, len(spans))
	return other.linearize(nil, features{}).after(nil)
}
