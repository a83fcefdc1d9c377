package process

import "slices"

// A Runner is the whole model as a sampled.Predictor, in the log's units.
type Runner struct {
	*stepper
	parts   int       // steps to a sample
	effects []float64 // a ring
	count   int
	before  float64 // the last input
	y       [1]float64
}

// Runner returns the model at rest at its operating point, at some rows of the log to a sample.
func (m *Model) Runner(multiple int) *Runner {
	r := &Runner{parts: min(16, (multiple+m.stride-1)/m.stride)}
	z := m.restPoint()
	r.stepper, r.before = m.stepper(float64(multiple)/float64(m.stride*r.parts)), m.restInput(z)
	r.begin(vector{z}, m.bias())
	r.effects = slices.Repeat([]float64{r.effect(r.before)}, r.whole+2)
	return r
}

// Filter returns a Runner at the log's rate that errors correct as they do a Kalman filter.
func (m *Model) Filter(noise Noise) *Runner {
	r := m.Runner(1)
	r.l, _, _ = m.kalman(noise.Load/m.logs.UUnit.Scale[0]/(noise.Sensor/m.logs.YUnit.Scale[0]), 1/float64(m.stride)) // without a gain it runs free
	return r
}

// Read returns the reading.
func (r *Runner) Read() []float64 {
	r.y[0] = r.logs.YUnit.Mean[0] + r.logs.YUnit.Scale[0]*(r.read()+r.shift()*r.before)
	return r.y[:]
}

// Drive holds the input for a sample.
func (r *Runner) Drive(u, errs []float64) {
	e := 0.0
	if r.before = (u[0] - r.logs.UUnit.Mean[0]) / r.logs.UUnit.Scale[0]; errs != nil {
		e = errs[0] / r.logs.YUnit.Scale[0]
	}
	for range r.parts {
		size := len(r.effects)
		r.effects[r.count%size] = r.effect(r.before)
		r.advance(r.effects[(r.count+2)%size], r.effects[(r.count+1)%size], e)
		r.count, e = r.count+1, 0
	}
}

// Settle puts the plant at rest at a reading, after an input.
func (r *Runner) Settle(y, u []float64) {
	r.before = (u[0] - r.logs.UUnit.Mean[0]) / r.logs.UUnit.Scale[0]
	r.begin(vector{r.sensed((y[0]-r.logs.YUnit.Mean[0])/r.logs.YUnit.Scale[0] - r.shift()*r.before)}, r.bias)
	for i := range r.effects {
		r.effects[i] = r.effect(r.before)
	}
}
