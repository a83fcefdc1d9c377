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
)

type vector = [MostOrder]float64

func dot(a, b *vector) float64 { return (a[0]*b[0] + a[1]*b[1]) + (a[2]*b[2] + a[3]*b[3]) }

// A stepper is a model, sampled exactly in its linear part. The rest of the force is held over a step.
type stepper struct {
	*Model
	a            [MostOrder]vector
	newer, older vector // what the two inputs do between which the dead time falls
	push         vector // and a force
	c, l         vector // l corrects the state by an error
	whole        int    // steps of dead time

	f, g, s, h *lookup // nil where there is none

	x       vector
	bias, z float64
	slack   float64 // z after its play
	stuck   bool

	// weight is that of the errors. A mode that grows must be corrected sooner than the horizon, and would
	// otherwise make any misfit look small.
	weight float64
}

// stepper samples the model at a step of its own time. It returns nil for one that makes no sense.
func (m *Model) stepper(step float64) *stepper {
	a, b, c := m.system()
	f, h := m.inputTable(), m.sensorTable()
	if !matrix.Finite(a) || !matrix.Finite(b) || !(m.v[delay] < 1e9) || !slices.IsSorted(h.X) || m.v[deadZone] > m.v[deadZone+1] || m.v[saturation] > m.v[saturation+1] {
		return nil
	}
	s := &stepper{Model: m, weight: 1, f: newLookup(f), g: newLookup(m.forceTable()), s: newLookup(m.scheduleTable()), h: newLookup(h)}
	whole, fraction := math.Modf(m.v[delay] / step)
	transition, push := sampled.Hold(a, b, step)
	_, newer := sampled.Hold(a, b, (1-fraction)*step)
	for i := range m.Order {
		copy(s.a[i][:], transition.RawRowView(i))
		s.push[i], s.newer[i], s.older[i], s.c[i] = push.At(i, 0), newer.At(i, 0), push.At(i, 0)-newer.At(i, 0), c.At(0, i)
	}
	s.whole = int(whole)
	return s
}

// predictor returns the stepper of a fit. Its correction mirrors the poles that are slower than
// the horizon, and no others: the least that makes a predictor forget within that time.
func (m *Model) predictor() *stepper {
	const fastest = 8 // in a step; such a mode is only dead time
	a, _, c := m.system()
	if !matrix.Finite(a) {
		return nil
	}
	wanted, moved, weight := matrix.Eigenvalues(a), false, 1.0
	for i, pole := range wanted {
		if cmplx.Abs(pole) > fastest || math.Abs(imag(pole)) > 2.5 || real(pole) > 1 {
			return nil
		}
		weight *= 1 + max(0, real(pole))*m.horizon
		if edge := -0.5 / m.horizon; real(pole) > edge {
			pole, moved = complex(2*edge-real(pole), imag(pole)), true
		}
		wanted[i] = cmplx.Exp(pole) - 1
	}
	s := m.stepper(1)
	if s == nil || !moved {
		return s
	}
	// Ackermann's formula, in Δ = A − I, which keeps the digits of slow modes.
	n := m.Order
	change, seen, last := matrix.Zeros(n, n), matrix.Zeros(n, n), matrix.Zeros(n, 1)
	for i := range n {
		change.SetRow(i, s.a[i][:n])
	}
	change = matrix.Shift(change, -1)
	for i := range n {
		matrix.Place(seen, i, 0, c)
		c = matrix.Mul(c, change)
	}
	last.Set(n-1, 0, 1)
	column, ok := matrix.Solve(seen, last)
	if !ok {
		return nil
	}
	l := matrix.Zeros(n, 1)
	for _, coefficient := range slices.Backward(sampled.Polynomial(wanted)) {
		l = matrix.Combine(1, matrix.Mul(change, l), coefficient, column)
	}
	mat.Col(s.l[:n], 0, l)
	s.weight = weight
	return s
}

func (s *stepper) effect(u float64) float64 {
	if s.f == nil {
		return u
	}
	return s.f.at(u)
}

// restForce returns the f(u) + bias that holds the plant at z, friction aside.
func (s *stepper) restForce(z float64) float64 {
	force := s.v[poles] * z / s.v[gain]
	if s.g != nil {
		force -= s.g.at(z)
	}
	return force
}

