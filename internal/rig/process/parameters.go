package process

import (
	"math"

	"rpi/internal/rig/fit"
)

// maxStretches bounds the work of a fit, since each stretch adds the unknowns of its start.
const maxStretches = 24

// parameters holds the numbers in the equations of Model. Those of a term that the model
// lacks are not used. Each curve has the weights of a few polynomials, as bend takes them.
type parameters struct {
	denominator vector // a₀, a₁, …
	numerator   vector // b₁, b₂, …
	gain        float64
	delay       float64
	bias        float64 // It follows from the start instead, if that is at rest.
	feedthrough float64
	drift       [detailedDegree]float64 // the weights of data.trends

	deadZone, saturation interval // of the input
	inputCurve           [7]float64
	force                [3]float64
	sensorCurve          [4]float64
	friction             float64
	backlash             float64 // half its width

	// With x for the distance of z from the operating point, s = exp(slope·x + curvature·x²).
	// That is multiplied by 1 + byForce·(the net force), since a magnet's gain grows with its pull.
	schedule struct{ slope, curvature, byForce float64 }

	starts [maxStretches]start

	// branchGain is the factor on a plant in parallel with the model. It is free only if the
	// data have that plant's response.
	branchGain float64
}

// smoothInputWeights is how many weights of the input curve belong to InputCurve. The others
// belong to InputDetail.
const smoothInputWeights = 3

// A start says how a stretch of the log begins.
type start struct {
	state       vector  // beyond a rest at the first reading
	effectAhead float64 // by how much the input's effect differed before the first row
	stepAhead   float64 // how long before the first row the input stepped, if it did so in a gap
}

// of returns the parameters of one term.
func (p *parameters) of(term Terms) []*float64 {
	switch term {
	case Drift:
		return addresses(p.drift[:smoothDegree])
	case DriftDetail:
		return addresses(p.drift[smoothDegree:])
	case DeadZone:
		return addresses(p.deadZone[:])
	case Saturation:
		return addresses(p.saturation[:])
	case InputCurve:
		return addresses(p.inputCurve[:smoothInputWeights])
	case InputDetail:
		return addresses(p.inputCurve[smoothInputWeights:])
	case Force:
		return addresses(p.force[:])
	case Schedule:
		return []*float64{&p.schedule.slope, &p.schedule.curvature, &p.schedule.byForce}
	case SensorCurve:
		return addresses(p.sensorCurve[:])
	case Friction:
		return []*float64{&p.friction}
	case Backlash:
		return []*float64{&p.backlash}
	}
	return []*float64{&p.feedthrough}
}

func addresses(values []float64) []*float64 {
	pointers := make([]*float64, len(values))
	for i := range values {
		pointers[i] = &values[i]
	}
	return pointers
}

// An unknown is a parameter that a fit may change.
type unknown struct {
	value   *float64
	size    float64 // is typical of it, and is never 0
	stretch int     // the only one that it affects, or allStretches
}

// allStretches stands in place of the index of one stretch.
const allStretches = -1

func newUnknown(value *float64, leastSize float64, stretch int) unknown {
	return unknown{value, max(math.Abs(*value), leastSize), stretch}
}

// unknowns lists the free parameters. The pointers lead into the model.
func (m *Model) unknowns() []unknown {
	var all []unknown
	add := func(value *float64, leastSize float64) {
		all = append(all, newUnknown(value, leastSize, allStretches))
	}
	horizon := m.data.horizon

	// A coefficient near 0 is measured against a pole as slow as the horizon.
	size := 1.0
	for i := m.Order - 1; i >= 0; i-- {
		size = max(math.Abs(m.denominator[i]), size/horizon)
		if i > 0 || !m.Integrates {
			add(&m.denominator[i], size)
		}
	}
	const tiny = 1e-30
	add(&m.gain, tiny)
	for i := range m.Zeros {
		add(&m.numerator[i], 1)
	}
	if m.data.knownDelay == nil {
		add(&m.delay, 1)
	}
	for term := range m.Terms.each() {
		for _, value := range m.of(term) {
			isRedundant := m.Integrates && value == &m.drift[0] // An integrator's bias gives any ramp.
			if !isRedundant {
				add(value, 1)
			}
		}
	}

	if !m.StartsAtRest {
		add(&m.bias, 1)
	}
	for stretch := range m.data.stretches {
		all = append(all, m.unknownsOfStart(stretch)...)
	}

	if m.data.branch != nil {
		add(&m.branchGain, 1)
	}
	return all
}

// unknownsOfStart lists the free parameters of a stretch's start.
func (m *Model) unknownsOfStart(stretch int) []unknown {
	s := &m.starts[stretch]
	all := []unknown{newUnknown(&s.state[0], 1, stretch)}
	if m.StartsAtRest {
		return all
	}
	for derivative := 1; derivative < m.Order; derivative++ {
		size := math.Pow(m.data.horizon, -float64(derivative))
		all = append(all, newUnknown(&s.state[derivative], size, stretch))
	}
	if m.delay < 1 { // The earlier inputs then only change the state.
		return all
	}
	all = append(all, newUnknown(&s.effectAhead, 1, stretch))
	if m.data.fitsStepTimes && m.data.followsGap[stretch] {
		all = append(all, newUnknown(&s.stepAhead, 1, stretch))
	}
	return all
}

// cannotBeNegative reports whether a parameter of the model has 0 as its lower bound.
func (m *Model) cannotBeNegative(value *float64) bool {
	for i := range m.data.stretches {
		if value == &m.starts[i].stepAhead {
			return true
		}
	}
	return value == &m.delay || value == &m.friction || value == &m.backlash
}

// Linearize returns the normal equations of the free parameters, and a function that takes a
// step in them. The derivatives are differences, since friction and backlash have kinks.
func (m *Model) Linearize() (*fit.Equations, func(step []float64) *Model) {
	probe := *m
	unknowns := probe.unknowns()
	sizes := make([]float64, len(unknowns))
	var atBound []int
	for j, u := range unknowns {
		sizes[j] = u.size
		if probe.cannotBeNegative(u.value) && *u.value == 0 {
			atBound = append(atBound, j)
		}
	}

	q := fit.ByDifferences(m.errs, sizes, func(dst []float64, j int, change float64) bool {
		probe.parameters = m.parameters
		*unknowns[j].value += change
		copy(dst, m.errs)
		return probe.predictionErrors(dst, unknowns[j].stretch) < math.Inf(1)
	})
	q.Readings = m.data.readings
	q.AtBound = atBound
	return q, func(step []float64) *Model { return m.moved(step).evaluated() }
}

// moved returns the model after a step in its unknowns.
//
// The quick part of a response depends on the products gain·bᵢ, which a log fixes far better than
// either factor. So the step is taken along a straight line in those products. To first order that
// is the same step, but a long one then stays among the good fits.
func (m Model) moved(step []float64) Model {
	before := m.parameters
	for j, u := range m.unknowns() {
		*u.value += step[j]
		if m.cannotBeNegative(u.value) {
			*u.value = max(0, *u.value)
		}
	}
	for i, b := range before.numerator[:m.Zeros] {
		m.numerator[i] = b + (m.numerator[i]-b)*before.gain/m.gain
	}
	return m
}
