package fit

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/parallel"
)

// maxLossRatio is the most by which a model's loss may exceed the best and still be about as good.
// Its errors are then at most 1.4 times as large.
const maxLossRatio = 2

// FitsAboutAsWell reports whether the data leave a model possible beside the best one.
func FitsAboutAsWell[M Estimate[M]](m, best M) bool { return m.Loss() <= maxLossRatio*best.Loss() }

// Draw returns models that the errors leave possible, in opposite pairs about a fitted one.
// The draws are the same on every call. It returns nil if the errors bound nothing.
//
// With H = JᵀJ, each step is the sum of two random errors of the estimate:
//
//   - One has the covariance density·H⁻¹, which holds if the errors are steady.
//   - The other is H⁻¹·Σ wᵦgᵦ, for standard normal wᵦ and the gradient gᵦ of each block of
//     rows. This wild bootstrap shows how far the parts of the log disagree.
//
// Either alone would have about the estimate's own standard deviation. Their sum is widened
// to about twice that.
//
// To bound the work, the model may hold only a share of the rows that it was fitted to. The steps
// then shrink by the square root of that share.
func Draw[M Model[M]](m M, pairs int, share float64) []M {
	const widening = 1.5
	q, move := m.Linearize()
	curvatures, directions, ok := matrix.SymmetricEigen(curvatureOf(q.total))
	if !ok {
		return nil
	}

	// A fit has made its own errors smaller, by a share for each parameter.
	freedom := max(1, q.Readings-float64(q.Parameters()))
	spread := widening * math.Sqrt(share*q.Readings/freedom)
	density := q.density(m.Residuals().Density / m.Loss())

	rng := rand.New(rand.NewPCG(1, 1))
	var steps [][]float64
	for range pairs {
		along := matrix.Apply(matrix.T(directions), q.resampledGradient(rng))
		for i, curvature := range curvatures {
			curvature = max(curvature, q.Ridge)
			along[i] = spread * (along[i]/curvature + rng.NormFloat64()*math.Sqrt(density/curvature))
		}
		clear(along[:q.Redundant]) // The flattest directions come first.
		step := matrix.Apply(directions, along)
		steps = append(steps, step, floats.ScaleTo(make([]float64, len(step)), -1, step))
	}

	return slices.Concat(parallel.Map(steps, func(step []float64) []M {
		return stepWithinData(m, q, move, step, density)
	})...)
}

// density returns the errors' density in the units of e, given its ratio to their variance.
func (q *Equations) density(ratio float64) float64 { return ratio * q.Squares() / q.Readings }

// resampledGradient returns the sum of the blocks' scaled gradients, with random weights.
func (q *Equations) resampledGradient(rng *rand.Rand) []float64 {
	sum := make([]float64, q.Parameters())
	for _, block := range q.blocks {
		floats.AddScaled(sum, rng.NormFloat64(), gradientOf(block))
	}
	floats.Mul(sum, q.scales[:len(sum)])
	return sum
}

// stepWithinData returns the model after a scaled step, or none.
//
// Where a pole nearly cancels a zero, the good models lie along a curved valley, and a
// straight step leaves it for models that the data rule out. So the loss may rise only by a
// few times what the linearization predicts, and never by more than maxLossRatio. A step that does
// worse is bent back into the valley, or else shortened.
func stepWithinData[M Model[M]](m M, q *Equations, move func([]float64) M, step []float64, density float64) []M {
	const (
		allowance      = 2
		shortening     = 0.6
		maxShortenings = 12 // to about a five-hundredth
		maxBends       = 2  // Bending is slow, so only the longest steps get it.
	)
	quadratic := floats.Dot(step, matrix.Apply(curvatureOf(q.total), step))
	predicted := quadratic + 2*math.Abs(floats.Dot(step, gradientOf(q.total)))
	allowedRatio := math.Exp((allowance*predicted + rivalry*density) / q.Squares())
	ceiling := m.Loss() * min(allowedRatio, maxLossRatio)
	for attempt := range maxShortenings {
		drawn := move(q.unscaled(step))
		if attempt < maxBends {
			drawn = nearestBelow(drawn, ceiling)
		}
		if drawn.Loss() <= ceiling {
			return []M{drawn}
		}
		floats.Scale(shortening, step)
	}
	return nil
}

// nearestBelow moves a model as little as it can to bring its loss below a ceiling. Unlike
// Minimize it takes the most damped step that promises enough, and it may fail.
func nearestBelow[M Model[M]](m M, ceiling float64) M {
	const (
		maxSteps    = 3
		mostPromise = 0.9 // of the undamped step's; the rest would take a far longer step
	)
	for range maxSteps {
		if m.Loss() <= ceiling || !usable(m.Loss()) {
			break
		}
		q, move := m.Linearize()
		_, most := q.Step(q.Ridge)
		needed := min(mostPromise*most, 1-ceiling/m.Loss())

		damping := 1.0
		step, promise := q.Step(damping)
		for promise < needed && damping > q.Ridge {
			damping /= dampingFall
			step, promise = q.Step(damping)
		}
		next := move(step)
		if !(next.Loss() < m.Loss()) {
			break
		}
		m = next
	}
	return m
}

// Extreme returns the step that raises parameter j by three of its standard deviations,
// while the other parameters hide that as well as they can. The ratio is that of the
// errors' density to their variance. It returns nil if the equations have no solution.
//
// The estimate has the covariance density·H⁻¹, so the step lies along column j of H⁻¹.
func (q *Equations) Extreme(j int, ratio float64) []float64 {
	const (
		deviations = 3
		ridges     = 100 // Such a parameter is nearly redundant, and H⁻¹ magnifies rounding errors.
	)
	unit := make([]float64, q.Parameters())
	unit[j] = 1
	column, ok := matrix.SolveDefinite(matrix.Shift(curvatureOf(q.total), ridges*q.Ridge), unit)
	if !ok {
		return nil
	}
	floats.Scale(deviations*math.Sqrt(q.density(ratio)/column[j]), column)
	return q.unscaled(column)
}
