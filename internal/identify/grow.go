package identify

import (
	"rpi/internal/matrix"
)

// errorsOf returns the subspace of a model's own errors, as if they were the readings.
func (pr *problem) errorsOf(m *model) *subspace {
	errs := matrix.NewColumns(pr.len(), m.sensors())
	for i, s := range pr.spans {
		for o, e := range matrix.Rows(pr.walker(m).errors(s, m.starts[i])) {
			copy(errs[o][s.from:], e)
		}
	}
	return pr.newSubspace(errs, pr.delays(structure{halves: 2 * max(1, m.delay())}))
}

// grown puts a model of the errors, z⁺ = Ãz + L̃ε, e = C̃z + ε, in series with the model:
//
//	[x; z]⁺ = [A LC̃; 0 Ã]·[x; z] + [L; L̃]ε,  y = [C C̃]·[x; z] + ε.
//
// A weak mode that the strong ones hide from the readings' subspace shows in this way.
func (m *model) grown(errs *subspace, states, logs int) *model {
	more := errs.model(structure{order: states}, logs)
	if more == nil {
		return nil
	}
	a := matrix.Blocks(m.a(), matrix.Mul(m.l(), more.c()), matrix.Zeros(states, m.order), more.a())
	return newModel(structure{m.order + states, m.halves}, a, matrix.Beside(m.c(), more.c()), matrix.Above(m.l(), more.l()), m.v, m.inputs, logs)
}
