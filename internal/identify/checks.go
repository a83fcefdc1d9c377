package identify

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/kernel"
	"rpi/internal/matrix"
	"rpi/internal/parallel"
	"rpi/internal/sampled"
)

// Findings say what noise does not explain. A distortion is the size of an effect
// that the model lacks, relative to that of the inputs, and is 0 if chance could
// have made it.
type Findings struct {
	Nonlinearity float64 // powers of the signals, and dry friction
	Dynamics     float64 // the inputs at other lags
	Trend        float64 // a slow drift of the sensors' zero
	Change       float64 // the halves of the log, each with its own model

	// Halves are those two models, if they differ by more than chance.
	Halves []sampled.Plant

	// Response is the inputs' effect on the predictions, in standard deviations of its estimate.
	Response float64

	// OnlyFeedback is an input that has no excitation of its own, and Instant a sensor
	// that moves with the inputs of its own row. Each is −1 if there is none.
	OnlyFeedback, Instant int

	// MaybeSmooth is set if nothing shows that the inputs were held.
	MaybeSmooth bool
}

// Check tests the estimate on the logs.
func (e *Estimate) Check(ctx context.Context) Findings {
	f, all := e.fit, e.fit.all
	found := Findings{Instant: f.survey.instant, MaybeSmooth: slices.ContainsFunc(all.u, isSmooth)}
	part, m := all.spread(e.model)
	energy := part.inputEnergy(m)
	distortion := func(chiSquare float64, freedom int) float64 {
		if !significant(chiSquare, freedom) {
			return 0
		}
		return math.Sqrt((chiSquare - float64(freedom)) / energy)
	}
	found.Response = math.Sqrt(energy / float64(m.order*m.inputs))
	parallel.Do(
		func() { found.Nonlinearity = distortion(part.test(m, part.nonlinearTerms(m), true)) },
		func() {
			halves, gain := part.halves(ctx, m)
			if found.Change = distortion(gain, len(m.parameters(everything))); found.Change > 0 {
				found.Halves = []sampled.Plant{f.plant(halves[0]), f.plant(halves[1])}
			}
		},
		func() { found.Dynamics = distortion(part.test(m, part.otherLags(m), false)) },
		func() { found.Trend = distortion(part.test(m, part.trends(), false)) },
		func() { found.OnlyFeedback = part.onlyFeedback(m, f.search.filled) },
	)
	return found
}

// isSmooth reports whether an input's changes are much like the ones before them, as
// those of steps or of noisy feedback are not.
func isSmooth(u []float64) bool {
	var first, second float64
	for k := 2; k < len(u); k++ {
		change, bend := u[k]-u[k-1], u[k]-2*u[k-1]+u[k-2]
		first, second = first+change*change, second+bend*bend
	}
	return second < first/2
}

// spread returns a long problem thinned evenly, and the model with the initial
// states that remain.
func (pr *problem) spread(m *model) (*problem, *model) {
	stride, thinned := 1+rowsIn(pr.spans)/(4*searchRows), m.clone()
	var spans []span
	thinned.starts = nil
	for i := 0; i < len(pr.spans); i += stride {
		spans, thinned.starts = append(spans, pr.spans[i]), append(thinned.starts, m.starts[i])
	}
	return pr.over(spans), thinned
}

// inputEnergy returns the sum of squares of what the inputs add to the whitened predictions.
func (pr *problem) inputEnergy(m *model) float64 {
	n, p := m.order, m.sensors()
	w, _ := whitener(m.v)
	through := matrix.Rows(matrix.Blocks(m.predictor(), matrix.Sub(m.b(), matrix.Mul(m.l(), m.d())), matrix.Mul(w, m.c()), matrix.Mul(w, m.d())))
	now, next, delays, energy := make([]float64, n+m.inputs), make([]float64, n+p), pr.delays(m.structure), 1e-100
	for _, s := range pr.spans {
		clear(now)
		sums := make([]float64, p)
		for k := s.from; k < s.to; k++ {
			for j, u := range pr.u {
				now[n+j] = u[max(0, k-delays[j])]
			}
			for i, row := range through {
				next[i] = dot(now, row)
			}
			copy(now, next[:n])
			floats.Add(sums, next[n:])
			energy += dot(next[n:], next[n:])
		}
		energy -= dot(sums, sums) / float64(s.to-s.from)
	}
	return energy
}

