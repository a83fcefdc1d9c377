package process

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/fit"
)

// A model is fitted by the errors of a predictor that forgets within about two horizons.
//
//   - A mode that dies out sooner is not corrected at all, so it is judged as in a simulation.
//   - A slower mode is corrected just enough. That lets a plant integrate, or be unstable.
//   - A slow offset is taken out of the errors, since sensors drift and rigs warm up.

// An offset follows a series of errors at some rate.
type offset struct{ value, rate float64 }

// remove returns an error without the offset, and updates that.
func (o *offset) remove(e float64) float64 {
	const leak = 0.25 // A fifth of a lasting error then stays, so that the steady gain still counts.
	unexplained := e - o.value
	o.value += o.rate * (unexplained - leak*o.value)
	return unexplained
}

// evaluated returns the model with its errors and its loss.
func (m Model) evaluated() *Model {
	m.errs = make([]float64, len(m.data.y))
	m.loss = m.predictionErrors(m.errs, allStretches)
	return &m
}

// Loss returns the mean square of the prediction errors, or +∞ if the model makes no sense.
func (m *Model) Loss() float64 { return m.loss }

// predictionErrors writes the errors of one stretch, or of allStretches, into dst. It returns the
// mean square of all of dst, or +∞.
func (m *Model) predictionErrors(dst []float64, only int) float64 {
	s := m.stepper(1)
	if s == nil {
		return math.Inf(1)
	}
	weight, ok := s.placeObserver()
	if !ok {
		return math.Inf(1)
	}
	return s.run(dst, only, weight, m.data.forgetting())
}

// simulationFit returns 1 − RMS error of a simulation from the inputs alone, in standard units.
func (m *Model) simulationFit() float64 {
	errs := make([]float64, len(m.data.y))
	if math.IsInf(m.stepper(1).run(errs, allStretches, 1, 0), 1) {
		return math.Inf(-1)
	}
	if m.Has(Drift) { // The inputs do not tell the drift, so it counts as an error.
		for k, drift := range m.driftSeries() {
			if !math.IsNaN(m.data.y[k]) {
				errs[k] += drift
			}
		}
	}
	return 1 - math.Sqrt(kernel.Dot(errs, errs)/m.data.readings)
}

// placeObserver sets the gain l, which mirrors the poles that forget too slowly in the line
// of the forgetting rate. That is the least correction that will do.
//
// An unstable mode needs a stronger correction, which would make any misfit look small. So
// it also returns a weight for the errors that makes up for this.
func (s *stepper) placeObserver() (weight float64, ok bool) {
	const (
		// A step cannot show a pole beyond these. A faster one is only dead time.
		maxRate, maxFrequency, maxGrowth = 8, 2.5, 1
	)
	edge := -s.data.forgetting()
	wanted := s.poles()
	weight = 1
	corrects := false
	for i, pole := range wanted {
		if cmplx.Abs(pole) > maxRate || math.Abs(imag(pole)) > maxFrequency || real(pole) > maxGrowth {
			return 0, false
		}
		weight *= 1 + max(0, real(pole))*s.data.horizon
		if real(pole) > edge {
			pole = complex(2*edge-real(pole), imag(pole))
			corrects = true
		}
		wanted[i] = cmplx.Exp(pole) - 1
	}
	return weight, !corrects || s.placePoles(wanted)
}

// placePoles gives Δ − lc the wanted eigenvalues, where Δ = A − I keeps the digits of slow
// modes. By Ackermann's formula, with φ for the wanted characteristic polynomial,
//
//	l = φ(Δ)·[c; cΔ; …; cΔⁿ⁻¹]⁻¹·(0, …, 0, 1)ᵀ.
//
// It reports false if the model is not observable.
func (s *stepper) placePoles(wanted []complex128) bool {
	n := s.Order
	delta := matrix.Zeros(n, n)
	for i := range n {
		delta.SetRow(i, s.a[i][:n])
	}
	delta = matrix.Shift(delta, -1)

	observability := matrix.Zeros(n, n)
	row := matrix.FromRows([][]float64{s.c[:n]})
	for i := range n {
		matrix.Place(observability, i, 0, row)
		row = matrix.Mul(row, delta)
	}
	lastUnit := matrix.Zeros(n, 1)
	lastUnit.Set(n-1, 0, 1)
	column, ok := matrix.Solve(observability, lastUnit)
	if !ok {
		return false
	}

	l := matrix.Zeros(n, 1)
	for _, coefficient := range slices.Backward(sampled.Polynomial(wanted)) { // Horner's rule
		l = matrix.Combine(1, matrix.Mul(delta, l), coefficient, column)
	}
	mat.Col(s.l[:n], 0, l)
	return true
}

