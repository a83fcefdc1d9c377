package sim

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// A system is the linear differential equation that gets integrated,
//
//	ż = Az + Ds + Hd,
//
// where each signal in s is a sum of sines, and the inputs d (the offset and the process
// noise) are held constant over each step.
//
// For one ξ, z is the plant's state. For several, z = (x⁰, x¹) has two parts: x¹ is the
// response to the disturbance's sines alone at ξ = 1, and x⁰ is the response to everything
// else. By superposition, x = x⁰ + ξx¹ for every ξ.
type system struct {
	a       *mat.Dense  // A
	drive   *mat.Dense  // D
	z0      []float64   // the initial state
	signals [][]float64 // the frequencies of each signal
	inputs  int         // the number of signals, from the first, that are the exploration e
	parts   int         // the number of parts of z: 1 or 2
	held    int         // the length of d; H is that many leading columns of I
}

// newSystem returns a system from whose solution the state follows for each ξ in xis.
func newSystem(s *Setup, xis []float64) *system {
	n, m := s.B.Dims()
	sys := &system{a: s.closedLoop(), z0: s.X0, signals: s.Input, inputs: m, parts: 1}
	if s.Offset != nil || s.ProcessNoise > 0 {
		sys.held = n
	}

	// The disturbance drives the last part of z, with this weight.
	weight := xis[0]
	if len(xis) > 1 {
		sys.parts = 2
		sys.a = matrix.Blocks(sys.a, matrix.Zeros(n, n), matrix.Zeros(n, n), sys.a)
		sys.z0 = slices.Concat(s.X0, make([]float64, n))
		weight = 1
	}
	disturbed := weight != 0 && len(s.Disturbance) > 0
	if disturbed {
		sys.signals = slices.Concat(s.Input, s.Disturbance)
	}

	sys.drive = matrix.Zeros(sys.size(), len(sys.signals))
	matrix.Block(sys.drive, 0, 0, n, m).Scale(s.Amplitude, s.B)
	if disturbed {
		lastPart := sys.size() - n
		for i := range n {
			sys.drive.Set(lastPart+i, m+i%len(s.Disturbance), weight)
		}
	}
	return sys
}

// size returns the length of z.
func (sys *system) size() int { return len(sys.z0) }

// slope returns [A 0 H], which maps a scheme's vector v of the given width to Az + Hd.
func (sys *system) slope(width int) *mat.Dense {
	slope := matrix.Zeros(sys.size(), width)
	slope.Copy(sys.a)
	for i := range sys.held {
		slope.Set(i, width-sys.held+i, 1)
	}
	return slope
}

// A scheme is one step of an integrator. The system is linear, so all that a step computes
// is a matrix times the vector
//
//	v = (z, signal terms, d)
//
// at its start, and a block of steps is a matrix product. The signal terms are whatever
// the integrator needs to know of the sines.
type scheme struct {
	step        float64
	increment   *mat.Dense // v ↦ z(t+step) − z(t)
	exploration *mat.Dense // v ↦ the exploration's sums of sines at t
	nodes       []node     // the quadrature rule for the step
	terms       termSource
}

// A node is a point of a quadrature rule.
type node struct {
	weight      float64
	state       *mat.Dense // v ↦ z at the point
	exploration *mat.Dense // v ↦ the exploration's sums of sines at the point
}

// A termSource writes a scheme's signal terms for blockLen steps, one row for each term.
// It is called for block 0, 1, 2, … in turn.
type termSource func(rows []float64, block int)

// selection returns the matrix that picks v[first:first+count] from a v of the given width.
func selection(first, count, width int) *mat.Dense {
	picked := matrix.Zeros(count, width)
	for i := range count {
		picked.Set(i, first+i, 1)
	}
	return picked
}

// add3 returns a + b + c.
func add3(a, b, c *mat.Dense) *mat.Dense { return matrix.Add(matrix.Add(a, b), c) }
