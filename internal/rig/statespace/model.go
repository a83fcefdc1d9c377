// Package statespace is the linear model of a rig, and its fit by the errors of prediction:
// a start from a subspace, exact derivatives, and Levenberg and Marquardt's steps.
package statespace

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/rig/clean"
)

// A Structure is the choices that a fit cannot make by small steps.
type Structure struct {
	Order int

	// Halves counts the dead time in half samples. An odd count stands for anything
	// between two whole samples, which D then tells.
	Halves int
}

// Delay returns the dead time in samples, rounded up.
func (s Structure) Delay() int { return (s.Halves + 1) / 2 }

// Straddles reports whether the dead time lies between two samples.
func (s Structure) Straddles() bool { return s.Halves%2 == 1 }

// A Model is the innovation form, in standard units:
//
//	x⁺ = Ax + Bv + c + Le,  y = Cx + Dv + d + e,
//
// where v is the delayed input, e is white of covariance V, and each log has its own d.
type Model struct {
	Structure
	Advance *mat.Dense // [A B c L]
	Sense   *mat.Dense // [C D d₁ d₂ …]
	V       *mat.Dense
	Inputs  int

	Starts [][]float64 // the initial state of each span
	Loss   float64     // −2 log likelihood
	Score  float64     // and the price of the parameters
}

// newModel turns the states so that the sensors see only the first of them. Adding
// to those columns of A then keeps the transfer function's coefficients linear in
// the parameters, and Gauss-Newton steps can be long.
func newModel(form Structure, a, c, l, v *mat.Dense, inputs, logs int) *Model {
	p, n := c.Dims()
	both := matrix.Columns(matrix.Rows(matrix.Above(c, matrix.Identity(n))))
	both.Triangularize(p)
	turn := matrix.FromRows(both[p:])
	return &Model{
		Structure: form, V: v, Inputs: inputs,
		Advance: matrix.Beside(matrix.Congruence(turn, a), matrix.Zeros(n, inputs+1), matrix.Mul(matrix.T(turn), l)),
		Sense:   matrix.Padded(matrix.FromRows(both[:p]), p, n+inputs+logs),
	}
}

// Sensors returns their number.
func (m *Model) Sensors() int { return m.Sense.RawMatrix().Rows }

// These return views.

// A returns a view of that matrix.
func (m *Model) A() *mat.Dense { return matrix.Block(m.Advance, 0, 0, m.Order, m.Order) }

// B returns a view of that matrix.
func (m *Model) B() *mat.Dense { return matrix.Block(m.Advance, 0, m.Order, m.Order, m.Inputs) }

// C returns a view of that matrix.
func (m *Model) C() *mat.Dense { return matrix.Block(m.Sense, 0, 0, m.Sensors(), m.Order) }

// D returns a view of that matrix.
func (m *Model) D() *mat.Dense { return matrix.Block(m.Sense, 0, m.Order, m.Sensors(), m.Inputs) }

// L returns a view of that matrix.
func (m *Model) L() *mat.Dense {
	return matrix.Block(m.Advance, 0, m.Order+m.Inputs+1, m.Order, m.Sensors())
}

// Predictor returns F = A − LC.
func (m *Model) Predictor() *mat.Dense { return matrix.Sub(m.A(), matrix.Mul(m.L(), m.C())) }

// Clone returns a model whose parameters are its own.
func (m *Model) Clone() *Model {
	out := *m
	out.Advance, out.Sense = matrix.Clone(m.Advance), matrix.Clone(m.Sense)
	return &out
}

// Stabilize mirrors the poles of F that lie outside the unit circle, which keeps the
// noise's spectrum. Otherwise the free initial state could hide a predictor that
// fits the log and is useless. It reports false if that fails.
func (m *Model) Stabilize() bool {
	const outermost = 1 - 1e-7
	f := m.Predictor()
	if !matrix.Finite(f) || matrix.SpectralRadius(f) < outermost {
		return matrix.Finite(f)
	}
	w, _ := clean.Whitener(m.V)
	seen := matrix.Mul(w, m.C())
	slight := matrix.Scale(1e-13/matrix.Inner(seen, seen), matrix.Identity(m.Order))
	optimum, err := riccati.Discrete{A: matrix.T(f), B: matrix.T(seen), Cost: riccati.Cost{Q: slight, R: matrix.Identity(m.Sensors())}}.Solve()
	if err != nil {
		return false
	}
	matrix.Place(m.L(), 0, 0, matrix.Add(m.L(), matrix.Mul(matrix.T(optimum.K), w)))
	return true
}

// A Parameter is an entry of the model: of advance, or below that of sense. Its
// regressor indexes a row of a walk, or beyond that the features of a test.
type Parameter struct{ row, column, regressor int }

// A Freedom says which parameters a step may change.
type Freedom int

// The freedoms.
const (
	linearPart Freedom = iota // B, c, D and d, in which the predictions are linear
	Everything
)

// Parameters lists the free entries.
func (m *Model) Parameters(free Freedom) []Parameter {
	n, p, one := m.Order, m.Sensors(), m.Order+m.Inputs
	var all []Parameter
	add := func(firstRow, rows, firstColumn, columns int) {
		for i := range rows {
			for j := firstColumn; j < firstColumn+columns; j++ {
				all = append(all, Parameter{firstRow + i, j, j})
			}
		}
	}
	add(0, n, n, m.Inputs+1)
	if m.Straddles() {
		add(n, p, n, m.Inputs)
	}
	if free == Everything {
		add(0, n, 0, min(n, p))
		add(0, n, one+1, p)
		if m.mixesSensors() {
			add(n, p, 0, min(n, p))
		}
	}
	for column := one; column < m.Sense.RawMatrix().Cols; column++ {
		for i := range p {
			all = append(all, Parameter{n + i, column, one})
		}
	}
	return all
}

// mixesSensors reports whether C must be free too, to reach every nearby model.
func (m *Model) mixesSensors() bool { return m.Sensors() > 1 && m.Sensors() != m.Order }

// Redundant returns how many directions of all the parameters only change the
// state's basis or origin.
func (m *Model) Redundant() int {
	if seen := min(m.Order, m.Sensors()); m.mixesSensors() {
		return m.Order + seen*seen
	}
	return m.Order
}

// Moved returns the model with a step added to the parameters.
func (m *Model) Moved(parameters []Parameter, step []float64) *Model {
	out := m.Clone()
	for i, p := range parameters {
		if p.row < m.Order {
			out.Advance.RawRowView(p.row)[p.column] += step[i]
		} else {
			out.Sense.RawRowView(p.row - m.Order)[p.column] += step[i]
		}
	}
	return out
}

// Rivalry is by how much a structure's score may pass the least, and the structure
// still be plausible.
const Rivalry = 10
