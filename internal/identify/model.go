package identify

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/matrix"
	"rpi/internal/riccati"
)

// A structure is the choices that a fit cannot make by small steps.
type structure struct {
	order int

	// halves counts the dead time in half samples. An odd count stands for anything
	// between two whole samples, which D then tells.
	halves int
}

func (s structure) delay() int      { return (s.halves + 1) / 2 }
func (s structure) straddles() bool { return s.halves%2 == 1 }

// A model is the innovation form, in standard units:
//
//	x⁺ = Ax + Bv + c + Le,  y = Cx + Dv + d + e,
//
// where v is the delayed input, e is white of covariance V, and each log has its own d.
type model struct {
	structure
	advance *mat.Dense // [A B c L]
	sense   *mat.Dense // [C D d₁ d₂ …]
	v       *mat.Dense
	inputs  int

	starts [][]float64 // the initial state of each span
	loss   float64     // −2 log likelihood
	score  float64     // and the price of the parameters
}

// newModel turns the states so that the sensors see only the first of them. Adding
// to those columns of A then keeps the transfer function's coefficients linear in
// the parameters, and Gauss-Newton steps can be long.
func newModel(form structure, a, c, l, v *mat.Dense, inputs, logs int) *model {
	p, n := c.Dims()
	both := matrix.Columns(matrix.Rows(matrix.Above(c, matrix.Identity(n))))
	both.Triangularize(p)
	turn := matrix.FromRows(both[p:])
	return &model{
		structure: form, v: v, inputs: inputs,
		advance: matrix.Beside(matrix.Congruence(turn, a), matrix.Zeros(n, inputs+1), matrix.Mul(matrix.T(turn), l)),
		sense:   matrix.Padded(matrix.FromRows(both[:p]), p, n+inputs+logs),
	}
}

func (m *model) sensors() int { return m.sense.RawMatrix().Rows }

// These return views.

func (m *model) a() *mat.Dense { return matrix.Block(m.advance, 0, 0, m.order, m.order) }
func (m *model) b() *mat.Dense { return matrix.Block(m.advance, 0, m.order, m.order, m.inputs) }
func (m *model) c() *mat.Dense { return matrix.Block(m.sense, 0, 0, m.sensors(), m.order) }
func (m *model) d() *mat.Dense { return matrix.Block(m.sense, 0, m.order, m.sensors(), m.inputs) }
func (m *model) l() *mat.Dense {
	return matrix.Block(m.advance, 0, m.order+m.inputs+1, m.order, m.sensors())
}

// predictor returns F = A − LC.
func (m *model) predictor() *mat.Dense { return matrix.Sub(m.a(), matrix.Mul(m.l(), m.c())) }

func (m *model) clone() *model {
	out := *m
	out.advance, out.sense = matrix.Clone(m.advance), matrix.Clone(m.sense)
	return &out
}

// stabilize mirrors the poles of F that lie outside the unit circle, which keeps the
// noise's spectrum. Otherwise the free initial state could hide a predictor that
// fits the log and is useless. It reports false if that fails.
func (m *model) stabilize() bool {
	const outermost = 1 - 1e-7
	f := m.predictor()
	if !matrix.Finite(f) || matrix.SpectralRadius(f) < outermost {
		return matrix.Finite(f)
	}
	w, _ := whitener(m.v)
	seen := matrix.Mul(w, m.c())
	slight := matrix.Scale(1e-13/matrix.Inner(seen, seen), matrix.Identity(m.order))
	optimum, err := riccati.Discrete{A: matrix.T(f), B: matrix.T(seen), Cost: riccati.Cost{Q: slight, R: matrix.Identity(m.sensors())}}.Solve()
	if err != nil {
		return false
	}
	matrix.Place(m.l(), 0, 0, matrix.Add(m.l(), matrix.Mul(matrix.T(optimum.K), w)))
	return true
}

// A parameter is an entry of the model: of advance, or below that of sense. Its
// regressor indexes a row of a walk, or beyond that the features of a test.
type parameter struct{ row, column, regressor int }

// A freedom says which parameters a step may change.
type freedom int

const (
	linearPart freedom = iota // B, c, D and d, in which the predictions are linear
	everything
)

// parameters lists the free entries.
func (m *model) parameters(free freedom) []parameter {
	n, p, one := m.order, m.sensors(), m.order+m.inputs
	var all []parameter
	add := func(firstRow, rows, firstColumn, columns int) {
		for i := range rows {
			for j := firstColumn; j < firstColumn+columns; j++ {
				all = append(all, parameter{firstRow + i, j, j})
			}
		}
	}
	add(0, n, n, m.inputs+1)
	if m.straddles() {
		add(n, p, n, m.inputs)
	}
	if free == everything {
		add(0, n, 0, min(n, p))
		add(0, n, one+1, p)
		if m.mixesSensors() {
			add(n, p, 0, min(n, p))
		}
	}
	for column := one; column < m.sense.RawMatrix().Cols; column++ {
		for i := range p {
			all = append(all, parameter{n + i, column, one})
		}
	}
	return all
}

// mixesSensors reports whether C must be free too, to reach every nearby model.
func (m *model) mixesSensors() bool { return m.sensors() > 1 && m.sensors() != m.order }

// redundant returns how many directions of all the parameters only change the
// state's basis or origin.
func (m *model) redundant() int {
	if seen := min(m.order, m.sensors()); m.mixesSensors() {
		return m.order + seen*seen
	}
	return m.order
}

// moved returns the model with a step added to the parameters.
func (m *model) moved(parameters []parameter, step []float64) *model {
	out := m.clone()
	for i, p := range parameters {
		if p.row < m.order {
			out.advance.RawRowView(p.row)[p.column] += step[i]
		} else {
			out.sense.RawRowView(p.row - m.order)[p.column] += step[i]
		}
	}
	return out
}
