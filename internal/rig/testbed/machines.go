package testbed

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// A Machine is a nonlinear plant with one input and one sensor. It is integrated in small
// steps, and shares no code with the models that are fitted to it.
type Machine struct {
	Dt, Delay  float64
	Noise      float64    // the standard deviation of the sensor's noise
	Resolution float64    // the step to which the readings are rounded
	Span       [2]float64 // the range of outputs in which the machine is used
	Limits     [2]float64 // the range of the input
	Hold       int        // the number of samples for which the trial holds each setpoint

	advance     func(x *state, u, h float64)         // one Euler step of length h
	output      func(x *state) float64               // nil if the output is x[0]
	equilibrium func(y float64) (x state, u float64) // the state and the input that hold y

	// A machine that integrates or is unstable is logged under feedback, which is tuned
	// from these two. The speed of a motor responds to its input as gain/(lag·s + 1). If
	// lag is 0, then gain is the acceleration per unit of input. If both are 0, the machine
	// is logged without feedback.
	gain, lag float64
}

// A state has room for the state of any machine.
type state [3]float64

// A MachineKind is a family of machines that differ in their constants.
type MachineKind struct {
	Name string
	// build multiplies each nominal constant by a draw of s. The friction, the dead zone,
	// the backlash or the span grows with severity, which is 1 for an ordinary machine.
	build func(s scatter, severity float64) Machine
}

// Machines returns the ten kinds of machine.
func Machines() []MachineKind {
	return []MachineKind{
		{"flywheel", flywheel},
		{"servo", servo},
		{"elevator", elevator},
		{"arm", arm},
		{"dead-zone", deadZone},
		{"tank", tank},
		{"valve", valve},
		{"thermistor", thermistor},
		{"backlash", backlash},
		{"magnet", magnet},
	}
}

// at returns the output that lies a share of the way through the span.
func (m *Machine) at(share float64) float64 { return m.Span[0] + share*m.width() }

// middle returns the output in the middle of the span, where every run starts.
func (m *Machine) middle() float64 { return m.Span[0] + m.width()/2 }

// width returns the length of the span.
func (m *Machine) width() float64 { return m.Span[1] - m.Span[0] }

// limit returns an input, limited to its range.
func (m *Machine) limit(u float64) float64 { return clip(u, m.Limits[0], m.Limits[1]) }

// holdingInput returns the input that holds the output at y.
func (m *Machine) holdingInput(y float64) float64 {
	_, u := m.equilibrium(y)
	return u
}

// needsFeedback reports whether the machine would leave its span without feedback.
func (m *Machine) needsFeedback() bool { return m.gain != 0 }

// inputScale returns a typical size for a change of the input.
func (m *Machine) inputScale() float64 {
	if m.lag > 0 { // A motor needs nearly the same input to hold any position.
		return motorVolts / 2
	}
	return math.Abs(m.holdingInput(m.at(1))-m.holdingInput(m.at(0))) / 2
}

// simulate runs the machine from rest in the middle of its span. At sample k, control is
// given the true output y and the sensor's reading. It returns the input, and a load that
// is added to it after the limits. The sensor's noise is drawn from rng.
func (m *Machine) simulate(samples int, rng *rand.Rand, control func(k int, y, reading float64) (u, load float64)) {
	const substeps = 10 // Euler steps in a sample

	x, resting := m.equilibrium(m.middle())
	delay := int(math.Round(m.Delay / m.Dt * substeps))
	ring := slices.Repeat([]float64{resting}, 1+delay) // the inputs of the last substeps
	for k := range samples {
		y := x[0]
		if m.output != nil {
			y = m.output(&x)
		}
		noisy := y + m.Noise*rng.NormFloat64()
		u, load := control(k, y, m.Resolution*math.Round(noisy/m.Resolution))

		for i := k * substeps; i < (k+1)*substeps; i++ {
			ring[i%len(ring)] = m.limit(u) + load
			oldest := ring[(i+1)%len(ring)]
			m.advance(&x, oldest, m.Dt/substeps)
		}
	}
}

// motorVolts is the supply of every motor.
const motorVolts = 12

// A motor has dry and viscous friction. At the speed v and the acceleration a, it takes
// the input kS·sign(v) + kV·v + kA·a.
type motor struct{ kS, kV, kA float64 }

// nextSpeed advances the speed v by a time h, under an input that is net of any weight.
func (m motor) nextSpeed(v, input, h float64) float64 {
	const breakaway = 1.2 // Static friction is a fifth more than sliding friction.
	if v == 0 && math.Abs(input) <= breakaway*m.kS {
		return 0
	}
	friction := math.Copysign(m.kS, cmp.Or(v, input))
	next := v + h*(input-m.kV*v-friction)/m.kA
	if next*v < 0 { // The motor stops before it reverses, and may stick there.
		return 0
	}
	return next
}

