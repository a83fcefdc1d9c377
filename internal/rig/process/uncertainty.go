package process

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/fit"
)

// Draws returns models that the noise leaves possible, or nil if it bounds nothing.
func (m *Model) Draws() []*Model {
	const pairs = 6
	return fit.Draw(m, pairs, 1)
}

// Snapshots returns the model at the start, the middle and the end of the log, if its gain or its poles change
// in between. In a step test each step may differ for its own reasons, so that gets none.
func (m *Model) Snapshots() []*Model {
	if m.data.isStepTest() {
		return nil
	}
	free := m.withFreeStart().evaluated()
	mayChange := append(addresses(free.denominator[:]), &free.gain, &free.bias)
	var changing []int
	for j, u := range free.unknowns() {
		if slices.Contains(mayChange, u.value) {
			changing = append(changing, j)
		}
	}
	return fit.Snapshots(free, changing)
}

// AllowsBranch reports whether the model explains the log about as well with a linear plant in
// parallel. That plant is at the log's sample time.
func (m *Model) AllowsBranch(branch sampled.Plant) bool {
	d := *m.data
	d.branch = make([]float64, len(d.u))
	branch = branch.Slowed(d.stride)
	for _, s := range d.stretches {
		runner := sampled.NewRunner(branch, nil, []float64{0}, d.u[s.From:][:1])
		for k := s.From; k < s.To; k++ {
			d.branch[k] = runner.Read()[0]
			runner.Drive(d.u[k:][:1], nil)
		}
	}

	with := *m
	with.data = &d
	with.branchGain = d.uScale() / d.yScale()
	return fit.FitsAboutAsWell(with.evaluated(), m)
}

// Rivals returns the few likeliest models of other structures that the log does not rule out.
func (f *Fit) Rivals() []*Model {
	const maxRivals = 4
	rivals := slices.DeleteFunc(fit.Rivals(f.candidates, f.chosen), func(m *Model) bool {
		// Two terms make no rival unless they were chosen. Drift can then only stand in for the
		// response. A saturation then lies at the very edge of the log's range, where it says
		// nothing of the plant, and yet a loop could not get past it.
		return m.Has((Saturation | Drift) &^ f.Terms)
	})
	if f.drifting != nil {
		rivals = slices.Insert(rivals, 0, f.drifting)
	}
	return rivals[:min(maxRivals, len(rivals))]
}

// A HiddenLag is a model with a slow lag in parallel, which the log does not rule out.
type HiddenLag struct {
	*Model
	Gain float64 // the lag's steady gain
	Rate float64 // the share of its way that it goes in each row of the log
}

// HiddenLags returns the model with a lag that is half as slow as the log is long, and as large
// as the log could hide, for each sign. A short or periodic log fits well without such a lag,
// and yet the lag decides the steady gain.
func (m *Model) HiddenLags() []HiddenLag {
	const maxGain = 3 // in standard units; any more only repeats that the steady gain is unknown
	steps := float64(len(m.data.y))
	if m.Integrates || m.growthRate() >= 0 || m.totalLag() > steps/2 {
		return nil // The lag would only trade places with the model's own slow mode.
	}

	rate := 2 * float64(len(m.data.stretches)) / steps
	d, extended := m.data, m.withHiddenLag(rate)
	q, _ := extended.Linearize()
	last := q.Parameters() - 1
	step := q.Extreme(last, m.Residuals().Density/m.loss)
	if step == nil {
		return nil
	}

	var lags []HiddenLag
	for _, sign := range []float64{1, -1} {
		factor := sign * min(1, maxGain/step[last])
		scaled := make([]float64, len(step))
		for j, change := range step {
			scaled[j] = factor * change
		}
		with := extended.moved(scaled).evaluated()
		if fit.FitsAboutAsWell(with, m) {
			gain := with.branchGain * d.yScale() / d.uScale()
			lags = append(lags, HiddenLag{Model: with, Gain: gain, Rate: rate / float64(d.stride)})
		}
	}
	return lags
}

// withHiddenLag adds a lag in parallel, which goes that share of its way in each step. Its gain
// starts at 0.
func (m Model) withHiddenLag(rate float64) Model {
	d := *m.data
	d.branch = m.lagResponse(rate)
	m.data = &d
	return m
}

// lagResponse returns the response of a lag with a gain of 1 to the input.
func (m *Model) lagResponse(rate float64) []float64 {
	d := m.data
	response := make([]float64, len(d.u))
	for _, s := range d.stretches {
		// Unless the log starts from rest, the lag may have begun at the mean input. It then
		// shows no drift.
		origin := d.u[s.From]
		if !m.StartsAtRest && !d.isStepTest() {
			origin = stat.Mean(d.u[s.From:s.To], nil)
		}
		for k := s.From + 1; k < s.To; k++ {
			response[k] = response[k-1] + rate*(d.u[k-1]-origin-response[k-1])
		}
	}
	return response
}

// Perturbed returns the model with factors on its gain and its friction, and with more dead
// time. It takes the same input at its operating point.
func (m *Model) Perturbed(gainFactor, frictionFactor, laterBy float64) *Model {
	z := m.restPoint()
	p := m.withFreeStart()
	p.gain *= gainFactor
	p.friction *= frictionFactor
	p.delay = max(0, p.delay+laterBy/m.data.step())
	p.bias += p.stepper(1).holdingForce(z) - m.stepper(1).holdingForce(z)
	return &p
}