// begin sets the state.
func (s *stepper) begin(x vector, bias float64) {
	s.x, s.bias, s.z = x, bias, dot(&s.c, &x)
	s.slack = s.z
}

// read returns the reading, but for its shift.
func (s *stepper) read() float64 {
	y := s.z
	if s.Has(Play) {
		s.slack = min(max(s.slack, y-s.v[play]), y+s.v[play])
		y = s.slack
	}
	if s.h != nil {
		y = s.h.at(y)
	}
	return y
}

// advance takes a step under the effects of two inputs, and corrects it by an error.
func (s *stepper) advance(newer, older, e float64) {
	rest, scale := s.bias, 1.0
	if s.g != nil {
		rest += s.g.at(s.z)
	}
	if s.s != nil {
		scale = s.s.at(s.z)
		spring := s.v[poles] * s.x[0] / s.v[gain]
		scale *= min(max(1+s.v[schedule+2]*((newer+older)/2+rest-spring), 0.2), 5)
		rest -= (1 - 1/scale) * spring
	}
	newer, older = scale*(newer+rest), scale*(older+rest)
	x := s.x
	for i := range s.Order {
		s.x[i&3] = dot(&s.a[i&3], &x) + (s.newer[i&3]*newer + s.older[i&3]*older + s.l[i&3]*e)
	}
	if s.Has(Friction) {
		s.brake(scale * s.v[friction])
	}
	s.z = dot(&s.c, &s.x)
}

// brake applies as much of the friction as would stop the plant within the step.
func (s *stepper) brake(most float64) {
	speed := s.x[1] / s.push[1]
	if s.Order == 1 {
		speed = (s.x[0] - s.still) / s.push[0]
	}
	if s.stuck = math.Abs(speed) <= most || s.stuck && math.Abs(speed) <= most*(1+s.Breakaway); !s.stuck {
		speed = math.Copysign(most, speed)
	}
	s.x[0] -= s.push[0] * speed
	s.x[1] -= s.push[1] * speed
}

// errors fills in those of the model's predictions, with 0 where there is no reading. It returns
// their mean square, or +∞.
func (m *Model) errors(errs []float64) float64 { return m.predictor().errors(errs, 0.5/m.horizon) }

// errors takes out four fifths of what lasts in them, at a rate, since a sensor's zero drifts.
func (s *stepper) errors(errs []float64, rate float64) float64 {
	if s == nil {
		return math.Inf(1)
	}
	late, shifted := 0, 0.0
	if s.Has(Shift | LateShift) {
		late, shifted = int(s.Terms&LateShift/LateShift), s.v[shift]
	}
	for i, span := range s.spans {
		u, y, out := s.u[span.From:span.To], s.y[span.From:span.To], errs[span.From:span.To]
		older, zero := s.effect(u[0]), 0.0
		s.begin(s.start(i, older))
		if i < s.startsFitted() && !s.Settled {
			older += s.v[starts+i*perStart+MostOrder]
		}
		for k, reading := range y {
			e := reading - shifted*u[max(0, k-late)] - s.read()
			left := e - zero
			if math.IsNaN(reading) {
				e, left = 0, 0
			}
			newer := older
			if k >= s.whole {
				newer = s.effect(u[k-s.whole])
			}
			s.advance(newer, older, e)
			out[k], older, zero = s.weight*left, newer, zero+rate*(left-zero/4)
		}
		clear(out[:min(len(out), s.warmUp)])
	}
	if loss := kernel.Dot(errs, errs) / s.readings; loss < 1e6 {
		return loss
	}
	return math.Inf(1)
}

// start returns the state and the bias with which a span begins, after an input of that effect.
func (s *stepper) start(span int, effect float64) (x vector, constant float64) {
	x[0] = s.sensed(s.y[s.spans[span].From])
	if span < s.startsFitted() {
		floats.Add(x[:s.Order], s.v[starts+span*perStart:][:s.Order])
	}
	if s.Settled {
		return vector{x[0]}, s.restForce(x[0]) - effect
	}
	return x, s.v[bias]
}

// sensed returns the z of a reading.
func (s *stepper) sensed(y float64) float64 {
	if s.h == nil {
		return y
	}
	return s.h.Inverse().At(y)
}
