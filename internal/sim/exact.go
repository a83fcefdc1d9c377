package sim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

const (
	// With 16 Gauss-Legendre nodes on a panel in which no mode or sine turns by more than
	// 5 radians, a product of two of them is integrated with an error below 1e-19.
	panelNodes   = 16
	panelRadians = 5

	// taylorTerms takes the series of exp(Mτ) to rounding error when ‖M‖τ ≤ ½.
	taylorTerms = 16
)

// exact returns the closed-form step of length h, with a Gauss-Legendre rule of the given
// number of nodes. A scheme that is only sampled needs none.
func exact(sys *system, start, h float64, nodes int) *scheme {
	aug := augment(sys)
	sc := &scheme{
		step:        h,
		increment:   aug.increment(h),
		exploration: aug.exploration,
		terms:       aug.terms(start, h),
	}
	if nodes == 0 {
		return sc
	}

	_, width := aug.slope.Dims()
	z := selection(0, aug.size, width)
	times, weights := timeseries.GaussLegendre(nodes, h)
	for q, tau := range times {
		sc.nodes = append(sc.nodes, node{
			weight:      weights[q],
			state:       matrix.Add(z, aug.increment(tau)),
			exploration: aug.advanceSines(aug.exploration, tau),
		})
	}
	return sc
}

// panelsPerWindow returns how many exact steps integrate a window to rounding error.
func panelsPerWindow(sys *system, dt float64) int {
	rate := max(Fastest(sys.signals...), matrix.SpectralRadius(sys.a))
	return max(1, int(math.Ceil(dt*rate/panelRadians)))
}

// An augmentedSystem is a system with its sines as extra states. Its signal terms are
// sin ωt and cos ωt for each frequency, so that it has no input:
//
//	v̇ = Mv,  v(t+τ) = exp(Mτ)·v(t).
//
// Unlike the resolvent or an eigenvector expansion, this closed form needs no special case
// when A is defective, or when a frequency is zero, repeated or at resonance.
//
// Only the rows of M for z are stored. The others are zero for the held inputs, and a 2×2
// rotation for each frequency, which is applied as a complex factor.
type augmentedSystem struct {
	size        int // the length of z
	frequencies []float64
	slope       *mat.Dense // the rows of M for z
	exploration *mat.Dense // v ↦ the exploration's sums of sines
}

func augment(sys *system) *augmentedSystem {
	frequencies := slices.Concat(sys.signals...)
	width := sys.size() + 2*len(frequencies) + sys.held

	sums := matrix.Zeros(len(sys.signals), width) // v ↦ s
	sineColumn := sys.size()
	for i, signal := range sys.signals {
		for range signal {
			sums.Set(i, sineColumn, 1)
			sineColumn += 2
		}
	}
	return &augmentedSystem{
		size:        sys.size(),
		frequencies: frequencies,
		slope:       matrix.Add(sys.slope(width), matrix.Mul(sys.drive, sums)),
		exploration: matrix.Block(sums, 0, 0, sys.inputs, width),
	}
}

// increment returns the rows for z of E(τ) = exp(Mτ) − I, by scaling and squaring. It halves
// τ until ‖M‖τ ≤ ½, sums the Taylor series
//
//	E(τ) = Mτ + (Mτ)²/2! + …,
//
// and doubles τ again by
//
//	E(2τ) = E(τ) + E(τ)·exp(Mτ).
//
// Leaving out I keeps the digits of a small increment.
func (aug *augmentedSystem) increment(tau float64) *mat.Dense {
	norm := matrix.Norm(aug.stateColumns(aug.slope)) + Fastest(aug.frequencies)
	_, doublings := math.Frexp(2 * norm * tau)
	doublings = max(0, doublings)
	tau = math.Ldexp(tau, -doublings)

	term := matrix.Scale(tau, aug.slope)
	e := term
	for k := 2; k <= taylorTerms; k++ {
		term = matrix.Scale(tau/float64(k), aug.derivative(term))
		e = matrix.Add(e, term)
	}

	for range doublings {
		// The last two terms are E·exp(Mτ): the sines move on by τ, and z by E.
		e = add3(e, aug.advanceSines(e, tau), matrix.Mul(aug.stateColumns(e), e))
		tau *= 2
	}
	return e
}

// derivative returns a·M, which maps v to the time derivative of a·v.
func (aug *augmentedSystem) derivative(a *mat.Dense) *mat.Dense {
	ofSines := aug.scalePhasors(a, func(omega float64) complex128 { return complex(0, omega) })
	aug.stateColumns(ofSines).Zero()
	firstHeld := aug.size + 2*len(aug.frequencies)
	for i := range aug.size {
		clear(ofSines.RawRowView(i)[firstHeld:])
	}
	ofState := matrix.Mul(aug.stateColumns(a), aug.slope)
	return matrix.Add(ofState, ofSines)
}

// stateColumns returns a view of the columns of a that act on z.
func (aug *augmentedSystem) stateColumns(a *mat.Dense) *mat.Dense {
	return matrix.Block(a, 0, 0, aug.size, aug.size)
}

// advanceSines returns the map a with every sine taken τ later.
func (aug *augmentedSystem) advanceSines(a *mat.Dense, tau float64) *mat.Dense {
	return aug.scalePhasors(a, func(omega float64) complex128 { return phasor(omega * tau) })
}

// scalePhasors returns a copy of a in which the phasor of each frequency ω is multiplied by
// factor(ω). The phasor of the pair of entries p and q is p+iq, because
//
//	p·sin ωt + q·cos ωt = Im((p+iq)·e^{iωt}).
func (aug *augmentedSystem) scalePhasors(a *mat.Dense, factor func(omega float64) complex128) *mat.Dense {
	out := matrix.Clone(a)
	rows, _ := out.Dims()
	for j, omega := range aug.frequencies {
		f := factor(omega)
		for i := range rows {
			pair := out.RawRowView(i)[aug.size+2*j:]
			product := complex(pair[0], pair[1]) * f
			pair[0], pair[1] = real(product), imag(product)
		}
	}
	return out
}

// terms returns the source of sin ωt and cos ωt at steps of h. Each block computes its
// first phase from the time, so that rounding errors do not build up.
func (aug *augmentedSystem) terms(start, h float64) termSource {
	return func(rows []float64, block int) {
		t := start + float64(block*blockLen)*h
		for j, omega := range aug.frequencies {
			sines, cosines := blockRow(rows, 2*j), blockRow(rows, 2*j+1)
			z := phasor(omega * t)
			rotation := phasor(omega * h)
			for k := range blockLen {
				sines[k], cosines[k] = imag(z), real(z)
				z *= rotation
			}
		}
	}
}
