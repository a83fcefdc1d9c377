package identify

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/kernel"
	"rpi/internal/matrix"
	"rpi/internal/parallel"
)

// with returns all the model's parameters, and after them those of some features.
func (m *model) with(extra features) []parameter {
	parameters := m.parameters(everything)
	for row := range m.order + m.sensors() {
		for j := range extra.count {
			if row < m.order && extra.onState || row >= m.order && j < extra.onSensors {
				parameters = append(parameters, parameter{row: row, regressor: m.advance.RawMatrix().Cols + j})
			}
		}
	}
	return parameters
}

// test returns Rao's score for adding features to the model: the fall in the loss that
// they promise.
func (pr *problem) test(m *model, extra features) (chiSquare float64, freedom int) {
	own, parameters := m.parameters(everything), m.with(extra)
	l := pr.linearize(m, parameters, extra)
	// The factor's last column is e in an orthonormal basis, the features' part last.
	count := len(parameters)
	inverse := append(matrix.Reciprocals(l.sizes), 1/math.Sqrt(l.gram.At(count, count)+1e-100))
	for damping := 1e-11; damping < 1; damping *= 100 {
		if root, ok := matrix.Cholesky(matrix.Shift(matrix.Rescale(inverse, l.gram, inverse), damping)); ok {
			explained := mat.Col(nil, count, root)[len(own):count]
			return dot(explained, explained) * l.gram.At(count, count), len(explained)
		}
	}
	return 0, count - len(own)
}

// nonlinearTerms are the squares and cubes of the predictions and the inputs, and the
// sign of each prediction's change. Under feedback the inputs follow their row's
// readings, so they may act only on the state.
func (pr *problem) nonlinearTerms(m *model) features {
	n, one, sense := m.order, m.order+m.inputs, matrix.Rows(m.sense)
	velocity := matrix.Rows(matrix.Mul(m.c(), matrix.Shift(matrix.Block(m.advance, 0, 0, n, one+1), -1)))
	return features{2*m.inputs + 3*len(sense), 2 * len(sense), true, func() func(dst, row []float64, at int) {
		return func(dst, row []float64, _ int) {
			dst = dst[:0]
			for i := range sense {
				y := dot(row[:one+1], sense[i])
				dst = append(dst, y*y, y*y*y)
			}
			for _, v := range row[n:one] {
				dst = append(dst, v*v, v*v*v)
			}
			for i := range velocity {
				dst = append(dst, math.Copysign(1, dot(row[:one+1], velocity[i])))
			}
		}
	}}
}

// otherLags are the inputs just before and after their delay, and smoothed over ever
// longer times.
func (pr *problem) otherLags(m *model) features {
	lags, rates := []int{-2, -1, 0, 1, 2, 4}, []float64{0.3, 0.1, 0.03, 0.01}
	delays := pr.delays(m.structure)
	count := m.inputs * (len(lags) + len(rates))
	return features{count, count, false, func() func(dst, row []float64, at int) {
		smoothed := matrix.NewColumns(len(rates), m.inputs)
		return func(dst, _ []float64, at int) {
			dst = dst[:0]
			for j, u := range pr.u {
				for _, lag := range lags {
					dst = append(dst, u[max(0, at-max(1, delays[j]+lag))]) // the row's own input may follow its readings
				}
				for i, rate := range rates {
					smoothed[j][i] += rate * (u[max(0, at-1)] - smoothed[j][i])
				}
				dst = append(dst, smoothed[j]...)
			}
		}
	}}
}

// trends are the first Chebyshev polynomials of the time.
func (pr *problem) trends() features {
	const degree = 4
	return features{degree, degree, false, func() func(dst, row []float64, at int) {
		return func(dst, _ []float64, at int) {
			t := 2*float64(at)/float64(pr.len()) - 1
			before, now := 1.0, t
			for i := range degree {
				dst[i], before, now = now, now, 2*t*now-before
			}
		}
	}}
}

// predictable returns by how much more than chance the model's errors can be predicted
// from their own past and that of the inputs. A better model could gain about that.
func (pr *problem) predictable(m *model) float64 {
	const ownLags, inputLags = 6, 24
	rates := []float64{0.1, 0.04, 0.015, 0.005}
	p, delays := m.sensors(), pr.delays(m.structure)
	count := 1 + p*(ownLags+len(rates)) + m.inputs*(inputLags+len(rates))
	w, _ := whitener(m.v)
	grams := parallel.Map(pr.groups(), func(g span) *mat.Dense {
		gram, walker := matrix.Zeros(count+p, count+p), pr.walker(m)
		for i := g.from; i < g.to; i++ {
			s := pr.spans[i]
			errs, all := matrix.Rows(matrix.Mul(w, walker.errors(s, m.starts[i]))), matrix.Zeros(count+p, s.to-s.from)
			rows := matrix.Rows(all)
			floats.AddConst(1, rows[0])
			rows = rows[1:]
			// add takes a series whose row 0 is the record's row at the offset.
			add := func(series []float64, offset, firstLag, lags int) {
				for lag := firstLag; lag < firstLag+lags; lag++ {
					first := s.from - offset - lag
					copy(rows[0][min(len(rows[0]), max(0, -first)):], series[max(0, first):])
					rows = rows[1:]
				}
				for _, rate := range rates {
					for k, mean := 1, 0.0; k < s.to-s.from; k++ {
						mean += rate * (series[s.from-offset+k-1] - mean)
						rows[0][k] = mean
					}
					rows = rows[1:]
				}
			}
			for _, e := range errs {
				add(e, s.from, 1, ownLags)
			}
			for j, u := range pr.u {
				add(u, 0, max(1, delays[j]-3), inputLags)
			}
			for o, e := range errs {
				copy(rows[o], e)
			}
			kernel.GramAdd(count+p, s.to-s.from, matrix.Operand(all).T(), gram.RawMatrix().Data, count+p)
		}
		return gram
	})
	for _, gram := range grams[1:] {
		grams[0].Add(grams[0], gram)
	}
	root, ok := matrix.Cholesky(matrix.Shift(matrix.Mirror(grams[0]), 1e-9*float64(rowsIn(pr.spans))))
	if !ok {
		return math.Inf(1)
	}
	explained := matrix.Block(root, 0, count, count, p)
	return matrix.Inner(explained, explained) - float64(count*p)
}
