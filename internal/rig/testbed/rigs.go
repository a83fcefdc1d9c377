package testbed

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A Rig is a linear piece of hardware, with the experiment that is usual for it.
type Rig struct {
	Truth
	Amplitude  float64 // the largest level of the random steps
	Hold       float64 // the mean time between steps, in samples
	Rows       int     // the length of the log
	FewSensors []int   // the sensors that a cheaper build would have
	Feedback   bool    // whether the rig can be logged only under feedback
}

// A Kind is a family of rigs that differ in their constants.
type Kind struct {
	Name string
	// build multiplies each nominal constant by a draw of s. A kind that needs other
	// random numbers takes them from rng.
	build func(s scatter, rng *rand.Rand) Rig
}

// Kinds returns the seven kinds of hardware. Each has a sensor on every state.
func Kinds() []Kind {
	return []Kind{
		{"servo", servoRig},
		{"spring", springRig},
		{"drive", driveRig},
		{"heaters", heatersRig},
		{"tanks", tanksRig},
		{"cart", cartRig},
		{"reactor", reactorRig},
	}
}

// Random returns a kind whose rigs are random stable plants, with up to twelve states,
// three inputs and three sensors.
func Random() Kind { return Kind{"random", randomRig} }

// withDefaults returns the truth with a weight of 1 on each input and, unless it has
// sensors, a sensor on every state.
func withDefaults(t Truth) Truth {
	t.R = slices.Repeat([]float64{1}, len(t.B[0]))
	if t.C == nil {
		t.C = rowsOf(identity(len(t.A)))
	}
	return t
}

// servoRig is a motor whose states are its angle and its speed. It integrates.
func servoRig(s scatter, _ *rand.Rand) Rig {
	drag := 7 * s()
	gain := 200 * s()
	truth := withDefaults(Truth{
		A:  [][]float64{{0, 1}, {0, -drag}},
		B:  [][]float64{{0}, {gain}},
		Dt: 0.01, Load: 0.9, Q: []float64{30, 0.05},
	})
	return Rig{Truth: truth, Amplitude: 1, Hold: 25, Rows: 6000, FewSensors: []int{0}, Feedback: true}
}

// springRig is a lightly damped mass on a spring, with its position and its speed.
func springRig(s scatter, _ *rand.Rand) Rig {
	stiffness := 40 * s()
	damping := 0.6 * s()
	gain := 40 * s()
	truth := withDefaults(Truth{
		A:  [][]float64{{0, 1}, {-stiffness, -damping}},
		B:  [][]float64{{0}, {gain}},
		Dt: 0.02, Load: 0.3, Q: []float64{10, 0.3},
	})
	return Rig{Truth: truth, Amplitude: 1, Hold: 12, Rows: 6000, FewSensors: []int{0}}
}

// driveRig is a motor that turns a load of twice its inertia through an elastic shaft.
// The states are the shaft's twist, the motor's speed and the load's speed.
func driveRig(s scatter, _ *rand.Rand) Rig {
	stiffness := 1000 * s()
	damping := 1.5 * s()
	gain := 100 * s()
	truth := withDefaults(Truth{
		A: [][]float64{
			{0, 1, -1},
			{-stiffness, -damping - 1, damping},
			{stiffness / 2, damping / 2, -damping/2 - 1},
		},
		B:  [][]float64{{0}, {gain}, {0}},
		Dt: 0.004, Load: 0.3, Q: []float64{100, 0.1, 1},
	})
	return Rig{Truth: truth, Amplitude: 1, Hold: 20, Rows: 6000, FewSensors: []int{2}}
}

// heatersRig is a pair of heaters that warm each other. The states are their
// temperatures, and those of two sensors that lag behind them.
func heatersRig(s scatter, _ *rand.Rand) Rig {
	const coupling = 0.003
	loss := 0.007 * s()
	sensorRate := 0.04 * s()
	power1 := 0.005 * s()
	power2 := 0.004 * s()
	truth := withDefaults(Truth{
		A: [][]float64{
			{-loss - coupling, coupling, 0, 0},
			{coupling, -loss - coupling, 0, 0},
			{sensorRate, 0, -sensorRate, 0},
			{0, sensorRate, 0, -sensorRate},
		},
		B:  [][]float64{{power1, 0}, {0, power2}, {0, 0}, {0, 0}},
		Dt: 2, Load: 12, Q: []float64{0, 0, 100, 100},
	})
	return Rig{Truth: truth, Amplitude: 40, Hold: 40, Rows: 3000, FewSensors: []int{2, 3}}
}