// run writes the weighted errors of one stretch, or of allStretches, into dst. An offset follows
// them at the given rate, and is taken out of them. It returns the mean square of dst, or +∞.
func (s *stepper) run(dst []float64, only int, weight, offsetRate float64) float64 {
	const maxLoss = 1e6
	d := s.data
	readings := s.dynamicReadings()
	for i, stretch := range d.stretches {
		if only != allStretches && only != i {
			continue
		}
		u := d.u[stretch.From:stretch.To]
		errs := dst[stretch.From:stretch.To]
		s.begin(i, readings[stretch.From])
		older := s.earlierEffect(i, s.wholeDelay+1)
		drift := offset{rate: offsetRate}

		for k, y := range readings[stretch.From:stretch.To] {
			predicted := s.read()
			errs[k] = 0
			correction := 0.0
			if !math.IsNaN(y) {
				errs[k] = weight * drift.remove(y-predicted)
				correction = s.sensed(y) - s.output // in z, or a steep sensor would strengthen it
			}

			var newer float64
			if k < s.wholeDelay {
				newer = s.earlierEffect(i, s.wholeDelay-k)
			} else {
				newer = s.effect(u[k-s.wholeDelay])
			}
			s.advance(newer, older, correction)
			older = newer
		}
		clear(errs[:min(len(errs), d.uncounted(i))])
	}

	loss := kernel.Dot(dst, dst) / d.readings
	if !(loss < maxLoss) {
		return math.Inf(1)
	}
	return loss
}

// dynamicReadings returns the readings without what the feedthrough, the drift and a branch add.
func (m *Model) dynamicReadings() []float64 {
	d := m.data
	if !m.Has(feedthroughs|Drift) && d.branch == nil {
		return d.y
	}
	y := slices.Clone(d.y)
	if d.branch != nil {
		floats.AddScaled(y, -m.branchGain, d.branch)
	}
	if m.Has(Drift) {
		floats.Sub(y, m.driftSeries())
	}
	if m.Has(Feedthrough) {
		floats.AddScaled(y, -m.feedthrough, d.u)
	}
	if m.Has(LateFeedthrough) {
		for _, s := range d.stretches {
			y[s.From] -= m.feedthrough * d.u[s.From]
			floats.AddScaled(y[s.From+1:s.To], -m.feedthrough, d.u[s.From:s.To-1])
		}
	}
	return y
}

// begin resets the stepper for a stretch of the data, given its first dynamic reading.
func (s *stepper) begin(stretch int, reading float64) {
	x := s.starts[stretch].state
	clear(x[s.Order:])
	x[0] += s.sensed(reading)
	if s.StartsAtRest {
		s.reset(vector{x[0]}, s.holdingForce(x[0])-s.earlierEffect(stretch, 1))
		return
	}
	s.reset(x, s.bias)
}

// earlierEffect returns the mean effect of the input over the step that begins so many steps
// before a stretch.
func (s *stepper) earlierEffect(stretch, steps int) float64 {
	first := s.effect(s.data.u[s.data.stretches[stretch].From])
	if s.StartsAtRest {
		return first
	}
	fitted := &s.starts[stretch]
	shareBeforeStep := min(max(0, float64(steps)-fitted.stepAhead), 1)
	return first + shareBeforeStep*fitted.effectAhead
}

// actualBias returns the bias, which a start at rest implies.
func (m *Model) actualBias() float64 {
	s := m.stepper(1)
	s.begin(0, m.dynamicReadings()[0])
	return s.constant
}

// Residuals describes the prediction errors. Their noise is what changes from step to step,
// and their density is measured by sums over a third of the horizon.
func (m *Model) Residuals() fit.Residuals {
	window := m.data.smoothingWindow()
	var sum, squares float64
	for k, e := range m.errs {
		sum += e
		if k >= window {
			sum -= m.errs[k-window]
		}
		squares += sum * sum
	}
	return fit.Residuals{
		Noise:   m.noiseVariance(),
		Density: squares / float64(window) / m.data.readings,
	}
}

// noiseVariance returns half the mean square change of the errors from each reading to the next.
func (m *Model) noiseVariance() float64 {
	var squares, previous float64
	for k, e := range m.errs {
		if !math.IsNaN(m.data.y[k]) {
			squares += (e - previous) * (e - previous)
			previous = e
		}
	}
	return squares / m.data.readings / 2
}

// smoothingWindow returns the steps over which errors are averaged, so that hum cancels.
func (d *data) smoothingWindow() int {
	const windowsPerHorizon = 3
	return int(d.horizon / windowsPerHorizon)
}

// Misfit returns the RMS of the errors that last, which noise and hum do not, relative to the
// data's swing.
func (m *Model) Misfit() float64 {
	r := m.Residuals()
	lasting := max(0, r.Density-r.Noise) / float64(m.data.smoothingWindow())
	return math.Sqrt(lasting / m.data.swing)
}

// leavesRoom reports whether the errors exceed their noise by more than chance, and by more
// than a negligible share of the swing. If not, no richer model can be chosen.
func (m *Model) leavesRoom(negligible float64) bool {
	const deviations = 1.5 // of the estimate of the noise
	noise := m.Residuals().Noise
	byChance := deviations * noise / math.Sqrt(m.data.readings)
	return m.loss-noise > max(negligible*negligible*m.data.swing, byChance)
}
