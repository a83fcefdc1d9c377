package testbed

import (
	"cmp"
	"math"
)

// A Machine is a plant of one input and one sensor that is not linear. It is integrated
// by small steps, and shares no code with the models that are fitted to it.
type Machine struct {
	Dt, Delay    float64
	Noise, Step  float64 // of the sensor
	Span, Limits [2]float64
	Hold         int // samples of each setpoint in the trial

	move func(x *state, u, h float64) // by a short time
	read func(x *state) float64       // nil for x[0]
	rest func(y float64) (x state, u float64)

	// Its speed answers an input with about this gain and lag, for one that is logged under feedback.
	speed, lag float64
}

type state [3]float64

// A MachineKind makes machines, with each constant times a draw of s. Their friction, play or range grow by harsh.
type MachineKind struct {
	Name string
	make func(s func() float64, harsh float64) Machine
}

// Machines returns the ten kinds.
func Machines() []MachineKind {
	return []MachineKind{
		{"flywheel", flywheel},
		{"servo", func(s func() float64, harsh float64) Machine {
			return motor(1.0*s()*harsh, 0.7*s(), 0.035*s(), func(float64) float64 { return 0 }, Machine{Dt: 0.005, Delay: 0.005, Step: 0.0015, Span: [2]float64{-1, 1}, Hold: 240})
		}},
		{"elevator", func(s func() float64, harsh float64) Machine {
			weight := 2.2 * s()
			return motor(0.6*s()*harsh, 7*s(), 0.6*s(), func(float64) float64 { return weight }, Machine{Dt: 0.01, Delay: 0.013, Step: 0.0005, Span: [2]float64{0.2, 1.2}, Hold: 250})
		}},
		{"arm", func(s func() float64, harsh float64) Machine {
			weight := 3 * s()
			return motor(0.55*s()*harsh, 1.6*s(), 0.12*s(), func(y float64) float64 { return weight * math.Cos(y) }, Machine{Dt: 0.01, Delay: 0.012, Noise: 0.0005, Step: 0.0015, Span: [2]float64{-0.4, 2.4}, Hold: 200})
		}},
		{"dead-zone", deadZone}, {"tank", tank}, {"valve", valve}, {"thermistor", thermistor}, {"backlash", backlash}, {"magnet", magnet},
	}
}

// rub advances a speed under a force and dry friction, which takes a fifth more to break away.
func rub(v, force, kS, kV, kA, h float64) float64 {
	if v == 0 && math.Abs(force) <= 1.2*kS {
		return 0
	}
	next := v + h*(force-kV*v-math.Copysign(kS, cmp.Or(v, force)))/kA
	if next*v < 0 {
		return 0
	}
	return next
}

func flywheel(s func() float64, harsh float64) Machine {
	kS, kV, kA := 0.6*s()*harsh, 0.022*s(), 0.005*s()
	return Machine{
		Dt: 0.02, Delay: 0.03, Noise: 1, Step: 0.1, Span: [2]float64{-200, 250}, Limits: [2]float64{-12, 12}, Hold: 100,
		move: func(x *state, u, h float64) { x[0] = rub(x[0], u, kS, kV, kA, h) },
		rest: func(y float64) (state, float64) { return state{y}, kV*y + math.Copysign(kS, y) },
	}
}

func motor(kS, kV, kA float64, gravity func(y float64) float64, m Machine) Machine {
	m.Limits, m.speed, m.lag = [2]float64{-12, 12}, 1/kV, kA/kV
	m.move = func(x *state, u, h float64) {
		x[1] = rub(x[1], u-gravity(x[0]), kS, kV, kA, h)
		x[0] += h * x[1]
	}
	m.rest = func(y float64) (state, float64) { return state{y}, gravity(y) }
	return m
}

// lags is two of them after a curve, which hold undoes.
func lags(first, second float64, curve, hold func(float64) float64, m Machine) Machine {
	m.move = func(x *state, u, h float64) {
		x[0], x[1] = x[0]+h*(x[1]-x[0])/second, x[1]+h*(curve(u)-x[1])/first
	}
	m.rest = func(y float64) (state, float64) { return state{y, y}, hold(y) }
	return m
}

