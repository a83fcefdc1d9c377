package sim

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// A system is the linear equation ż = Az + Ds + Hh that gets integrated, with
// sums of sines s and inputs h that are held over each step.
//
// For one ξ, z is the plant's state. For several, z = (x⁰, x¹) stacks the
// response to everything but the disturbance's sines on the response to those
// alone, so that x = x⁰ + ξx¹ for every ξ.
type system struct {
	a, drive *mat.Dense
	z0       []float64
	signals  [][]float64 // the frequencies of each sum; the inputs' come first
	inputs   int
	parts    int // of z: 1 or 2
	held     int // H is the first held columns of I
}

func newSystem(s *Setup, xis []float64) *system {
	n, m := s.B.Dims()
	sys := &system{a: s.closedLoop(), z0: s.X0, signals: s.Input, inputs: m, parts: min(2, len(xis))}
	if s.Offset != nil || s.ProcessNoise > 0 {
		sys.held = n
	}
	firstRow, weight := 0, xis[0]
	if len(xis) > 1 {
		sys.a = matrix.Blocks(sys.a, matrix.Zeros(n, n), matrix.Zeros(n, n), sys.a)
		sys.z0 = slices.Concat(s.X0, make([]float64, n))
		firstRow, weight = n, 1
	}
	if weight != 0 {
		sys.signals = slices.Concat(s.Input, s.Disturbance)
	}
	sys.drive = matrix.Zeros(sys.size(), len(sys.signals))
	matrix.Block(sys.drive, 0, 0, n, m).Scale(s.Amplitude, s.B)
	if lists := len(sys.signals) - m; lists > 0 {
		for i := range n {
			sys.drive.Set(firstRow+i, m+i%lists, weight)
		}
	}
	return sys
}

func (sys *system) size() int { return len(sys.z0) }

// slope returns [A 0 H] for a vector of the given width, laid out as z, then a
// scheme's signal terms, then h.
func (sys *system) slope(width int) *mat.Dense {
	slope := matrix.Zeros(sys.size(), width)
	slope.Copy(sys.a)
	for i := range sys.held {
		slope.Set(i, width-sys.held+i, 1)
	}
	return slope
}

// A scheme is one step of an integrator. The system is linear, so all that a
// step computes is a matrix times the vector v = (z, signal terms, h) at its
// start, and a block of steps is a matrix product.
type scheme struct {
	step    float64
	advance *mat.Dense // v ↦ z(t+step) − z(t)
	explore *mat.Dense // v ↦ the inputs' sums of sines at t
	nodes   []node     // the quadrature rule for the step
	terms   termSource
}

// A node is a point of a quadrature rule.
type node struct {
	weight         float64
	state, explore *mat.Dense // v ↦ z and the inputs' sums of sines at the point
}

// A termSource writes a scheme's signal terms for blockLen steps, one row for
// each term. It is called for block 0, 1, 2, … in turn.
type termSource func(rows []float64, block int)

// selection returns the matrix that picks count entries of v, from the first.
func selection(first, count, width int) *mat.Dense {
	picked := matrix.Zeros(count, width)
	for i := range count {
		picked.Set(i, first+i, 1)
	}
	return picked
}
