// Package pid tunes PID loops for a sampled plant: the least integral of |error| after a step in
// the load, within bounds on the peak sensitivity and on the input's noise.
package pid

import (
	"errors"
	"fmt"
	"math"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
	"rpi/internal/rig/lqg"
	"rpi/internal/write/result"
)

// ErrNone marks a plant that no PID controls within the bounds.
var ErrNone = errors.New("no suitable PID was found")

// Bounds are what a loop must keep to.
type Bounds struct {
	Sensitivity float64
	Noise       []float64 // the most standard deviation of each input
}

// A Tuning is a loop for each tracked sensor, with the input of its own number.
type Tuning struct {
	Loops []result.PID
	Error float64 // the sum of their integrals, each for the loop alone
}

// Tune returns the best PID, and the best PI, which has no loops if there is none. The design gives the plant and
// the sensors. Each loop is tuned with the others open, and then all are slowed until they keep the bound together.
func Tune(d *lqg.Design, plant sampled.Plant, bounds Bounds) (pid, pi Tuning, err error) {
	const mostSlowings = 25
	remedies := "raise controller.sensitivity, or leave out --pid"
	if len(d.Track) > 1 {
		remedies = "raise controller.sensitivity, pair the sensors and inputs differently, or leave out --pid"
	}
	for j, sensor := range d.Track {
		l := newLoop(plant, sensor, j, bounds.Sensitivity, bounds.Noise[j])
		plain := l.best(false, l.grid())
		full := l.best(true, append(l.grid(), plain.shape))
		if plain.err <= full.err {
			full = plain
		}
		if math.IsInf(full.err, 1) {
			return pid, pi, fmt.Errorf("%w: no tuning controls sensor %d with input %d "+
				"and keeps both the peak sensitivity within %v and the input's noise within its bound; %s",
				ErrNone, sensor+1, j+1, bounds.Sensitivity, remedies)
		}
		pid.Loops, pid.Error = append(pid.Loops, full.gains()), pid.Error+full.err
		pi.Loops, pi.Error = append(pi.Loops, plain.gains()), pi.Error+plain.err
	}
	if math.IsInf(pi.Error, 1) || len(d.Track) > 1 {
		pi.Loops = nil
	}
	for range mostSlowings {
		if Keeps(d, plant, pid.Loops, 1.01*bounds.Sensitivity) {
			return pid, pi, nil
		}
		pid.Loops, pid.Error = Slowed(pid.Loops, 0.88, 1.06), pid.Error/0.88
	}
	return pid, pi, fmt.Errorf("%w: the loops interact too strongly, or the plant has an unstable mode "+
		"that none of them observes; pair the sensors and inputs differently, or leave out --pid", ErrNone)
}

// Keeps reports whether loops are stable on a plant, within a peak sensitivity.
func Keeps(d *lqg.Design, plant sampled.Plant, loops []result.PID, sensitivity float64) bool {
	closed := d.With(Linear(loops, d))
	return closed.LoopWith(plant).Sensitivity() <= sensitivity && closed.Linear().Stabilizes(plant)
}

// Slowed returns the loops with a factor on their gains, and another on their integral times. Around a plant
// that integrates the two must be reciprocal, or the loop would ring.
func Slowed(loops []result.PID, factor, longer float64) (out []result.PID) {
	for _, p := range loops {
		s := candidate{gain: factor * p.Kp, shape: shape{longer * p.Ti, p.Td, p.Filter}}
		out = append(out, s.gains())
		out[len(out)-1].Weight = p.Weight
	}
	return out
}

// Linear returns the loops with their setpoints at 0. Its states are one for each derivative, and then the
// sums of the readings.
func Linear(loops []result.PID, d *lqg.Design) lqg.Linear {
	_, m, sensors := d.Plant.Dims()
	t, dt := len(loops), d.Plant.Dt
	c := lqg.Linear{A: matrix.Identity(2 * t), B: matrix.Zeros(2*t, sensors), C: matrix.Zeros(m, 2*t), D: matrix.Zeros(m, sensors)}
	for j, p := range loops {
		keeps, kd, sensor := p.Filter/(p.Filter+dt), p.Kd/(p.Filter+dt), d.Track[j]
		c.A.Set(j, j, keeps)
		c.B.Set(j, sensor, 1-keeps)
		c.B.Set(t+j, sensor, 1)
		c.C.Set(j, j, kd)
		c.C.Set(j, t+j, -p.Ki*dt)
		c.D.Set(j, sensor, -p.Kp-p.Ki*dt-kd)
	}
	return c
}
