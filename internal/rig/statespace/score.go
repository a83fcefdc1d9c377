package statespace

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/clean"
)

// With returns all the model's parameters, and after them those of some features.
func (m *Model) With(extra Features) []Parameter {
	parameters := m.Parameters(Everything)
	for row := range m.Order + m.Sensors() {
		for j := range extra.Count {
			if row < m.Order && extra.OnState || row >= m.Order && j < extra.OnSensors {
				parameters = append(parameters, Parameter{row: row, regressor: m.Advance.RawMatrix().Cols + j})
			}
		}
	}
	return parameters
}

// Test returns Rao's score for adding features to the model: the fall in the loss that
// they promise.
func (pr *Problem) Test(m *Model, extra Features) (chiSquare float64, freedom int) {
	own, parameters := m.Parameters(Everything), m.With(extra)
	l := pr.Linearize(m, parameters, extra)
	// The factor's last column is e in an orthonormal basis, the features' part last.
	count := len(parameters)
	inverse := append(matrix.Reciprocals(l.Sizes), 1/math.Sqrt(l.gram.At(count, count)+1e-100))
	for damping := 1e-11; damping < 1; damping *= 100 {
		if root, ok := matrix.Cholesky(matrix.Shift(matrix.Rescale(inverse, l.gram, inverse), damping)); ok {
			explained := mat.Col(nil, count, root)[len(own):count]
			return Dot(explained, explained) * l.gram.At(count, count), len(explained)
		}
	}
	return 0, count - len(own)
}

// Predictable returns by how much more than chance the model's errors can be predicted
// from their own past and that of the inputs. A better model could gain about that.
func (pr *Problem) Predictable(m *Model) float64 {
	const ownLags, inputLags = 6, 24
	rates := []float64{0.1, 0.04, 0.015, 0.005}
	p, delays := m.Sensors(), pr.Delays(m.Structure)
	count := 1 + p*(ownLags+len(rates)) + m.Inputs*(inputLags+len(rates))
	w, _ := clean.Whitener(m.V)
	grams := parallel.Map(pr.groups(), func(g clean.Span) *mat.Dense {
		gram, walker := matrix.Zeros(count+p, count+p), pr.Walker(m)
		for i := g.From; i < g.To; i++ {
			s := pr.Spans[i]
			errs, all := matrix.Rows(matrix.Mul(w, walker.Errors(s, m.Starts[i]))), matrix.Zeros(count+p, s.To-s.From)
			rows := matrix.Rows(all)
			floats.AddConst(1, rows[0])
			rows = rows[1:]
			// add takes a series whose row 0 is the record's row at the offset.
			add := func(series []float64, offset, firstLag, lags int) {
				for lag := firstLag; lag < firstLag+lags; lag++ {
					first := s.From - offset - lag
					copy(rows[0][min(len(rows[0]), max(0, -first)):], series[max(0, first):])
					rows = rows[1:]
				}
				for _, rate := range rates {
					for k, mean := 1, 0.0; k < s.To-s.From; k++ {
						mean += rate * (series[s.From-offset+k-1] - mean)
						rows[0][k] = mean
					}
					rows = rows[1:]
				}
			}
			for _, e := range errs {
				add(e, s.From, 1, ownLags)
			}
			for j, u := range pr.U {
				add(u, 0, max(1, delays[j]-3), inputLags)
			}
			for o, e := range errs {
				copy(rows[o], e)
			}
			kernel.GramAdd(count+p, s.To-s.From, matrix.Operand(all).T(), gram.RawMatrix().Data, count+p)
		}
		return gram
	})
	for _, gram := range grams[1:] {
		grams[0].Add(grams[0], gram)
	}
	root, ok := matrix.Cholesky(matrix.Shift(matrix.Mirror(grams[0]), 1e-9*float64(clean.RowsIn(pr.Spans))))
	if !ok {
		return math.Inf(1)
	}
	explained := matrix.Block(root, 0, count, count, p)
	return matrix.Inner(explained, explained) - float64(count*p)
}
