package testbed

import (
	"math"

	"gonum.org/v1/gonum/optimize"
)

// machinePID returns a PID that starts at rest in the middle of a machine's span. It has
// an advantage over any design, since it adds the true input that holds each setpoint. It
// stops integrating while its input is at a limit, and ignores the setpoint's weight.
func machinePID(m *Machine, g Gains) controlFunc {
	var integral, rate float64
	previous := m.middle()
	return func(y, r float64) float64 {
		rate = (g.Filter*rate + y - previous) / (g.Filter + m.Dt)
		previous = y
		u := m.holdingInput(r) + g.Kp*(r-y) + integral - g.Kd*rate
		if m.Limits[0] < u && u < m.Limits[1] {
			integral += g.Ki * m.Dt * (r - y)
		}
		return m.limit(u)
	}
}

// mildGains returns gains, by rules of thumb, with which machinePID keeps the machine in
// its span. They serve to log a machine under feedback, and to start the tuning.
func (m *Machine) mildGains() Gains {
	switch {
	case !m.needsFeedback():
		// The loop's proportional gain is 1 in the upper part of the span.
		const lowShare, highShare = 0.6, 0.9
		low, high := m.at(lowShare), m.at(highShare)
		kp := (m.holdingInput(high) - m.holdingInput(low)) / (high - low)
		return Gains{Kp: kp, Ki: 10 * kp / (float64(m.Hold) * m.Dt), Kd: 2 * kp * m.Dt, Filter: m.Dt}
	case m.lag == 0:
		// A double integrator gets the characteristic polynomial s³ + 130s² + 5000s + 20000.
		return Gains{Kp: 5000 / m.gain, Ki: 20_000 / m.gain, Kd: 130 / m.gain, Filter: m.Dt / 2}
	}
	// A motor's loop crosses over at about this share of the bandwidth of its speed.
	const crossover = 0.45
	kp := crossover / (m.gain * m.lag)
	return Gains{Kp: kp, Ki: kp / (12 * m.lag), Kd: kp * m.lag / 3, Filter: m.Dt}
}

// BestPID returns the cost against which a design is measured. It is that of a PID which
// knows the input that holds each setpoint, and which is tuned on the trial itself. The
// tuning is a Nelder-Mead search over the logarithms of the three gains.
func (j *Job) BestPID() float64 {
	const evaluations = 120

	mild := j.mildGains()
	cost := func(logFactors []float64) float64 {
		g := mild
		g.Kp *= math.Exp(logFactors[0])
		g.Ki *= math.Exp(logFactors[1])
		g.Kd *= math.Exp(logFactors[2])
		cost, _ := j.runTrial(machinePID(&j.Machine, g))
		return cost
	}
	// The search ends at the limit on evaluations, and returns its best point in any case.
	best, _ := optimize.Minimize(
		optimize.Problem{Func: cost},
		make([]float64, 3),
		&optimize.Settings{FuncEvaluations: evaluations},
		&optimize.NelderMead{SimplexSize: 1},
	)
	return best.F
}
