package process

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
)

// A fit needs a start near its minimum. The starts come from the state-variable filter method:
// both signals pass through the same chain of lags, which makes their differences good enough
// to stand for derivatives. The model's equation is then linear in its coefficients,
//
//	y⁽ⁿ⁾ = gain·(u + b₁u̇ + … + bias − friction·sign ẏ) − a₀y − a₁ẏ − …,
//
// and is solved by least squares, for many time constants of the filter and many dead times.
// Drift only adds a polynomial to that equation.

// guesses returns models of a structure to start from, the best first.
func (d *data) guesses(structure Structure) []*Model {
	const (
		shortestFilter    = 1.5
		filterRatio       = 3
		filtersPerStretch = 4 // A slower filter would hardly leave its initial state.
	)
	stretch := slices.MaxFunc(d.stretches, func(a, b clean.Span) int { return a.Rows() - b.Rows() })
	filters := []float64{shortestFilter, shortestFilter * filterRatio}
	for next := filters[1] * filterRatio; next < float64(stretch.Rows())/filtersPerStretch; next *= filterRatio {
		filters = append(filters, next)
	}

	models := slices.Concat(parallel.Map(filters, func(filter float64) []*Model {
		return d.newEquationError(stretch, structure, filter).models()
	})...)
	return sortedByLoss(slices.DeleteFunc(models, func(m *Model) bool { return math.IsInf(m.loss, 1) }))
}

// sortedByLoss sorts some models in place, and returns them.
func sortedByLoss(models []*Model) []*Model {
	slices.SortStableFunc(models, func(a, b *Model) int { return cmp.Compare(a.loss, b.loss) })
	return models
}

// staticGuess returns a quick lag without dead time, along the line of regression of y on u.
func (d *data) staticGuess(structure Structure) *Model {
	const lagsPerHorizon = 10
	y := clean.Interpolated(d.y)
	intercept, slope := stat.LinearRegression(d.u, y, nil, false)

	m := Model{Structure: structure, data: d}
	m.denominator[0] = lagsPerHorizon / d.horizon
	m.gain = slope * m.denominator[0]
	m.bias = intercept / slope
	if d.knownDelay != nil {
		m.delay = *d.knownDelay
	}
	return m.evaluated()
}

// leading returns the best two guesses, and the best one with a much shorter dead time.
func leading(guesses []*Model) []*Model {
	const best = 2
	chosen := slices.Clone(guesses[:min(best, len(guesses))])
	sooner := slices.IndexFunc(guesses, func(m *Model) bool { return m.delay < guesses[0].delay/2-1 })
	if sooner >= best {
		chosen = append(chosen, guesses[sooner])
	}
	return chosen
}

// filtered returns a series after a chain of equal lags, and then its differences up to the
// order of that chain. A missing value repeats the one before.
func filtered(series []float64, order int, timeConstant float64) [][]float64 {
	out := matrix.NewColumns(len(series), order+1)
	stages := slices.Repeat([]float64{series[0]}, order+1) // the series, and the output of each lag
	differences := make([]float64, order+1)
	for k, v := range series {
		if !math.IsNaN(v) {
			stages[0] = v
		}

		// The change of a lag's output is its input less its output, over the time constant.
		copy(differences, stages)
		for i := range order + 1 {
			out[i][k] = differences[order-i]
			for j := range order - i {
				differences[j] = (differences[j] - differences[j+1]) / timeConstant
			}
		}
		for j := order; j > 0; j-- {
			stages[j] += (stages[j-1] - stages[j]) / timeConstant
		}
	}
	return out
}

// An equationError is the regression for one filter. Its columns are the delayed input with
// its derivatives, 1, sign ẏ, any trends, and y with its derivatives. The last is the target.
type equationError struct {
	data      *data
	structure Structure
	delays    []int

	inputs  [][]float64 // with the longest of the delays before their first step
	counted []float64   // 1 for the steps that count, and otherwise 0
	columns [][]float64
	gram    *mat.Dense // of the columns; only its upper triangle is kept up to date
}

func (d *data) newEquationError(stretch clean.Span, structure Structure, filter float64) *equationError {
	steps := stretch.Rows()
	r := &equationError{
		data:      d,
		structure: structure,
		delays:    d.delaysToTry(filter, steps),
		inputs:    filtered(d.u[stretch.From:stretch.To], structure.Order, filter)[:1+structure.Zeros],
		counted:   slices.Repeat([]float64{1}, steps),
	}
	for i, u := range r.inputs {
		r.inputs[i] = append(slices.Repeat(u[:1], slices.Max(r.delays)), u...)
	}

	outputs := filtered(d.y[stretch.From:stretch.To], structure.Order, filter)
	direction := make([]float64, steps)
	if structure.Has(Friction) {
		r.counted, direction = sliding(outputs[1], filter)
		for _, column := range outputs {
			floats.Mul(column, r.counted)
		}
	}

	var trends [][]float64
	for _, trend := range d.trendsOf(structure) {
		trends = append(trends, trend[stretch.From:stretch.To])
	}
	inputs := matrix.NewColumns(steps, len(r.inputs))
	r.columns = slices.Concat(inputs, [][]float64{r.counted, direction}, trends, outputs)
	r.gram = matrix.Zeros(len(r.columns), len(r.columns))
	r.updateGram(len(r.inputs), len(r.columns))
	return r
}