// test returns Rao's score for adding features to the predictions, and perhaps to
// the state's equation too: the fall in the loss that they promise.
func (pr *problem) test(m *model, extra features, onState bool) (chiSquare float64, freedom int) {
	own, firstRow := m.parameters(everything), m.order
	if onState {
		firstRow = 0
	}
	parameters := slices.Clone(own)
	for row := firstRow; row < m.order+m.sensors(); row++ {
		for j := range extra.count {
			parameters = append(parameters, parameter{row: row, regressor: m.advance.RawMatrix().Cols + j})
		}
	}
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

// nonlinearTerms are the squares and cubes of the inputs and the predictions, and the
// sign of each prediction's change.
func (pr *problem) nonlinearTerms(m *model) features {
	n, one, sense := m.order, m.order+m.inputs, matrix.Rows(m.sense)
	velocity := matrix.Rows(matrix.Mul(m.c(), matrix.Shift(matrix.Block(m.advance, 0, 0, n, one+1), -1)))
	return features{2*m.inputs + 3*len(sense), func() func(dst, row []float64, at int) {
		return func(dst, row []float64, _ int) {
			dst = dst[:0]
			for _, v := range row[n:one] {
				dst = append(dst, v*v, v*v*v)
			}
			for i := range sense {
				y := dot(row[:one+1], sense[i])
				dst = append(dst, y*y, y*y*y, math.Copysign(1, dot(row[:one+1], velocity[i])))
			}
		}
	}}
}

// otherLags are the inputs just before and after their delay, and smoothed over ever
// longer times.
func (pr *problem) otherLags(m *model) features {
	lags, rates := []int{-2, -1, 0, 1, 2, 4}, []float64{0.3, 0.1, 0.03, 0.01}
	delays := pr.delays(m.structure)
	return features{m.inputs * (len(lags) + len(rates)), func() func(dst, row []float64, at int) {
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
	return features{degree, func() func(dst, row []float64, at int) {
		return func(dst, _ []float64, at int) {
			t := 2*float64(at)/float64(pr.len()) - 1
			before, now := 1.0, t
			for i := range degree {
				dst[i], before, now = now, now, 2*t*now-before
			}
		}
	}}
}

// halves refits the model on each half of the rows, and returns by how much that
// lowers the weighted errors.
func (pr *problem) halves(ctx context.Context, m *model) (fits [2]*model, gain float64) {
	const mostSteps = 3
	for i, spans := range halved(pr.spans) {
		fits[i] = m.clone()
		if spans == nil {
			continue
		}
		half := pr.over(spans)
		fits[i].starts = matrix.NewColumns(m.order, len(spans))
		fits[i] = half.linearize(fits[i], nil, features{}).after(fits[i], nil)
		before := half.misfit(fits[i])
		half.grade(fits[i], before)
		fits[i] = half.refine(ctx, fits[i], math.Inf(1), mostSteps)
		gain += before.loss(m.v) - half.misfit(fits[i]).loss(m.v)
	}
	return fits, gain
}

// onlyFeedback returns an input that the sensors dictate, or −1. A smooth reference
// is as easy to predict as a feedback law, so that is not enough: the law must be
// short and exact, or else the noise must be all that moves the input.
func (pr *problem) onlyFeedback(m *model, filled [][]float64) int {
	const short, long = 2, 8
	none := make([]int, m.inputs)
	g := pr.regress(filled, slices.Concat(pr.sensorTerms(0, long), pr.inputTerms(none, 0, long)))
	for j, input := range pr.inputTerms(none, 0, 0) {
		left := func(regressors ...[]term) float64 {
			_, sum := leastSquares(g.of(slices.Concat(regressors...)), g.of([]term{input}))
			return sum.At(0, 0) / float64(g.rows)
		}
		law := left(pr.sensorTerms(0, short), pr.inputTerms(none, 1, short))
		exact := law < 1e-8 && law < 1e-6*left(pr.sensorTerms(1, short), pr.inputTerms(none, 1, short)) || left(pr.sensorTerms(0, short)) < 1e-8
		if exact || left(pr.sensorTerms(0, long), pr.inputTerms(none, 1, long)) < 2e-3 && pr.shareFromNoise(m, pr.u[j]) > 0.5 {
			return j
		}
	}
	return -1
}

// shareFromNoise returns how much of an input's variance the past errors of
// prediction account for. Those are white, so their squared correlations add up.
func (pr *problem) shareFromNoise(m *model, u []float64) float64 {
	longest := 0
	for i, s := range pr.spans {
		if best := pr.spans[longest]; s.to-s.from > best.to-best.from {
			longest = i
		}
	}
	s := pr.spans[longest]
	w, _ := whitener(m.v)
	errs := matrix.Mul(w, pr.walker(m).errors(s, m.starts[longest]))
	u = slices.Clone(u[s.from:s.to])
	floats.AddConst(-stat.Mean(u, nil), u)
	lags, sum := min(500, len(u)/(10*m.sensors())), 0.0
	for _, e := range matrix.Rows(errs) {
		for lag := range lags {
			correlation := kernel.Dot(u[lag:], e)
			sum += correlation * correlation
		}
	}
	return (sum/kernel.Dot(u, u) - float64(lags*m.sensors())) / float64(len(u))
}

// errors returns those of the predictions over a span, a row for each sensor.
func (w *walker) errors(s span, start []float64) *mat.Dense {
	p := w.m.sensors()
	all := matrix.Zeros(p, s.to-s.from)
	for b := range w.walk(s, start) {
		matrix.Place(all, 0, b.first-s.from, matrix.T(matrix.Block(b.rows, 0, w.m.order+w.m.inputs+1, len(b.missing), p)))
	}
	return all
}
