package process

import (
	"math/rand/v2"
	"testing"
)

// withErrors returns the usual lag's model with another dead time, and with given errors.
func withErrors(t *testing.T, delay int, errorAt func(d *data, k int) float64) *Model {
	m := *usualLag().search(t, Options{}).Model
	m.delay, m.loss = float64(delay), 0
	m.errs = make([]float64, len(m.data.y))
	for k := 200; k < len(m.errs); k++ {
		m.errs[k] = errorAt(m.data, k)
		m.loss += m.errs[k] * m.errs[k] / m.data.readings
	}
	return &m
}

func TestOnlyErrorsThatFollowFromTheInputCallForMoreModes(t *testing.T) {
	for _, delay := range []int{3, 30, 80} {
		rng := rand.New(rand.NewPCG(1, 1))
		echoing := withErrors(t, delay, func(d *data, k int) float64 {
			return 0.05*(d.u[k-delay-2]-d.u[k-delay-6]) + 0.005*rng.NormFloat64()
		})
		noisy := withErrors(t, delay, func(*data, int) float64 { return 0.05 * rng.NormFloat64() })
		if !echoing.LacksDynamics() || noisy.LacksDynamics() {
			t.Errorf("with a dead time of %d, the lack of dynamics is misjudged", delay)
		}
		if delay <= 30 && (!echoing.MayHideModes() || noisy.MayHideModes()) {
			t.Errorf("with a dead time of %d, the hidden modes are misjudged", delay)
		}
	}
}

func TestOnlyAMisfitUnderFeedbackMayBeABias(t *testing.T) {
	for _, feedback := range []bool{false, true} {
		for _, size := range []float64{0.001, 0.1} {
			m := withErrors(t, 3, func(*data, int) float64 { return size })
			m.data.logs.Survey.Feedback = feedback
			if m.MayBeBiased() != (feedback && size == 0.1) {
				t.Errorf("with feedback %v and errors of %v, got %v", feedback, size, m.MayBeBiased())
			}
		}
	}
}
