package sim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/kernel"
	"rpi/internal/matrix"
)

// blockLen is the number of steps taken at once: a multiple of the kernel's 8
// columns, small enough for the cache, and such that whole blocks of half steps
// nearly fill a chunk of sines.
const blockLen = 136

func blockRow(rows []float64, i int) *[blockLen]float64 {
	return (*[blockLen]float64)(rows[i*blockLen:])
}

// A stepper runs a scheme a block at a time. Its buffers have one row for each
// quantity and one column for each step, so that only the recurrence for z is
// sequential. It allocates nothing once made.
type stepper struct {
	*scheme
	size, inputs int
	heldInputs   func(rows []float64)

	z, next []float64  // the state at the start of the coming block, and scratch
	v       []float64  // (z, signal terms, h)
	forced  []float64  // the part of each step's change that does not depend on z
	toNodes *mat.Dense // v ↦ √weight·(z, sines) at every node
	atNodes []float64
}

func newStepper(sys *system, sc *scheme, heldInputs func(rows []float64)) *stepper {
	size, width := sc.advance.Dims()
	st := &stepper{
		scheme: sc, size: size, inputs: sys.inputs, heldInputs: heldInputs,
		z: slices.Clone(sys.z0), next: make([]float64, size),
		v: make([]float64, width*blockLen), forced: make([]float64, size*blockLen),
	}
	if rows := len(sc.nodes) * (size + sys.inputs); rows > 0 {
		st.toNodes, st.atNodes = matrix.Zeros(rows, width), make([]float64, rows*blockLen)
		for q, nd := range sc.nodes {
			first := q * (size + sys.inputs)
			matrix.Block(st.toNodes, first, 0, size, width).Scale(math.Sqrt(nd.weight), nd.state)
			matrix.Block(st.toNodes, first+size, 0, sys.inputs, width).Scale(math.Sqrt(nd.weight), nd.explore)
		}
	}
	return st
}

// run takes the steps of a block.
func (st *stepper) run(block int) {
	advance, drivers := st.advance.RawMatrix(), st.v[st.size*blockLen:]
	st.terms(drivers, block)
	st.heldInputs(drivers)
	kernel.Mul(st.size, blockLen, advance.Cols-st.size, advance.Data[st.size:], advance.Stride, drivers, blockLen, st.forced, blockLen)
	if st.size <= 4 {
		st.recurInRegisters()
	} else {
		st.recur()
	}
	if st.toNodes != nil {
		st.apply(st.toNodes, st.atNodes)
	}
}

// recur fills the rows of v for z. Adding each step's change to z, and not
// multiplying z by I + change, keeps the digits of slow modes.
func (st *stepper) recur() {
	advance, z, next := st.advance.RawMatrix(), st.z, st.next
	for k := range blockLen {
		for i, zi := range z {
			change := st.forced[i*blockLen+k]
			for j, weight := range advance.Data[i*advance.Stride:][:len(z)] {
				change += weight * z[j]
			}
			st.v[i*blockLen+k], next[i] = zi, zi+change
		}
		z, next = next, z
	}
	st.z, st.next = z, next
}

// recurInRegisters is recur for up to four states, padded with zeros. It spares
// each step the loops and the trip through memory.
func (st *stepper) recurInRegisters() {
	var a [4][4]float64
	var z [4]float64
	var zeros, unused [blockLen]float64
	forced := [4]*[blockLen]float64{&zeros, &zeros, &zeros, &zeros}
	out := [4]*[blockLen]float64{&unused, &unused, &unused, &unused}
	for i := range st.size {
		copy(a[i][:], st.advance.RawRowView(i)[:st.size])
		z[i], forced[i], out[i] = st.z[i], blockRow(st.forced, i), blockRow(st.v, i)
	}
	z0, z1, z2, z3 := z[0], z[1], z[2], z[3]
	for k := range blockLen {
		out[0][k], out[1][k], out[2][k], out[3][k] = z0, z1, z2, z3
		z0, z1, z2, z3 =
			z0+((forced[0][k]+a[0][0]*z0+a[0][1]*z1)+(a[0][2]*z2+a[0][3]*z3)),
			z1+((forced[1][k]+a[1][0]*z0+a[1][1]*z1)+(a[1][2]*z2+a[1][3]*z3)),
			z2+((forced[2][k]+a[2][0]*z0+a[2][1]*z1)+(a[2][2]*z2+a[2][3]*z3)),
			z3+((forced[3][k]+a[3][0]*z0+a[3][1]*z1)+(a[3][2]*z2+a[3][3]*z3))
	}
	copy(st.z, []float64{z0, z1, z2, z3})
}

// apply sets the rows of dst to a·v.
func (st *stepper) apply(a *mat.Dense, dst []float64) {
	raw := a.RawMatrix()
	kernel.Mul(raw.Rows, blockLen, raw.Cols, raw.Data, raw.Stride, st.v, blockLen, dst, blockLen)
}

// integrate adds ∫ z·(z, sines)ᵀ dt over the block's steps in [from, to) to
// gram, whose lower triangle it leaves alone.
func (st *stepper) integrate(gram []float64, from, to int) {
	width := st.size + st.inputs
	for q := range st.nodes {
		rows := st.atNodes[q*width*blockLen:]
		for i := range st.size {
			zi := blockRow(rows, i)[from:to]
			for j := i; j < width; j++ {
				gram[i*width+j] += kernel.Dot(zi, blockRow(rows, j)[from:to])
			}
		}
	}
}

// state copies z at the start of the block's step k.
func (st *stepper) state(dst []float64, k int) {
	for i := range dst {
		dst[i] = st.v[i*blockLen+k]
	}
}
