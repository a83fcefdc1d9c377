package search

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/statespace"
)

// A mode is a real eigenvalue of a model or a complex pair, by its columns in a modal basis.
type mode struct {
	first, size int
	driven      float64 // how much of its motion the inputs make, over how much the noise does, or over a trifle
}

// modal returns the model's A, B, C and L in a basis of its modes, with those modes by how
// little the inputs drive them. It returns no modes if there is no such basis.
func (f *Fit) modal(m *statespace.Model) (a, b, c, l *mat.Dense, modes []mode) {
	basis, values := matrix.ModalBasis(m.A())
	if basis == nil {
		return nil, nil, nil, nil, nil
	}
	n := m.Order
	all, _ := matrix.Solve(basis, matrix.Beside(matrix.Mul(m.A(), basis), m.B(), m.L())) // it is a basis
	a, b, c, l = matrix.Block(all, 0, 0, n, n), matrix.Block(all, 0, n, n, m.Inputs), matrix.Mul(m.C(), basis), matrix.Block(all, 0, n+m.Inputs, n, m.Sensors())
	for i, value := range values {
		if imag(value) >= 0 {
			size := 1 + int(math.Ceil(min(1, imag(value))))
			modes = append(modes, mode{i, size, f.driven(value, matrix.Block(b, i, 0, size, m.Inputs), matrix.Propagate(matrix.Block(l, i, 0, size, m.Sensors()), m.V), matrix.Norm(matrix.Block(c, 0, i, m.Sensors(), size)))})
		}
	}
	slices.SortStableFunc(modes, func(p, q mode) int { return cmp.Compare(p.driven, q.driven) })
	return a, b, c, l, modes
}

// driven compares variances of a mode that is made to forget within some hundred rows: under the
// log's inputs, and under a noise. A mode that grows is always the plant's.
func (f *Fit) driven(value complex128, push, noise *mat.Dense, seen float64) float64 {
	const radius, growing, trifle = 0.995, 1.002, 0.001 // the last of a sensor's spread
	if cmplx.Abs(value) > growing {
		return math.Inf(1)
	}
	value *= complex(min(1, radius/cmplx.Abs(value)), 0)
	rows, parts := min(f.All.Len(), clean.SearchRows), append(matrix.Rows(push), make([]float64, len(f.All.U)))
	x, sum := 0i, 0.0
	for k := range rows {
		x *= value
		for j, u := range f.All.U {
			x += complex(parts[0][j]*u[k], parts[1][j]*u[k])
		}
		sum += real(x)*real(x) + imag(x)*imag(x)
	}
	least := trifle / seen
	return sum / float64(rows) / max(mat.Trace(noise)/(1-math.Pow(cmplx.Abs(value), 2)), least*least)
}

// noiseStates counts the states of a model that noise moves more than the inputs do: hum, ripple and
// drift. The mode that the inputs drive best is never among them.
func (f *Fit) noiseStates(m *statespace.Model) (count int) {
	_, _, _, _, modes := f.modal(m)
	for _, mode := range modes[:max(0, len(modes)-1)] {
		if mode.driven < 1 {
			count += mode.size
		}
	}
	return count
}

// separated returns the model without about that many of its least driven states. What those add to
// the readings over some samples counts as the sensors' noise.
func (f *Fit) separated(m *statespace.Model, states int) (a, b, c, l, v *mat.Dense) {
	const samples = 30
	var modes []mode
	if states > 0 {
		a, b, c, l, modes = f.modal(m)
	}
	if len(modes) < 2 {
		return m.A(), m.B(), m.C(), m.L(), m.V
	}
	var keep [][]float64
	noisy := make([]float64, m.Order)
	for i, mode := range modes {
		if states -= mode.size; states >= 0 && i < len(modes)-1 {
			floats.AddConst(1, noisy[mode.first:][:mode.size])
		} else {
			keep = append(keep, matrix.Rows(matrix.Identity(m.Order))[mode.first:][:mode.size]...)
		}
	}
	v = m.V
	for k, push := 0, matrix.Rescale(noisy, l, nil); k < samples; k++ {
		v, push = matrix.Add(v, matrix.Propagate(matrix.Mul(c, push), m.V)), matrix.Mul(a, push)
	}
	pick := matrix.FromRows(keep)
	return matrix.MulT(matrix.Mul(pick, a), pick), matrix.Mul(pick, b), matrix.MulT(c, pick), matrix.Mul(pick, l), v
}
