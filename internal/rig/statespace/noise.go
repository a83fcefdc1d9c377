package statespace

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/rig/clean"
)

// A model that predicts well has modes for hum, ripple and drift too. The inputs hardly drive
// those, and a controller must not try to. So they are moved from the plant to its noise.

// A system holds the A, B, C and L of a model.
type system struct{ a, b, c, l *mat.Dense }

// A mode is a real eigenvalue or a complex pair. It has one or two states in a modal basis.
type mode struct {
	first, states int
	eigenvalue    complex128

	// driven is the variance that the inputs give it, over the variance that the noise does.
	driven float64
}

// modal returns the model in a basis of its modes, and those modes with the least driven first.
// It returns no modes if there is no such basis.
func (m *model) modal() (system, []mode) {
	basis, eigenvalues := matrix.ModalBasis(m.a())
	if basis == nil {
		return system{}, nil
	}
	n, inputs := m.order, m.inputs()
	abl, _ := matrix.Solve(basis, matrix.Beside(matrix.Mul(m.a(), basis), m.b(), m.l())) // A basis is regular.
	s := system{
		a: matrix.Block(abl, 0, 0, n, n),
		b: matrix.Block(abl, 0, n, n, inputs),
		l: matrix.Block(abl, 0, n+inputs, n, m.sensors()),
		c: matrix.Mul(m.c(), basis),
	}

	var modes []mode
	for i, eigenvalue := range eigenvalues {
		if imag(eigenvalue) < 0 {
			continue
		}
		found := mode{first: i, states: 1, eigenvalue: eigenvalue}
		if imag(eigenvalue) > 0 {
			found.states = 2
		}
		found.driven = m.drivenRatio(s, found)
		modes = append(modes, found)
	}
	slices.SortStableFunc(modes, func(p, q mode) int { return cmp.Compare(p.driven, q.driven) })
	return s, modes
}

// drivenRatio returns the variance of a mode under the log's inputs, over that under the noise.
func (m *model) drivenRatio(s system, md mode) float64 {
	const (
		// A mode is made to forget within some hundreds of rows, so that both variances exist.
		maxRadius = 0.995

		// A mode that grows is always the plant's.
		growingRadius = 1.002

		// The noise counts as at least this share of a sensor's spread.
		negligible = 0.001
	)
	eigenvalue := md.eigenvalue
	radius := cmplx.Abs(eigenvalue)
	if radius > growingRadius {
		return math.Inf(1)
	}
	if radius > maxRadius {
		eigenvalue *= complex(maxRadius/radius, 0)
		radius = maxRadius
	}

	// The two states of a pair are the parts of one complex state.
	gains := make([]complex128, m.inputs())
	for j := range gains {
		gains[j] = complex(s.b.At(md.first, j), 0)
		if md.states == 2 {
			gains[j] += complex(0, s.b.At(md.first+1, j))
		}
	}
	rows := min(m.Len(), clean.SearchRows)
	x, byInputs := 0i, 0.0
	for k := range rows {
		x *= eigenvalue
		for j, u := range m.U {
			x += gains[j] * complex(u[k], 0)
		}
		byInputs += (real(x)*real(x) + imag(x)*imag(x)) / float64(rows)
	}

	l := matrix.Block(s.l, md.first, 0, md.states, m.sensors())
	byNoise := mat.Trace(matrix.Propagate(l, m.v)) / (1 - radius*radius)
	floor := negligible / matrix.Norm(matrix.Block(s.c, 0, md.first, m.sensors(), md.states))
	return byInputs / max(byNoise, floor*floor)
}

// noiseStates counts the states of a model that the noise moves more than the inputs do. The best
// driven mode is never among them.
func (f *Fit) noiseStates(m *model) int {
	if !f.separatesNoise {
		return 0
	}
	_, modes := m.modal()
	count := 0
	for i, md := range modes {
		if md.driven < 1 && i < len(modes)-1 {
			count += md.states
		}
	}
	return count
}

// restingStates returns a matrix whose rows take x to the modal states that come to rest at an
// equilibrium. Those are all but drift: the modes of the noise that outlast the logs. Drift would
// come to rest only far outside the logs, if at all.
func (m *model) restingStates(noiseStates int) *mat.Dense {
	const timeConstants = 4
	identity := matrix.Identity(m.order)
	_, modes := m.modal()
	if noiseStates == 0 || modes == nil {
		return identity
	}
	basis, _ := matrix.ModalBasis(m.a())
	toModal, _ := matrix.Solve(basis, identity) // A basis is regular.

	var rows [][]float64
	for _, md := range modes {
		noiseStates -= md.states
		isDrift := noiseStates >= 0 && cmplx.Abs(1-md.eigenvalue)*float64(m.Len()) < timeConstants
		if !isDrift {
			rows = append(rows, matrix.Rows(toModal)[md.first:][:md.states]...)
		}
	}
	if len(rows) == m.order {
		return identity
	}
	return matrix.FromRows(rows)
}

// withoutNoiseStates returns the model without up to that many of its least driven states. It also
// returns V with what those add to the readings, which then counts as the sensors' noise.
func (m *model) withoutNoiseStates(count int) (system, *mat.Dense) {
	const samples = 30 // Drift that is slower than this is no noise to a filter.
	whole := system{a: m.a(), b: m.b(), c: m.c(), l: m.l()}
	if count == 0 {
		return whole, m.v
	}
	s, modes := m.modal()
	if len(modes) < 2 {
		return whole, m.v
	}

	identity := matrix.Rows(matrix.Identity(m.order))
	var kept [][]float64
	isNoise := make([]float64, m.order)
	for i, md := range modes {
		count -= md.states
		for state := md.first; state < md.first+md.states; state++ {
			if count >= 0 && i < len(modes)-1 {
				isNoise[state] = 1
			} else {
				kept = append(kept, identity[state])
			}
		}
	}

	v := m.v
	response := matrix.Rescale(isNoise, s.l, nil)
	for range samples {
		v = matrix.Add(v, matrix.Propagate(matrix.Mul(s.c, response), m.v))
		response = matrix.Mul(s.a, response)
	}

	pick := matrix.FromRows(kept)
	return system{
		a: matrix.MulT(matrix.Mul(pick, s.a), pick),
		b: matrix.Mul(pick, s.b),
		c: matrix.MulT(s.c, pick),
		l: matrix.Mul(pick, s.l),
	}, v
}
