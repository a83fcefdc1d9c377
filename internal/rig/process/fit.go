package process

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// The rows are cut into blocks, which are dealt out to the folds in turn.
const blocks, folds = 40, 5

// A linearization holds [J e]ᵀ[J e] for each block of rows, where J is the fall of the errors e
// with each free parameter, in columns of unit length.
type linearization struct {
	places []int
	sizes  []float64 // of J's columns, before they were scaled
	grams  []*mat.Dense
	total  *mat.Dense
}

// linearize takes the derivatives by differences, since friction and play have kinks.
func (m *Model) linearize(errs []float64) *linearization { return m.linearizeAgainst(errs, errs) }

// linearizeAgainst has another series in the place of e.
func (m *Model) linearizeAgainst(errs, target []float64) *linearization {
	l := &linearization{places: m.free()}
	count := len(l.places)
	l.sizes, l.total = make([]float64, count), matrix.Zeros(count+1, count+1)
	columns := append(matrix.NewColumns(len(errs), count), target)
	for j, place := range l.places {
		near, step := *m, 1e-6*m.size(place)
		if near.v[place] += step; math.IsInf(near.errors(columns[j]), 1) {
			copy(columns[j], errs)
		}
		floats.SubTo(columns[j], errs, columns[j])
		length := math.Sqrt(kernel.Dot(columns[j], columns[j]))
		if length < 1e-11 { // only rounding
			length = math.Inf(1)
		}
		floats.Scale(1/length, columns[j])
		l.sizes[j] = length / step
	}
	for b := range blocks {
		gram, from, to := matrix.Zeros(count+1, count+1), b*len(errs)/blocks, (b+1)*len(errs)/blocks
		for i := range columns {
			for j := i; j <= count; j++ {
				gram.Set(i, j, kernel.Dot(columns[i][from:to], columns[j][from:to]))
			}
		}
		l.grams = append(l.grams, matrix.Mirror(gram))
		l.total.Add(l.total, l.grams[b])
	}
	return l
}

// solve returns the damped step of some normal equations, which is 0 if they have none.
func solve(gram *mat.Dense, damping float64) []float64 {
	count := gram.RawMatrix().Rows - 1
	step, ok := matrix.SolveDefinite(matrix.Shift(matrix.Block(gram, 0, 0, count, count), damping), gram.RawRowView(count)[:count])
	if !ok {
		return make([]float64, count)
	}
	return step
}

// squares returns the sum of the errors' squares after a step.
func squares(gram *mat.Dense, step []float64) float64 {
	weights := append(slices.Clone(step), -1)
	return floats.Dot(weights, matrix.Apply(gram, weights))
}

// moved returns the model after a step. A dead time, a friction and a play cannot be negative.
func (m Model) moved(l *linearization, step []float64) *Model {
	for j, place := range l.places {
		if m.v[place] += step[j] / l.sizes[j]; isBounded(place) {
			m.v[place] = max(0, m.v[place])
		}
	}
	return &m
}

func isBounded(place int) bool { return place == delay || place == friction || place == play }

// pinned returns the normal equations without the parameters that a step would take below their bound.
func (l *linearization) pinned(m *Model) *mat.Dense {
	keep := slices.Repeat([]float64{1}, len(l.places)+1)
	for j, change := range solve(l.total, leastDamping) {
		if isBounded(l.places[j]) && m.v[l.places[j]] == 0 && change < 0 {
			keep[j] = 0
		}
	}
	return matrix.Rescale(keep, l.total, keep)
}

const leastDamping = 1e-9

// refined minimizes the errors by Levenberg and Marquardt's method. It gives up once the loss
// clearly will not get below a bar. A model that makes no sense gets an infinite loss.
func (m Model) refined(mostSteps int, bar float64) *Model {
	best, errs, trial := &m, make([]float64, len(m.y)), make([]float64, len(m.y))
	if best.loss, best.heldOut = best.errors(errs), math.Inf(1); math.IsInf(best.loss, 1) {
		return best
	}
	var l *linearization
	for step, damping := 0, 1e-4; step < mostSteps; step++ {
		l = best.linearize(errs)
		gram, before := l.pinned(best), best.loss
		promise := before - squares(gram, solve(gram, leastDamping))/m.readings
		if promise < max(1e-4, 0.3/m.readings)*before || before-5*promise > bar && step > 0 {
			break
		}
		for ; damping < 1e3; damping *= 10 {
			next := best.moved(l, solve(gram, damping))
			if next.loss = next.errors(trial); next.loss < before {
				best, errs, trial, damping = next, trial, errs, max(leastDamping, damping/30)
				break
			}
		}
		if before-best.loss < max(2e-4, 0.3/m.readings)*before {
			break
		}
	}
	best.heldOut = best.loss + l.optimism()/m.readings
	return best
}

// optimism returns how much larger the sum of squares is when each fold is predicted by a fit that
// has left it out. That fit is one Gauss-Newton step away. Its slight damping keeps what only
// the fold itself shows, such as a start, where it is.
func (l *linearization) optimism() (sum float64) {
	const damping = 0.01
	whole := solve(l.total, leastDamping)
	count := len(whole)
	for fold := range folds {
		own := matrix.Zeros(count+1, count+1)
		for b := fold; b < blocks; b += folds {
			own.Add(own, l.grams[b])
		}
		// About the best fit to all, the other folds pull against this one.
		rest, pull := matrix.Sub(l.total, own), matrix.Apply(own, append(slices.Clone(whole), -1))
		curvature := matrix.Combine(1, matrix.Block(rest, 0, 0, count, count), damping, matrix.Block(l.total, 0, 0, count, count))
		if change, ok := matrix.SolveDefinite(matrix.Shift(curvature, 1e-8), pull[:count]); ok {
			sum += squares(own, floats.AddTo(change, change, whole)) - squares(own, whole)
		}
	}
	return max(0, sum)
}

// A residue sums up a model's errors.
type residue struct {
	white   float64 // the variance that changes from step to step
	slow    float64 // the density at low frequencies: the variance of white noise that has as much there
	lasting float64 // the mean square of what is left after smoothing, which noise and hum are not
}

func (m *Model) residue() (r residue) {
	errs := make([]float64, len(m.y))
	m.errors(errs)
	length, sum := int(max(3, m.horizon/3)), 0.0
	for k, e := range errs {
		if sum += e; k >= length {
			sum -= errs[k-length]
		}
		r.slow += sum * sum / float64(length) / m.readings
	}
	r.white = variogram(errs, 1) / 2
	r.lasting = max(0, r.slow-min(r.white, r.slow)) / float64(length)
	return r
}