// flywheel is a motor whose speed is measured.
func flywheel(s scatter, severity float64) Machine {
	m := motor{kS: 0.6 * s() * severity, kV: 0.022 * s(), kA: 0.005 * s()}
	return Machine{
		Dt: 0.02, Delay: 0.03, Noise: 1, Resolution: 0.1, Hold: 100,
		Span: [2]float64{-200, 250}, Limits: [2]float64{-motorVolts, motorVolts},

		advance: func(x *state, u, h float64) { x[0] = m.nextSpeed(x[0], u, h) },
		equilibrium: func(y float64) (state, float64) {
			return state{y}, m.kV*y + math.Copysign(m.kS, y)
		},
	}
}

// positioning completes a machine as a motor whose position is measured. The states are
// the position and the speed. At the position y, gravity takes the input weight(y).
func (m Machine) positioning(drive motor, weight func(y float64) float64) Machine {
	m.Limits = [2]float64{-motorVolts, motorVolts}
	m.gain = 1 / drive.kV
	m.lag = drive.kA / drive.kV
	m.advance = func(x *state, u, h float64) {
		x[1] = drive.nextSpeed(x[1], u-weight(x[0]), h)
		x[0] += h * x[1]
	}
	m.equilibrium = func(y float64) (state, float64) { return state{y}, weight(y) }
	return m
}

func weightless(float64) float64 { return 0 }

// servo turns a shaft against dry friction.
func servo(s scatter, severity float64) Machine {
	drive := motor{kS: s() * severity, kV: 0.7 * s(), kA: 0.035 * s()}
	m := Machine{Dt: 0.005, Delay: 0.005, Resolution: 0.0015, Hold: 240, Span: [2]float64{-1, 1}}
	return m.positioning(drive, weightless)
}

// elevator lifts a constant weight against dry friction.
func elevator(s scatter, severity float64) Machine {
	weight := 2.2 * s()
	drive := motor{kS: 0.6 * s() * severity, kV: 7 * s(), kA: 0.6 * s()}
	m := Machine{Dt: 0.01, Delay: 0.013, Resolution: 0.0005, Hold: 250, Span: [2]float64{0.2, 1.2}}
	return m.positioning(drive, func(float64) float64 { return weight })
}

// arm swings a weight against dry friction. Its angle is measured from the horizontal,
// and its span reaches past the vertical.
func arm(s scatter, severity float64) Machine {
	weight := 3 * s()
	drive := motor{kS: 0.55 * s() * severity, kV: 1.6 * s(), kA: 0.12 * s()}
	m := Machine{Dt: 0.01, Delay: 0.012, Noise: 0.0005, Resolution: 0.0015, Hold: 200, Span: [2]float64{-0.4, 2.4}}
	return m.positioning(drive, func(angle float64) float64 { return weight * math.Cos(angle) })
}

// backlash is a servo without dry friction, whose sensor is behind a loose gear. The third
// state is the position of the gear's far side.
func backlash(s scatter, severity float64) Machine {
	halfGap := 0.015 * s() * severity
	drive := motor{kV: 0.65 * s(), kA: 0.035 * s()}
	m := Machine{Dt: 0.005, Delay: 0.005, Resolution: 0.0015, Hold: 240, Span: [2]float64{-1, 1}}
	m = m.positioning(drive, weightless)

	advanceMotor := m.advance
	m.advance = func(x *state, u, h float64) {
		advanceMotor(x, u, h)
		x[2] = clip(x[2], x[0]-halfGap, x[0]+halfGap)
	}
	m.output = func(x *state) float64 { return x[2] }
	m.equilibrium = func(y float64) (state, float64) { return state{y, 0, y}, 0 }
	return m
}

// hammerstein completes a machine as a static function of the input, followed by two
// first-order lags. The function inverse gives the input for each value of effect.
func (m Machine) hammerstein(firstLag, secondLag float64, effect, inverse func(float64) float64) Machine {
	m.advance = func(x *state, u, h float64) {
		x[0] += h * (x[1] - x[0]) / secondLag
		x[1] += h * (effect(u) - x[1]) / firstLag
	}
	m.equilibrium = func(y float64) (state, float64) { return state{y, y}, inverse(y) }
	return m
}

// deadZone is a small motor whose speed is measured, and which ignores a low duty cycle.
func deadZone(s scatter, severity float64) Machine {
	// The two bounds keep the whole span within reach of the input.
	halfWidth := min(110, 55*s()*severity)
	gain := 15 * max(1, s())
	firstLag := 0.15 * s()
	secondLag := 0.035 * s()

	effect := func(u float64) float64 { return gain * (u - clip(u, -halfWidth, halfWidth)) }
	inverse := func(y float64) float64 { return y/gain + math.Copysign(halfWidth, y) }
	m := Machine{
		Dt: 0.01, Delay: 0.01, Noise: 8, Resolution: 5, Hold: 120,
		Span: [2]float64{-1400, 1700}, Limits: [2]float64{-255, 255},
	}
	return m.hammerstein(firstLag, secondLag, effect, inverse)
}

