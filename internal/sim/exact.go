package sim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

const (
	// With 16 Gauss-Legendre nodes on a panel in which no mode or sine turns by
	// more than 5 radians, a product of two is integrated to below 1e-19.
	panelNodes   = 16
	panelRadians = 5

	taylorTerms = 16 // enough for rounding error at ‖M‖τ ≤ ½
)

// An oscillators is a system with its sines as extra states: its signal terms
// are sin ωt and cos ωt for each frequency, so that v̇ = Mv and
// v(t+τ) = exp(Mτ)·v(t). Unlike the resolvent or an eigenvector expansion,
// this closed form holds as it is when A is defective and when a frequency is
// zero, repeated or at resonance.
type oscillators struct {
	size        int
	frequencies []float64
	slope       *mat.Dense // the rows of M for z
	explore     *mat.Dense // v ↦ the inputs' sums of sines
}

func newOscillators(sys *system) *oscillators {
	o := &oscillators{size: sys.size(), frequencies: slices.Concat(sys.signals...)}
	width := o.size + 2*len(o.frequencies) + sys.held
	sums, column := matrix.Zeros(len(sys.signals), width), o.size
	for i, frequencies := range sys.signals {
		for range frequencies {
			sums.Set(i, column, 1)
			column += 2
		}
	}
	o.slope = matrix.Add(sys.slope(width), matrix.Mul(sys.drive, sums))
	o.explore = matrix.Block(sums, 0, 0, sys.inputs, width)
	return o
}

// exact returns the closed-form step of length h with a quadrature rule of the
// given number of nodes.
func exact(sys *system, start, h float64, nodes int) *scheme {
	o := newOscillators(sys)
	sc := &scheme{step: h, advance: o.change(h), explore: o.explore, terms: o.terms(start, h)}
	if nodes > 0 {
		z := selection(0, o.size, o.slope.RawMatrix().Cols)
		times, weights := timeseries.GaussLegendre(nodes, h)
		for q, tau := range times {
			sc.nodes = append(sc.nodes, node{weights[q], matrix.Add(z, o.change(tau)), o.delayed(o.explore, tau)})
		}
	}
	return sc
}

// ExactCost returns the number of points at which the exact integrator evaluates
// a window. That follows the rates, whatever the step.
func (r Rates) ExactCost(dt float64) float64 {
	return panelNodes * dt * max(r.Frequency, r.Mode) / panelRadians
}

// panelsPerWindow returns how many exact steps integrate a window to rounding
// error.
func panelsPerWindow(sys *system, dt float64) int {
	rate := max(Fastest(sys.signals...), matrix.SpectralRadius(sys.a))
	return max(1, int(math.Ceil(dt*rate/panelRadians)))
}

// change returns the rows for z of exp(Mτ) − I, by a Taylor series over a short
// time that is then doubled.
func (o *oscillators) change(tau float64) *mat.Dense {
	norm := matrix.Norm(o.stateColumns(o.slope)) + Fastest(o.frequencies)
	_, doublings := math.Frexp(2 * norm * tau)
	doublings = max(0, doublings)
	tau = math.Ldexp(tau, -doublings)

	term := matrix.Scale(tau, o.slope)
	change := term
	for k := 2; k <= taylorTerms; k++ {
		fromSines := o.turned(term, func(omega float64) complex128 { return complex(0, omega) })
		o.stateColumns(fromSines).Zero()
		o.clearHeld(fromSines)
		term = matrix.Scale(tau/float64(k), matrix.Add(matrix.Mul(o.stateColumns(term), o.slope), fromSines))
		change = matrix.Add(change, term)
	}
	for range doublings {
		change = sum(change, o.delayed(change, tau), matrix.Mul(o.stateColumns(change), change))
		tau *= 2
	}
	return change
}

func (o *oscillators) stateColumns(a *mat.Dense) *mat.Dense {
	return matrix.Block(a, 0, 0, o.size, o.size)
}

func (o *oscillators) clearHeld(a *mat.Dense) {
	for i := range o.size {
		clear(a.RawRowView(i)[o.size+2*len(o.frequencies):])
	}
}

// delayed returns the map a with every sine taken τ later.
func (o *oscillators) delayed(a *mat.Dense, tau float64) *mat.Dense {
	return o.turned(a, func(omega float64) complex128 { return phasor(omega * tau) })
}

// turned reads each pair of columns p·sin ωt + q·cos ωt as Im((p+iq)·e^{iωt})
// and multiplies p+iq by factor(ω).
func (o *oscillators) turned(a *mat.Dense, factor func(omega float64) complex128) *mat.Dense {
	out := matrix.Clone(a)
	for j, omega := range o.frequencies {
		f := factor(omega)
		for i := range out.RawMatrix().Rows {
			pair := out.RawRowView(i)[o.size+2*j:]
			product := complex(pair[0], pair[1]) * f
			pair[0], pair[1] = real(product), imag(product)
		}
	}
	return out
}

func (o *oscillators) terms(start, h float64) termSource {
	return func(rows []float64, block int) {
		t := start + float64(block*blockLen)*h
		for j, omega := range o.frequencies {
			sines, cosines := blockRow(rows, 2*j), blockRow(rows, 2*j+1)
			z, turn := phasor(omega*t), phasor(omega*h)
			for k := range blockLen {
				sines[k], cosines[k], z = imag(z), real(z), z*turn
			}
		}
	}
}
