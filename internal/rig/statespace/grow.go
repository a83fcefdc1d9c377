package statespace

import (
	"rpi/internal/numeric/matrix"
)

// ErrorsOf returns the subspace of a model's own errors, as if they were the readings.
func (pr *Problem) ErrorsOf(m *Model) *Subspace {
	errs := matrix.NewColumns(pr.Len(), m.Sensors())
	for i, s := range pr.Spans {
		for o, e := range matrix.Rows(pr.Walker(m).Errors(s, m.Starts[i])) {
			copy(errs[o][s.From:], e)
		}
	}
	return NewSubspace(pr.Record, errs, pr.Delays(Structure{Halves: 2 * max(1, m.Delay())}))
}

// Grown puts a model of the errors, z⁺ = Ãz + L̃ε, e = C̃z + ε, in series with the model:
//
//	[x; z]⁺ = [A LC̃; 0 Ã]·[x; z] + [L; L̃]ε,  y = [C C̃]·[x; z] + ε.
//
// A weak mode that the strong ones hide from the readings' subspace shows in this way.
func (m *Model) Grown(errs *Subspace, states, logs int) *Model {
	more := errs.Model(Structure{Order: states}, logs)
	if more == nil {
		return nil
	}
	a := matrix.Blocks(m.A(), matrix.Mul(m.L(), more.C()), matrix.Zeros(states, m.Order), more.A())
	return newModel(Structure{m.Order + states, m.Halves}, a, matrix.Beside(m.C(), more.C()), matrix.Above(m.L(), more.L()), m.V, m.Inputs, logs)
}
