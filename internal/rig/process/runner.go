package process

import "slices"

// A Runner is the whole model as a sampled.Predictor.
type Runner struct {
	*stepper
	substeps  int       // to each sample
	effects   []float64 // a ring buffer of f(u), one for each substep of the dead time
	count     int       // the substeps so far
	lastInput float64
	reading   [1]float64 // room for the result of Read
}

// Runner returns the model at rest at its operating point, with that many rows of the log to
// a sample.
func (m *Model) Runner(multiple int) *Runner {
	const maxSubsteps = 16
	stride := m.data.stride
	substeps := min(maxSubsteps, (multiple+stride-1)/stride)
	s := m.stepper(float64(multiple) / float64(stride*substeps))

	z := m.restPoint()
	r := &Runner{stepper: s, substeps: substeps, effects: make([]float64, s.wholeDelay+2)}
	r.reset(vector{z}, m.actualBias())
	r.hold(m.restInput(z))
	return r
}

// Filter returns a Runner at the log's sample time that corrects itself as a Kalman filter does.
func (m *Model) Filter(noise Noise) *Runner {
	d := m.data
	r := m.Runner(1)
	ratio := (noise.Load / d.uScale()) / (noise.Sensor / d.yScale())
	r.l, _, _ = m.kalmanGain(ratio, 1/float64(d.stride)) // Without a gain it only simulates.
	return r
}

// hold makes an input the only one that the plant has ever had.
func (r *Runner) hold(u float64) {
	r.lastInput = u
	for i := range r.effects {
		r.effects[i] = r.effect(u)
	}
}

// Settle puts the plant at rest at a reading, after an input.
func (r *Runner) Settle(y, u []float64) {
	r.hold(r.data.standardU(u[0]))
	z := r.sensed(r.data.standardY(y[0]) - r.directGain()*r.lastInput)
	r.reset(vector{z}, r.constant)
}

// State returns a copy of the state of the linear part.
func (r *Runner) State() []float64 { return slices.Clone(r.x[:r.Order]) }

// SetState sets the state of the linear part.
func (r *Runner) SetState(state []float64) {
	var x vector
	copy(x[:], state)
	r.reset(x, r.constant)
}

// Read returns the predicted reading.
func (r *Runner) Read() []float64 {
	r.reading[0] = r.data.loggedY(r.read() + r.directGain()*r.lastInput)
	return r.reading[:]
}

// Drive holds the input for a sample, and corrects the state by the innovation, which may be nil.
func (r *Runner) Drive(u, innovations []float64) {
	e := 0.0
	if innovations != nil {
		// The gain is for the linear part, so the innovation goes back through the sensor.
		reading := r.read() + innovations[0]/r.data.yScale()
		e = r.sensed(reading) - r.output
	}

	r.lastInput = r.data.standardU(u[0])
	size := len(r.effects)
	for range r.substeps {
		r.effects[r.count%size] = r.effect(r.lastInput)
		r.advance(r.effects[(r.count+2)%size], r.effects[(r.count+1)%size], e)
		r.count++
		e = 0
	}
}

// Forecast returns the reading after some more inputs, with no correction. It leaves the
// runner as it is, which must be at the log's sample time.
func (r *Runner) Forecast(inputs []float64) float64 {
	// effectAt returns the effect of the input that many samples from now, which may be past.
	size := len(r.effects)
	effectAt := func(k int) float64 {
		if k < 0 {
			return r.effects[(r.count+size+k)%size]
		}
		return r.effect(r.data.standardU(inputs[k]))
	}

	s := *r.stepper
	older := effectAt(-s.wholeDelay - 1)
	for k := range inputs {
		s.read() // This moves the backlash.
		newer := effectAt(k - s.wholeDelay)
		s.advance(newer, older, 0)
		older = newer
	}

	last := r.lastInput
	if len(inputs) > 0 {
		last = r.data.standardU(inputs[len(inputs)-1])
	}
	return r.data.loggedY(s.read() + r.directGain()*last)
}