func deadZone(s func() float64, harsh float64) Machine {
	gap, gain := min(110, 55*s()*harsh), 15*max(1, s())
	return lags(0.15*s(), 0.035*s(), func(u float64) float64 { return gain * (u - min(max(u, -gap), gap)) }, func(y float64) float64 { return y/gain + math.Copysign(gap, y) },
		Machine{Dt: 0.01, Delay: 0.01, Noise: 8, Step: 5, Span: [2]float64{-1400, 1700}, Limits: [2]float64{-255, 255}, Hold: 120})
}

func valve(s func() float64, harsh float64) Machine {
	ratio := 30 * s()
	return lags(3*s(), 5*s(), func(u float64) float64 { return 100 * math.Pow(ratio, u/100-1) }, func(y float64) float64 { return 100 * (1 + math.Log(y/100)/math.Log(ratio)) },
		Machine{Dt: 0.5, Delay: 2, Noise: 0.15, Step: 0.05, Span: [2]float64{11 - 2*harsh, 75 + 5*harsh}, Limits: [2]float64{0, 100}, Hold: 200})
}

func thermistor(s func() float64, harsh float64) Machine {
	gain := 2.9 * s()
	m := lags(80*s(), 6*s(), func(u float64) float64 { return 20 + gain*u }, func(degrees float64) float64 { return (degrees - 20) / gain },
		Machine{Dt: 1, Delay: 1.5, Noise: 2, Step: 1, Span: [2]float64{650 - 50*harsh, 3150 + 150*harsh}, Limits: [2]float64{0, 100}, Hold: 400})
	atDegrees := m.rest
	m.read = func(x *state) float64 { return 4095 / (1 + 0.047*math.Exp(3950*(1.0/298-1/(x[0]+273)))) }
	m.rest = func(y float64) (state, float64) { return atDegrees(1/(1.0/298-math.Log((4095/y-1)/0.047)/3950) - 273) }
	return m
}

func tank(s func() float64, harsh float64) Machine {
	inflow, outflow, gap := 0.013*s(), 0.085*s(), 10*s()
	return Machine{
		Dt: 2, Delay: 2, Noise: 0.05, Step: 0.02, Span: [2]float64{5 / harsh, 40}, Limits: [2]float64{0, 100}, Hold: 200,
		move: func(x *state, u, h float64) { x[0] = max(0, x[0]+h*(inflow*max(u-gap, 0)-outflow*math.Sqrt(x[0]))) },
		rest: func(y float64) (state, float64) { return state{y}, gap + outflow*math.Sqrt(y)/inflow },
	}
}

func backlash(s func() float64, harsh float64) Machine {
	gap := 0.015 * s() * harsh
	m := motor(0, 0.65*s(), 0.035*s(), func(float64) float64 { return 0 }, Machine{Dt: 0.005, Delay: 0.005, Step: 0.0015, Span: [2]float64{-1, 1}, Hold: 240})
	turn := m.move
	m.move = func(x *state, u, h float64) {
		turn(x, u, h)
		x[2] = min(max(x[2], x[0]-gap), x[0]+gap)
	}
	m.read, m.rest = func(x *state) float64 { return x[2] }, func(y float64) (state, float64) { return state{y, 0, y}, 0 }
	return m
}

func magnet(s func() float64, harsh float64) Machine {
	pull, lag, reach := 1e6*s(), 0.0045*s(), 3*math.Sqrt(harsh)
	return Machine{
		Dt: 0.001, Delay: 0.0005, Noise: 0.003, Step: 0.005, Span: [2]float64{10 - reach, 10 + reach}, Limits: [2]float64{0, 3}, Hold: 500,
		move: func(x *state, u, h float64) {
			x[1], x[2] = x[1]+h*(9810-pull*x[2]*x[2]/(x[0]*x[0])), x[2]+h*(u-x[2])/lag
			if x[0] += h * x[1]; x[0] < 1 || x[0] > 30 {
				x[0], x[1] = min(max(x[0], 1), 30), 0
			}
		},
		rest: func(y float64) (state, float64) {
			return state{y, 0, y * math.Sqrt(9810/pull)}, y * math.Sqrt(9810/pull)
		},
		speed: -2 * math.Sqrt(9810*pull) / 10, // an acceleration, since nothing damps it
	}
}
