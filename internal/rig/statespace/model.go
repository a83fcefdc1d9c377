// Package statespace identifies a linear model of a plant with any number of inputs and
// sensors, with its order, its dead times and its noise. Start reading at Search.
//
// A model is fitted by its errors in predicting one sample ahead, which stays consistent under
// feedback. Inside the package, signals are in standard units and times are in samples. Where
// a threshold has no derivation, it was tuned on the simulated rigs of docs/findings.md.
package statespace

import (
	"math"
	"sync/atomic"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
)

// A structure is the choices that a fit cannot make by small steps.
type structure struct {
	order int
	deadTimes
}

// deadTimes are those of all the inputs.
type deadTimes struct {
	// halves counts the shortest in half samples. An odd count stands for anything between two
	// whole samples, and D then tells the fraction.
	halves int

	// extra holds the samples by which each input is later than that.
	extra [clean.MostInputs]int
}

// shortest returns the shortest dead time, rounded up to whole samples.
func (d deadTimes) shortest() int { return (d.halves + 1) / 2 }

// fractional reports whether the dead times lie between two samples.
func (d deadTimes) fractional() bool { return d.halves%2 == 1 }

// delays returns the dead times of that many inputs, rounded up to whole samples.
func (d deadTimes) delays(inputs int) []int {
	delays := make([]int, inputs)
	for j := range delays {
		delays[j] = d.shortest() + d.extra[j]
	}
	return delays
}

// A problem is the rows that a model is fitted to.
type problem struct {
	*clean.Record
	spans []clean.Span

	spent atomic.Int64 // the work of all linearizations so far
}

// A model is the innovation form
//
//	x⁺ = Ax + Bv + c + Le,  y = Cx + Dv + d + e,
//
// where v is the delayed input, and the innovation e is white with the covariance V. Each log
// has its own offset d.
type model struct {
	structure
	*problem

	update *mat.Dense  // [A B c L]
	output *mat.Dense  // [C D d₁ d₂ …]
	starts [][]float64 // the initial state of each span

	// evaluated sets these.
	v              *mat.Dense
	loss, readings float64
}

// useless returns a model that no fit can start from.
func useless() *model { return &model{loss: math.Inf(1)} }

// newModel returns a model with no B, c, D or d, which fitLinearPart then finds.
//
// It rotates the states so that the sensors see only the first of them. The coefficients of the
// transfer function are then linear in those columns of A, and Gauss-Newton steps can be long.
func newModel(p *problem, s structure, a, c, l, v *mat.Dense) *model {
	sensors, n := c.Dims()
	inputs := len(p.U)
	columns := matrix.Columns(matrix.Rows(matrix.Above(c, matrix.Identity(n))))
	columns.Triangularize(sensors)
	rotatedC, rotation := matrix.FromRows(columns[:sensors]), matrix.FromRows(columns[sensors:])
	rotatedA, rotatedL := matrix.Congruence(rotation, a), matrix.Mul(matrix.T(rotation), l)
	return &model{
		structure: s,
		problem:   p,
		update:    matrix.Beside(rotatedA, matrix.Zeros(n, inputs+1), rotatedL),
		output:    matrix.Padded(rotatedC, sensors, n+inputs+len(p.Logs)),
		v:         v,
	}
}

func (m *model) sensors() int { return len(m.Y) }
func (m *model) inputs() int  { return len(m.U) }

// one returns the place of the 1 in (x, v, 1, e), which is the column of c and of d₁.
func (m *model) one() int { return m.order + m.inputs() }

// These return views of the matrices.

func (m *model) a() *mat.Dense { return matrix.Block(m.update, 0, 0, m.order, m.order) }
func (m *model) b() *mat.Dense { return matrix.Block(m.update, 0, m.order, m.order, m.inputs()) }
func (m *model) l() *mat.Dense { return matrix.Block(m.update, 0, m.one()+1, m.order, m.sensors()) }
func (m *model) c() *mat.Dense { return matrix.Block(m.output, 0, 0, m.sensors(), m.order) }
func (m *model) d() *mat.Dense { return matrix.Block(m.output, 0, m.order, m.sensors(), m.inputs()) }

