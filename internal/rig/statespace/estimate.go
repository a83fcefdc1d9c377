package statespace

import (
	"context"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/rig/clean"
	"rpi/internal/rig/fit"
)

// An Estimate is a model in the logs' own units. Its methods tell what is known of its uncertainty.
type Estimate struct {
	Plant  sampled.Plant
	Y0, U0 []float64 // the equilibrium that is nearest to the first log's means

	fit         *Fit
	searched    *candidate
	model       *model    // the searched model, refined on all rows
	restState   []float64 // x at the equilibrium
	noiseStates int       // the states of the model that the plant lacks
}

// Estimates yields the models that were found, the best first. Each is refined on all the rows
// when it is asked for.
func (f *Fit) Estimates(ctx context.Context) iter.Seq[*Estimate] {
	return func(yield func(*Estimate) bool) {
		for _, c := range f.ranked {
			m := c.Model
			if len(f.all) > len(m.spans) {
				m = m.over(f.all).evaluated()
			}
			m, equations := fit.Minimize(ctx, m, fit.Limits{Steps: m.refiningSteps()})
			if equations != nil && !yield(f.newEstimate(c, m)) {
				return
			}
		}
	}
}

func (f *Fit) newEstimate(searched *candidate, m *model) *Estimate {
	e := &Estimate{fit: f, searched: searched, model: m, noiseStates: f.noiseStates(m)}
	e.Plant = e.plantOf(m)
	e.restState, e.Y0, e.U0 = m.equilibrium(e.noiseStates)
	if f.feedthrough != nil {
		fromMeans := floats.SubTo(make([]float64, len(e.U0)), e.U0, m.UUnit.Mean)
		floats.Add(e.Y0, matrix.Apply(e.Plant.Feedthrough, fromMeans))
	}
	return e
}

// plantOf returns a model near the estimate's as a plant, with as many states left to the noise.
func (e *Estimate) plantOf(m *model) sampled.Plant { return e.fit.plant(m, e.noiseStates) }

// plant returns a model in the logs' units, without that many states of its noise.
func (f *Fit) plant(m *model, noiseStates int) sampled.Plant {
	// No sensor has more than five digits. That also keeps a filter well posed on clean data.
	const finestSensor = 1e-5
	yUnits, perU := m.YUnit.Scale, matrix.Reciprocals(m.UUnit.Scale)
	s, sensorNoise := m.withoutNoiseStates(noiseStates)
	p := sampled.Plant{
		Dt:     m.Dt,
		Delays: m.delays(m.inputs()),
		Units:  m.UUnit.Scale,
		A:      matrix.Clone(s.a),
		B:      matrix.Rescale(nil, s.b, perU),
		C:      matrix.Rescale(yUnits, s.c, nil),
		D:      matrix.Rescale(yUnits, m.d(), perU),
		Noise: sampled.Noise{
			W: matrix.Propagate(s.l, m.v),
			S: matrix.Rescale(nil, matrix.Mul(s.l, m.v), yUnits),
			V: matrix.Rescale(yUnits, matrix.Shift(sensorNoise, finestSensor*finestSensor), yUnits),
		},
	}
	if f.feedthrough != nil {
		p.Feedthrough = matrix.Rescale(yUnits, f.feedthrough, perU)
	}
	return p
}

