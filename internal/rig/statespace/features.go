package statespace

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// features are regressors that a model lacks. A test asks whether they would help.
type features struct {
	count     int
	onSensors int  // how many of the first may act on the predictions
	onState   bool // all may act on the state

	start func() featureFunc // returns a function for one span
}

// A featureFunc writes the features into dst, given (x, v, 1, e) and the record's row. It is
// called for the rows in their order.
type featureFunc func(dst, regressors []float64, row int)

// parametersWith returns all the model's parameters, and after them the weights of some features.
func (m *model) parametersWith(extra features) []parameter {
	parameters := m.allParameters()
	first := m.one() + 1 + m.sensors()
	for row := range m.order + m.sensors() {
		count := extra.onSensors
		if row < m.order && !extra.onState {
			continue
		} else if row < m.order {
			count = extra.count
		}
		for j := range count {
			parameters = append(parameters, parameter{row: row, regressor: first + j})
		}
	}
	return parameters
}

// nonlinearTerms are the squares and cubes of the predictions and of the inputs, and the sign of
// each prediction's change. Under feedback the inputs follow the readings of their row, so they
// may act only on the state.
func (m *model) nonlinearTerms() features {
	n, one := m.order, m.one()
	predictions := matrix.Rows(m.output)
	changes := matrix.Rows(matrix.Mul(m.c(), matrix.Shift(matrix.Block(m.update, 0, 0, n, one+1), -1)))

	write := func(dst, regressors []float64, _ int) {
		dst = dst[:0]
		for _, weights := range predictions {
			y := kernel.ShortDot(regressors[:one+1], weights)
			dst = append(dst, y*y, y*y*y)
		}
		for _, v := range regressors[n:one] {
			dst = append(dst, v*v, v*v*v)
		}
		for _, weights := range changes {
			dst = append(dst, math.Copysign(1, kernel.ShortDot(regressors[:one+1], weights)))
		}
	}
	return features{
		count:     3*m.sensors() + 2*m.inputs(),
		onSensors: 2 * m.sensors(),
		onState:   true,
		start:     func() featureFunc { return write },
	}
}

// otherLags are the inputs just before and after their dead times, and their exponential means.
// None is the input of the row itself, which may follow its readings.
func (m *model) otherLags() features {
	offsets := []int{-2, -1, 0, 1, 2, 4}
	rates := []float64{0.3, 0.1, 0.03, 0.01}
	delays := m.delays(m.inputs())
	count := m.inputs() * (len(offsets) + len(rates))

	start := func() featureFunc {
		means := matrix.NewColumns(len(rates), m.inputs())
		return func(dst, _ []float64, row int) {
			dst = dst[:0]
			for j, u := range m.U {
				for _, offset := range offsets {
					dst = append(dst, u[max(0, row-max(1, delays[j]+offset))])
				}
				for i, rate := range rates {
					means[j][i] += rate * (u[max(0, row-1)] - means[j][i])
				}
				dst = append(dst, means[j]...)
			}
		}
	}
	return features{count: count, onSensors: count, start: start}
}

// trends are the first Chebyshev polynomials of the time.
func (m *model) trends() features {
	const degree = 4
	write := func(dst, _ []float64, row int) {
		t := 2*float64(row)/float64(m.Len()) - 1
		previous, current := 1.0, t
		for i := range degree {
			dst[i] = current
			previous, current = current, 2*t*current-previous
		}
	}
	return features{count: degree, onSensors: degree, start: func() featureFunc { return write }}
}

// slowLags are the delayed inputs after a lag of some rate. The last feature is that lag's free
// response, which stands for its unknown initial state.
func (m *model) slowLags(rate float64) features {
	delays := m.delays(m.inputs())
	count := m.inputs() + 1
	start := func() featureFunc {
		states := make([]float64, count)
		states[count-1] = 1
		return func(dst, _ []float64, row int) {
			copy(dst, states)
			floats.Scale(1-rate, states)
			for j, u := range m.U {
				states[j] += rate * u[max(0, row-delays[j])]
			}
		}
	}
	return features{count: count, onSensors: count, start: start}
}
