package process

import (
	"math"
	"slices"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/sampled"
)

// A vector has room for the state of any model. Its fixed size keeps the inner loop fast.
type vector = [MaxOrder]float64

func dot(a, b *vector) float64 { return (a[0]*b[0] + a[1]*b[1]) + (a[2]*b[2] + a[3]*b[3]) }

// A stepper runs a model. Its linear part is sampled exactly, and the nonlinear forces are
// held over each step. The dead time ends between two inputs, so both act within a step:
//
//	x⁺ = Ax + b_newer·v_newer + b_older·v_older + l·e,  z = c·x.
//
// Each v is an input's effect plus the other forces, and e is an error that corrects the state.
type stepper struct {
	*Model
	a                 [MaxOrder]vector
	bNewer, bOlder, b vector // b is their sum
	c, l              vector
	wholeDelay        int // the whole steps of dead time

	f, g, s, h, hInverse *lookup // nil for a term that the model lacks

	x        vector
	z        float64
	output   float64 // z after the backlash
	constant float64 // the bias of this run
	stuck    bool
}

// stepper samples the model at the given multiple of the data's step. It returns nil if the
// model makes no sense.
func (m *Model) stepper(step float64) *stepper {
	const maxDelay = 1e9 // keeps the count of steps within an int
	a, b, c := m.system()
	h := m.sensorTable()
	finite := matrix.Finite(a) && matrix.Finite(b) && m.delay < maxDelay
	ordered := slices.IsSorted(h.X) && m.deadZone.width() >= 0 && m.saturation.width() >= 0
	if !finite || !ordered {
		return nil
	}

	whole, fraction := math.Modf(m.delay / step)
	s := &stepper{
		Model:      m,
		wholeDelay: int(whole),
		f:          newLookup(m.inputTable()),
		g:          newLookup(m.forceTable()),
		s:          newLookup(m.scheduleTable()),
		h:          newLookup(h),
		hInverse:   newLookup(h.Inverse()),
	}
	transition, push := sampled.Hold(a, b, step)
	_, newer := sampled.Hold(a, b, (1-fraction)*step)
	for i := range m.Order {
		copy(s.a[i][:], transition.RawRowView(i))
		s.b[i] = push.At(i, 0)
		s.bNewer[i] = newer.At(i, 0)
		s.bOlder[i] = s.b[i] - s.bNewer[i]
		s.c[i] = c.At(0, i)
	}
	return s
}

// effect returns f(u).
func (s *stepper) effect(u float64) float64 {
	if s.f == nil {
		return u
	}
	return s.f.at(u)
}

// sensed returns the z that gives a reading.
func (s *stepper) sensed(y float64) float64 {
	if s.h == nil {
		return y
	}
	return s.hInverse.at(y)
}

// holdingForce returns the f(u) + bias that holds the plant at z, apart from friction.
func (s *stepper) holdingForce(z float64) float64 {
	force := s.denominator[0] * z / s.gain
	if s.g != nil {
		force -= s.g.at(z)
	}
	return force
}

// reset starts a run from a state, with the backlash in its middle.
func (s *stepper) reset(x vector, bias float64) {
	s.x = x
	s.z = dot(&s.c, &x)
	s.output = s.z
	s.constant = bias
	s.stuck = false
}

// read returns the reading, without the feedthrough.
func (s *stepper) read() float64 {
	if s.Has(Backlash) {
		s.output = min(max(s.output, s.z-s.backlash), s.z+s.backlash)
	} else {
		s.output = s.z
	}
	if s.h == nil {
		return s.output
	}
	return s.h.at(s.output)
}

// advance takes a step under the effects of two inputs, and corrects it by an error.
func (s *stepper) advance(newer, older, e float64) {
	others, scale := s.constant, 1.0
	if s.g != nil {
		others += s.g.at(s.z)
	}
	if s.s != nil {
		// The schedule scales the spring too, but A already holds that unscaled.
		const maxFactor = 5 // by which the net force may change the gain
		spring := s.denominator[0] * s.x[0] / s.gain
		net := (newer+older)/2 + others - spring
		scale = s.s.at(s.z) * min(max(1+s.schedule.byForce*net, 1.0/maxFactor), maxFactor)
		others -= (1 - 1/scale) * spring
	}
	newer = scale * (newer + others)
	older = scale * (older + others)

	x := s.x
	for i := range min(s.Order, MaxOrder) { // The min spares the checks of bounds.
		s.x[i] = dot(&s.a[i], &x) + (s.bNewer[i]*newer + s.bOlder[i]*older + s.l[i]*e)
	}
	if s.Has(Friction) {
		s.brake(scale * s.friction)
	}
	s.z = dot(&s.c, &s.x)
}

// brake applies the force that would have stopped the plant within the step, if the friction
// is enough for that, and otherwise the whole friction.
func (s *stepper) brake(friction float64) {
	force := s.x[1] / s.b[1]
	if s.Order == 1 {
		force = (s.x[0] - s.data.zeroOutput) / s.b[0]
	}

	holds := friction
	if s.stuck {
		holds *= 1 + s.Breakaway
	}
	s.stuck = math.Abs(force) <= holds
	if !s.stuck {
		force = math.Copysign(friction, force)
	}
	s.x[0] -= s.b[0] * force
	s.x[1] -= s.b[1] * force
}
