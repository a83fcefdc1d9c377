package lqg

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"rpi/internal/numeric/parallel"
)

// Margins are the changes at the plant's inputs that a loop tolerates before it becomes
// unstable. They hold for a change at any one input, and for the same change at all of
// them. A margin that has no bound is +∞.
type Margins struct {
	MinGain, MaxGain float64 // factors on the gain
	Phase            float64 // a lag or a lead, in degrees
	Delay            float64 // added dead time, in units of time
}

// Margins are thin below this factor on the gain, either way, or below this many degrees.
const (
	thinGainMargin  = 1.5
	thinPhaseMargin = 30
)

// Thin reports whether a real plant's departures from its model may well use up the margins.
func (m Margins) Thin() bool {
	return m.MaxGain < thinGainMargin || m.MinGain > 1/thinGainMargin || m.Phase < thinPhaseMargin
}

// Margins returns the margins of a stable loop, by the generalized Nyquist criterion.
//
// The same change at all inputs scales the eigenvalues of L, and a change at one input
// scales its loop-at-a-time gain. The loop becomes unstable when that moves one of these
// gains onto −1. So the gain margins come from their crossings of the negative real axis,
// and the phase and delay margins from their crossings of the unit circle.
//
// Eigenvalues have no order by which to follow one from angle to angle. But at a crossing
// the number of them on one side of the axis or the circle changes, and that is bisected.
// Two crossings that cancel between neighbouring angles of the grid are missed.
func (l *Loop) Margins() Margins {
	m := Margins{MaxGain: math.Inf(1), Phase: math.Inf(1), Delay: math.Inf(1)}
	gains := parallel.Map(l.angles, l.gainGroups)
	last := len(gains) - 1
	for i := 1; i <= last; i++ {
		for group, after := range gains[i] {
			before := gains[i-1][group]
			if i < last && realAxis.isCrossed(before, after) {
				gain, _ := l.crossing(i, group, realAxis)
				m.addPhaseCrossover(gain)
			}
			if unitCircle.isCrossed(before, after) {
				gain, theta := l.crossing(i, group, unitCircle)
				m.addGainCrossover(gain, theta, l.dt)
			}
		}
	}

	// At the ends of the grid a gain may reach the real axis without crossing it.
	for _, gain := range slices.Concat(gains[0]...) {
		m.addPhaseCrossover(gain)
	}
	for _, gain := range slices.Concat(gains[last]...) {
		m.addPhaseCrossover(gain)
		if unitCircle(gain) > 0 { // it crosses the circle again above the Nyquist frequency
			m.Delay = min(m.Delay, l.dt)
		}
	}
	return m
}

// addPhaseCrossover narrows the gain margins by the factor that moves a gain on the real
// axis onto −1. It ignores a gain off the axis, which is what bisection finds where the
// loop changes sides by passing through a pole or a zero.
func (m *Margins) addPhaseCrossover(gain complex128) {
	const (
		maxAngle  = 0.01 // from the axis, in radians
		minFactor = 1e-6 // a smaller one comes from an integrator at the lowest angle
	)
	onAxis := math.Abs(realAxis(gain)) < maxAngle
	if !onAxis {
		return
	}
	factor := -1 / real(gain)
	switch {
	case factor > 1:
		m.MaxGain = min(m.MaxGain, factor)
	case factor > minFactor:
		m.MinGain = max(m.MinGain, factor)
	}
}

// addGainCrossover narrows the phase and delay margins by the turn that moves a gain on the
// unit circle onto −1. The gain is that at the angle theta.
func (m *Margins) addGainCrossover(gain complex128, theta, dt float64) {
	lag := cmplx.Phase(gain) + math.Pi
	lead := 2*math.Pi - lag
	m.Phase = min(m.Phase, min(lag, lead)*180/math.Pi)
	m.Delay = min(m.Delay, lag/theta*dt)
}

// gainGroups returns the gains at an angle that the margins depend on. If there are several
// inputs, the first group holds the eigenvalues of L. Each loop-at-a-time gain then follows
// in a group of its own.
func (l *Loop) gainGroups(theta float64) [][]complex128 {
	var groups [][]complex128
	loop := l.at(theta)
	if len(loop) > 1 {
		// With fewer sensors than inputs some eigenvalues are 0, and their phase is noise.
		const roundingLevel = 1e-10
		eigenvalues := loop.Eigenvalues()
		negligible := roundingLevel * cmplxs.Norm(eigenvalues, 2)
		eigenvalues = slices.DeleteFunc(eigenvalues, func(z complex128) bool { return cmplx.Abs(z) < negligible })
		groups = append(groups, eigenvalues)
	}
	return slices.AppendSeq(groups, slices.Chunk(loopAtATime(loop), 1))
}

// A boundary is a curve in the complex plane, given by a function that is 0 on it and has
// opposite signs on its two sides.
type boundary func(z complex128) float64

var (
	realAxis   boundary = func(z complex128) float64 { return imag(z) / cmplx.Abs(z) }
	unitCircle boundary = func(z complex128) float64 { return math.Log(cmplx.Abs(z)) }
)

// count returns how many gains lie on the boundary's positive side.
func (b boundary) count(gains []complex128) int {
	count := 0
	for _, gain := range gains {
		if b(gain) > 0 {
			count++
		}
	}
	return count
}

// isCrossed reports whether some gain has changed sides between two angles.
func (b boundary) isCrossed(before, after []complex128) bool {
	return b.count(before) != b.count(after)
}

// crossing bisects between the angles i − 1 and i of the grid. It returns the gain of the
// group that lies on the boundary, and its angle.
func (l *Loop) crossing(i, group int, b boundary) (gain complex128, theta float64) {
	const tolerance = 1e-6 // relative to the angle
	low, high := l.angles[i-1], l.angles[i]
	gains := l.gainGroups(low)[group]
	countAtLow := b.count(gains)
	for high-low > tolerance*high {
		middle := (low + high) / 2
		gains = l.gainGroups(middle)[group]
		if b.count(gains) == countAtLow {
			low = middle
		} else {
			high = middle
		}
	}
	if len(gains) == 0 {
		return cmplx.NaN(), high
	}

	nearer := func(x, y complex128) int { return cmp.Compare(math.Abs(b(x)), math.Abs(b(y))) }
	return slices.MinFunc(gains, nearer), high
}