// equilibrium minimizes ‖y − ȳ‖² + ‖u − ū‖² subject to x = Ax + Bu + c, for the means of the
// first log. Unlike the steady state under the mean input, that exists for a plant that
// integrates. The states of drift are left free. It returns y and u in the logs' units.
func (m *model) equilibrium(noiseStates int) (x0, y0, u0 []float64) {
	n, sensors, one := m.order, m.sensors(), m.one()
	means := m.firstLogMeans()

	// Each of these matrices takes (x, u, 1).
	inputs := matrix.Block(matrix.Identity(one+1), n, 0, m.inputs(), one+1)
	signals := matrix.Above(matrix.Block(m.output, 0, 0, sensors, one+1), inputs)
	fromMeans := matrix.Sub(signals, matrix.Beside(matrix.Zeros(len(means), one), matrix.Column(means)))
	motion := matrix.Mul(m.restingStates(noiseStates), matrix.Shift(matrix.Block(m.update, 0, 0, n, one+1), -1))

	// Several modes of drift may move one sensor, and the least state then serves.
	const slight = 1e-12
	distance := matrix.Mul(matrix.T(fromMeans), fromMeans)
	if resting, _ := motion.Dims(); resting < n {
		distance = matrix.Shift(distance, slight*matrix.Norm(distance))
	}

	x0, values := make([]float64, n), means
	point, _ := matrix.MinimizeSubjectTo(distance, motion, one)
	if point != nil {
		solution := mat.Col(nil, 0, point)
		copy(x0, solution)
		values = matrix.Apply(signals, append(solution, 1))
	}
	return x0, m.YUnit.Restore(values[:sensors]), m.UUnit.Restore(values[sensors:])
}

// firstLogMeans returns the mean of each sensor and then of each input, over the first log.
func (p *problem) firstLogMeans() []float64 {
	end := p.Len()
	if len(p.Logs) > 1 {
		end = p.Logs[1]
	}
	means := make([]float64, len(p.Y)+len(p.U))
	for i, series := range slices.Concat(p.Y, p.U) {
		present := slices.DeleteFunc(slices.Clone(series[:end]), math.IsNaN)
		if len(present) > 0 {
			means[i] = stat.Mean(present, nil)
		}
	}
	return means
}

// DeadTimes returns that of each input, in the log's unit of time.
func (e *Estimate) DeadTimes() []float64 {
	acted := e.model.actedFraction()
	times := make([]float64, len(e.Plant.Delays))
	for j, delay := range e.Plant.Delays {
		times[j] = (float64(delay) - acted) * e.Plant.Dt
	}
	return times
}

// Continuous returns the plant in continuous time, without its dead times and feedthrough. All
// three are nil if it has no modal form.
func (e *Estimate) Continuous() (a, b, c *mat.Dense) {
	return e.Plant.Continuous(slices.Repeat([]float64{e.model.actedFraction()}, len(e.Plant.Delays)))
}

// actedFraction returns the fraction g of a sample for which an input has acted when it first
// shows in a reading. With Ā = log A and B̄ = Ā(A − I)⁻¹B for the continuous plant,
//
//	D = C·∫₀ᵍ exp(−Āt)dt·B̄.
//
// The result is the g on a grid that fits the model's D best.
func (m *model) actedFraction() float64 {
	const gridPoints, quadratureNodes = 100, 24
	if !m.fractional() {
		return 0
	}

	// Ā(A − I)⁻¹ = ∫₀¹ (I + t(A − I))⁻¹dt, which holds for a pole at 1 too.
	n := m.order
	delta := matrix.Shift(m.a(), -1)
	ratio := matrix.Zeros(n, n)
	nodes, weights := timeseries.GaussLegendre(quadratureNodes, 1)
	for i, t := range nodes {
		inverse, ok := matrix.Solve(matrix.Shift(matrix.Scale(t, delta), 1), matrix.Identity(n))
		if ok {
			ratio = matrix.Combine(1, ratio, weights[i], inverse)
		}
	}

	back, push := sampled.Hold(matrix.Scale(-1, matrix.Mul(ratio, delta)), matrix.Mul(ratio, m.b()), 1.0/gridPoints)
	whitener, _ := clean.Whitener(m.v)
	integral := matrix.Zeros(n, m.inputs())
	distances := make([]float64, gridPoints+1)
	for i := range distances {
		distances[i] = matrix.Norm(matrix.Mul(whitener, matrix.Sub(matrix.Mul(m.c(), integral), m.d())))
		integral = matrix.Add(matrix.Mul(back, integral), push)
	}
	return float64(floats.MinIdx(distances)) / gridPoints
}