// tanksRig is the quadruple-tank process. Each pump fills one lower tank, and the upper
// tank that drains into the other. The states are the levels, the lower two first.
func tanksRig(s scatter, _ *rand.Rand) Rig {
	drain3 := 0.03 * s()
	drain4 := 0.018 * s()
	drain1 := 0.016 * s()
	drain2 := 0.011 * s()
	fill1 := 0.06 * s()
	fill2 := 0.045 * s()
	fill3 := 0.07 * s()
	fill4 := 0.055 * s()
	truth := withDefaults(Truth{
		A: [][]float64{
			{-drain1, 0, drain3, 0},
			{0, -drain2, 0, drain4},
			{0, 0, -drain3, 0},
			{0, 0, 0, -drain4},
		},
		B:  [][]float64{{fill1, 0}, {0, fill2}, {0, fill3}, {fill4, 0}},
		Dt: 3, Load: 0.3, Q: []float64{10, 10, 0, 0},
	})
	return Rig{Truth: truth, Amplitude: 1, Hold: 20, Rows: 3000, FewSensors: []int{0, 1}}
}

// cartRig is an inverted pendulum on a cart, which is unstable. The states are the
// cart's position, the pendulum's angle, and their rates.
func cartRig(s scatter, _ *rand.Rand) Rig {
	const pivotFriction = 0.1
	drag := 3 * s()
	gain := 1.5 * s()
	inverseLength := 3.5 * s()
	reaction := 1.7 * s()
	gravity := 27 * s()
	truth := withDefaults(Truth{
		A: [][]float64{
			{0, 0, 1, 0},
			{0, 0, 0, 1},
			{0, -reaction, -drag, 0},
			{0, gravity, inverseLength * drag, -pivotFriction},
		},
		B:  [][]float64{{0}, {0}, {gain}, {-inverseLength * gain}},
		Dt: 0.01, Load: 0.6, Q: []float64{30, 100, 0, 0},
	})
	return Rig{Truth: truth, Amplitude: 2, Hold: 25, Rows: 6000, FewSensors: []int{0, 1}, Feedback: true}
}

// reactorRig is the paper's stirred-tank reactor.
func reactorRig(s scatter, _ *rand.Rand) Rig {
	rate := s()
	gain1 := s()
	gain2 := s()
	truth := withDefaults(Truth{
		A:  [][]float64{{-21 * rate, -20 * rate}, {9 * rate, 8 * rate}},
		B:  [][]float64{{gain1, 0}, {0, gain2}},
		Dt: 0.01, Load: 0.3, Q: []float64{1500, 1500},
	})
	return Rig{Truth: truth, Amplitude: 1, Hold: 15, Rows: 6000, FewSensors: []int{0}}
}

// randomRig is a random plant in modal form. Where two states remain, a mode is an
// oscillating pair with a chance of two in three.
func randomRig(_ scatter, rng *rand.Rand) Rig {
	const (
		slowestRate, rateRatio     = 0.02, 60 // Rates lie between 0.02 and 1.2 per sample.
		leastDamping, dampingRatio = 0.02, 25 // Damping lies between 0.02 and 0.5.
	)
	states := 1 + rng.IntN(12)
	inputs := 1 + rng.IntN(3)
	sensors := 1 + rng.IntN(3)
	a, b, c := zeros(states, states), zeros(states, inputs), zeros(sensors, states)

	for i := 0; i < states; {
		rate := slowestRate * math.Pow(rateRatio, rng.Float64())
		damping := leastDamping * math.Pow(dampingRatio, rng.Float64())
		mode := [][]float64{{-rate}}
		if i+1 < states && rng.IntN(3) > 0 {
			mode = [][]float64{{-damping * rate, rate}, {-rate, -damping * rate}}
		}
		place(a, i, i, dense(mode))

		// The weaker a mode's damping, the less it is driven, so that no resonance dominates.
		drive := math.Sqrt(-mode[0][0] * rate)
		for range mode {
			for input := range inputs {
				b.Set(i, input, drive*rng.NormFloat64())
			}
			for sensor := range sensors {
				c.Set(sensor, i, rng.NormFloat64())
			}
			i++
		}
	}

	truth := withDefaults(Truth{
		A: rowsOf(a), B: rowsOf(b), C: rowsOf(c),
		Dt: 1, Load: 0.3, Q: slices.Repeat([]float64{3}, sensors),
	})
	return Rig{Truth: truth, Amplitude: 1, Hold: 6, Rows: 6000, FewSensors: []int{0}}
}

// keepFewSensors drops the sensors that a cheaper build would lack.
func (r *Rig) keepFewSensors() {
	var c [][]float64
	var q []float64
	for _, i := range r.FewSensors {
		c = append(c, r.C[i])
		q = append(q, r.Q[i])
	}
	r.C, r.Q = c, q
}

// addLag puts a first-order amplifier before each input, with a time constant of the
// given number of samples. No sensor reads the amplifiers' states.
func (r *Rig) addLag(samples float64) {
	n, m := len(r.A), len(r.R)
	rate := 1 / (samples * r.Dt)
	a, b, c := zeros(n+m, n+m), zeros(n+m, m), zeros(len(r.C), n+m)
	place(a, 0, 0, dense(r.A))
	place(a, 0, n, dense(r.B))
	place(a, n, n, scaledIdentity(-rate, m))
	place(b, n, 0, scaledIdentity(rate, m))
	place(c, 0, 0, dense(r.C))
	r.A, r.B, r.C = rowsOf(a), rowsOf(b), rowsOf(c)
}