// delaysToTry returns the dead times for a filter. A slow filter cannot tell close ones apart.
func (d *data) delaysToTry(filter float64, steps int) []int {
	const (
		maxCount        = 100
		delaysPerFilter = 4
		maxShareOfLog   = 0.7
		maxUnderLoop    = 250 // No one closes a loop around more steps of dead time.
	)
	if d.knownDelay != nil {
		return []int{int(*d.knownDelay)}
	}
	longest := maxShareOfLog * float64(steps)
	if d.underFeedback() {
		longest = min(longest, maxUnderLoop)
	}

	var delays []int
	for delay := 0.0; len(delays) < maxCount && delay < longest; delay += max(1, filter/delaysPerFilter) {
		delays = append(delays, int(delay))
	}
	return delays
}

// sliding returns 1 for the steps in which a speed has kept clear of 0 for a while, and its
// sign there. The other steps say nothing, since friction then is whatever holds the plant.
func sliding(speed []float64, filter float64) (counted, direction []float64) {
	const (
		minShare       = 0.2 // of the RMS speed
		filtersToClear = 2   // The filter remembers a standstill for about so long.
	)
	counted, direction = make([]float64, len(speed)), make([]float64, len(speed))
	minSpeed := minShare * math.Sqrt(kernel.Dot(speed, speed)/float64(len(speed)))
	sinceStandstill := 0.0
	for k, v := range speed {
		sinceStandstill++
		reverses := v*speed[max(0, k-1)] < 0
		if math.Abs(v) < minSpeed || reverses {
			sinceStandstill = 0
		}
		if sinceStandstill > filtersToClear*filter {
			counted[k] = 1
			direction[k] = math.Copysign(1, v)
		}
	}
	return counted, direction
}

// updateGram recomputes the products of the columns in [from, to) with all later ones.
func (r *equationError) updateGram(from, to int) {
	for i := from; i < to; i++ {
		for j := i; j < len(r.columns); j++ {
			r.gram.Set(i, j, kernel.Dot(r.columns[i], r.columns[j]))
		}
	}
}

// solve returns the weights of the columns for a dead time, and the share of the target that
// they leave unexplained.
func (r *equationError) solve(delay int) (weights []float64, unexplained float64) {
	const ridge = 1e-10
	for i, u := range r.inputs {
		first := len(u) - len(r.counted) - delay
		floats.MulTo(r.columns[i], u[first:][:len(r.counted)], r.counted)
	}
	r.updateGram(0, len(r.inputs))

	lengths := make([]float64, len(r.columns)-1)
	for i := range lengths {
		lengths[i] = math.Sqrt(r.gram.At(i, i))
	}
	weights, explained := fit.NewEquations([]*mat.Dense{matrix.Mirror(r.gram)}, lengths).Step(ridge)
	return weights, 1 - explained
}

// models returns the model at the best dead time, and that at the shortest one which does
// nearly as well. Under a periodic input, half a period more fits with the other sign.
func (r *equationError) models() []*Model {
	const nearShare = 0.05 // of the way from the best loss to the worst

	weights := make([][]float64, len(r.delays))
	losses := make([]float64, len(r.delays))
	for i, delay := range r.delays {
		weights[i], losses[i] = r.solve(delay)
	}

	best := floats.MinIdx(losses)
	nearlyAsGood := max(2*losses[best], losses[best]+nearShare*(floats.Max(losses)-losses[best]))
	shortest := 0
	for shortest < best && (losses[shortest] > nearlyAsGood || losses[shortest+1] < losses[shortest]) {
		shortest++
	}

	var models []*Model
	for _, i := range slices.Compact([]int{shortest, best}) {
		models = append(models, r.model(weights[i], r.delays[i]))
	}
	return models
}

// model reads the parameters off the weights of the columns.
func (r *equationError) model(weights []float64, delay int) *Model {
	inputs := len(r.inputs)
	m := Model{Structure: r.structure, data: r.data}
	m.gain = weights[0]
	floats.ScaleTo(m.numerator[:m.Zeros], 1/m.gain, weights[1:inputs])
	m.bias = weights[inputs] / m.gain
	m.friction = math.Abs(weights[inputs+1] / m.gain)
	floats.ScaleTo(m.denominator[:m.Order], -1, weights[len(weights)-m.Order:])

	m.delay = float64(delay)
	if r.data.knownDelay != nil {
		m.delay = *r.data.knownDelay
	}
	return m.evaluated()
}