// predictorMatrix returns A − LC, by which the predictor forgets its initial state.
func (m *model) predictorMatrix() *mat.Dense { return matrix.Sub(m.a(), matrix.Mul(m.l(), m.c())) }

// clone returns a model with matrices of its own.
func (m *model) clone() *model {
	out := *m
	out.update = matrix.Clone(m.update)
	out.output = matrix.Clone(m.output)
	return &out
}

// stabilize mirrors the poles of A − LC that lie outside the unit circle, which keeps the
// spectrum of the noise. Otherwise a free initial state could hide a predictor that fits the
// log and is useless. It reports false if that fails.
func (m *model) stabilize() bool {
	const (
		maxRadius = 1 - 1e-7

		// With next to no process noise, a Kalman filter mirrors the unstable poles and leaves the rest.
		slightNoise = 1e-13
	)
	f := m.predictorMatrix()
	if !matrix.Finite(f) {
		return false
	}
	if matrix.SpectralRadius(f) < maxRadius {
		return true
	}

	whitener, _ := clean.Whitener(m.v)
	c := matrix.Mul(whitener, m.c())
	filter, err := riccati.Discrete{
		A: matrix.T(f),
		B: matrix.T(c),
		Cost: riccati.Cost{
			Q: matrix.Scale(slightNoise/matrix.Inner(c, c), matrix.Identity(m.order)),
			R: matrix.Identity(m.sensors()),
		},
	}.Solve()
	if err != nil {
		return false
	}
	matrix.Place(m.l(), 0, 0, matrix.Add(m.l(), matrix.Mul(matrix.T(filter.K), whitener)))
	return true
}

// evaluated makes the predictor stable, and sets V and the loss from its errors.
func (m *model) evaluated() *model {
	m.loss = math.Inf(1)
	if !m.stabilize() {
		return m
	}
	sums := m.errorSums()
	m.v = sums.covariance()
	m.readings = sums.readings()
	loss := math.Exp(sums.deviance(m.v)/m.readings - 1)
	if !math.IsNaN(loss) {
		m.loss = loss
	}
	return m
}

// Loss returns the geometric mean of the innovations' variances, (det V)^(1/sensors).
func (m *model) Loss() float64 { return m.loss }

// Residuals takes the innovations to be white, since the model has a part for the noise. For the
// same reason none of them is put down to the sensors alone.
func (m *model) Residuals() fit.Residuals { return fit.Residuals{Density: m.loss} }

// Complexity returns what the model's structure must earn.
func (m *model) Complexity() fit.Complexity {
	const (
		// More rows do not pin down an initial state, so it pays only what it gains by chance.
		startWeight = 1.0 / 3

		// Where a log cannot tell, a short dead time is likelier than a long one.
		delayWeight = 1.0 / 3

		// On a long log of hardware every small flaw is significant. So each state beyond the
		// first few must also remove this share of one sensor's error.
		freeStates, stateShare = 6, 0.04

		minFreedom = 0.1 // keeps the correction for a small sample finite
	)
	parameters := float64(len(m.allParameters()) - m.redundant())
	starts := float64(m.order * len(m.spans))
	freedom := max(minFreedom, 1-(parameters+starts)/m.readings)
	costlyStates := max(0, m.order-max(freeStates, 2*m.sensors()))
	return fit.Complexity{
		Parameters: (parameters+startWeight*starts)/freedom + delayWeight*math.Log1p(float64(m.halves)/2),
		Share:      stateShare * float64(costlyStates) / float64(m.sensors()),
	}
}

// SameStructure reports whether another model has the same order and dead times.
func (m *model) SameStructure(other *model) bool { return m.structure == other.structure }