// valve is the flow through an equal-percentage valve. Both signals are in percent.
func valve(s scatter, severity float64) Machine {
	rangeability := 30 * s()
	firstLag := 3 * s()
	secondLag := 5 * s()

	flow := func(u float64) float64 { return 100 * math.Pow(rangeability, u/100-1) }
	opening := func(y float64) float64 { return 100 * (1 + math.Log(y/100)/math.Log(rangeability)) }
	m := Machine{
		Dt: 0.5, Delay: 2, Noise: 0.15, Resolution: 0.05, Hold: 200,
		Span: [2]float64{11 - 2*severity, 75 + 5*severity}, Limits: [2]float64{0, 100},
	}
	return m.hammerstein(firstLag, secondLag, flow, opening)
}

// thermistor is a linear heater with a nonlinear sensor. The output is the count of a
// 12-bit converter, across a voltage divider with an NTC thermistor.
func thermistor(s scatter, severity float64) Machine {
	const (
		ambient    = 20    // °C
		zeroKelvin = 273   // below 0 °C
		nominal    = 298.0 // K, at which the thermistor has its nominal resistance
		beta       = 3950  // K, in R = R₀·exp(β(1/T − 1/nominal))
		divider    = 0.047 // the fixed resistance over the nominal one
		fullScale  = 4095
	)
	gain := 2.9 * s()
	firstLag := 80 * s()
	secondLag := 6 * s()

	temperature := func(u float64) float64 { return ambient + gain*u }
	power := func(celsius float64) float64 { return (celsius - ambient) / gain }
	m := Machine{
		Dt: 1, Delay: 1.5, Noise: 2, Resolution: 1, Hold: 400,
		Span: [2]float64{650 - 50*severity, 3150 + 150*severity}, Limits: [2]float64{0, 100},
	}
	m = m.hammerstein(firstLag, secondLag, temperature, power)

	m.output = func(x *state) float64 {
		return fullScale / (1 + divider*math.Exp(beta*(1/nominal-1/(x[0]+zeroKelvin))))
	}
	atTemperature := m.equilibrium
	m.equilibrium = func(count float64) (state, float64) {
		kelvin := 1 / (1/nominal - math.Log((fullScale/count-1)/divider)/beta)
		return atTemperature(kelvin - zeroKelvin)
	}
	return m
}

// tank is the level of a tank that drains by Torricelli's law, filled by a pump with a
// dead zone.
func tank(s scatter, severity float64) Machine {
	inflow := 0.013 * s()
	outflow := 0.085 * s()
	threshold := 10 * s()
	return Machine{
		Dt: 2, Delay: 2, Noise: 0.05, Resolution: 0.02, Hold: 200,
		Span: [2]float64{5 / severity, 40}, Limits: [2]float64{0, 100},

		advance: func(x *state, u, h float64) {
			rise := inflow*max(u-threshold, 0) - outflow*math.Sqrt(x[0])
			x[0] = max(0, x[0]+h*rise)
		},
		equilibrium: func(y float64) (state, float64) {
			return state{y}, threshold + outflow*math.Sqrt(y)/inflow
		},
	}
}

// magnet levitates a ball, which is unstable. The states are the gap y in millimetres,
// its rate, and the coil's current i, which lags behind the input:
//
//	ÿ = gravity − pull·i²/y².
func magnet(s scatter, severity float64) Machine {
	const (
		gravity           = 9810 // mm/s²
		nominalGap        = 10
		leastGap, mostGap = 1, 30 // The ball stops dead at these.
	)
	pull := 1e6 * s()
	coilLag := 0.0045 * s()
	halfSpan := 3 * math.Sqrt(severity)
	return Machine{
		Dt: 0.001, Delay: 0.0005, Noise: 0.003, Resolution: 0.005, Hold: 500,
		Span: [2]float64{nominalGap - halfSpan, nominalGap + halfSpan}, Limits: [2]float64{0, 3},

		advance: func(x *state, u, h float64) {
			x[1] += h * (gravity - pull*x[2]*x[2]/(x[0]*x[0]))
			x[2] += h * (u - x[2]) / coilLag
			x[0] += h * x[1]
			if x[0] < leastGap || x[0] > mostGap {
				x[0] = clip(x[0], leastGap, mostGap)
				x[1] = 0
			}
		},
		equilibrium: func(y float64) (state, float64) {
			current := y * math.Sqrt(gravity/pull)
			return state{y, 0, current}, current
		},
		gain: -2 * math.Sqrt(gravity*pull) / nominalGap, // ∂ÿ/∂i at the nominal gap
	}
}
