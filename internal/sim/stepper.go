package sim

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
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
	size       int
	heldInputs func(rows []float64)

	z, change []float64  // the state at the start of the coming block, and scratch
	v         []float64  // (z, signal terms, h)
	forced    []float64  // the part of each step's change that does not depend on z
	free      *mat.Dense // the rest, transposed
	recur     func()     // fills the rows of v for z
}

func newStepper(sys *system, sc *scheme, heldInputs func(rows []float64)) *stepper {
	size, width := sc.advance.Dims()
	st := &stepper{
		scheme: sc, size: size, heldInputs: heldInputs, z: slices.Clone(sys.z0), change: make([]float64, size),
		v: make([]float64, width*blockLen), forced: make([]float64, size*blockLen), free: matrix.T(matrix.Block(sc.advance, 0, 0, size, size)),
	}
	switch {
	case size == 4 && sys.parts == 2:
		st.recur = st.recurInPairs
	case size <= 4:
		st.recur = st.recurInRegisters
	default:
		st.recur = st.recurByProducts
	}
	return st
}

// run takes the steps of a block.
func (st *stepper) run(block int) {
	advance, drivers := st.advance.RawMatrix(), st.v[st.size*blockLen:]
	st.terms(drivers, block)
	st.heldInputs(drivers)
	kernel.Mul(st.size, blockLen, advance.Cols-st.size, advance.Data[st.size:], advance.Stride, drivers, blockLen, st.forced, blockLen)
	st.recur()
}

// recurByProducts adds each step's change to z, and does not multiply z by I + change.
// That keeps the digits of slow modes.
func (st *stepper) recurByProducts() {
	z, free := st.z, st.free.RawMatrix().Data
	for k := range blockLen {
		kernel.Mul(1, st.size, st.size, z, st.size, free, st.size, st.change, st.size)
		for i, change := range st.change {
			st.v[i*blockLen+k], z[i] = z[i], z[i]+(st.forced[i*blockLen+k]+change)
		}
	}
}

// recurInPairs is the same for the two parts of a plant with two states, as in a sweep
// of the reactor.
func (st *stepper) recurInPairs() {
	a, b, c, d := st.advance.At(0, 0), st.advance.At(0, 1), st.advance.At(1, 0), st.advance.At(1, 1)
	forced, out := (*[4 * blockLen]float64)(st.forced), (*[4 * blockLen]float64)(st.v)
	z0, z1, z2, z3 := st.z[0], st.z[1], st.z[2], st.z[3]
	for k := range blockLen {
		out[k], out[blockLen+k], out[2*blockLen+k], out[3*blockLen+k] = z0, z1, z2, z3
		z0, z1 = (z0+forced[k])+(a*z0+b*z1), (z1+forced[blockLen+k])+(c*z0+d*z1)
		z2, z3 = (z2+forced[2*blockLen+k])+(a*z2+b*z3), (z3+forced[3*blockLen+k])+(c*z2+d*z3)
	}
	copy(st.z, []float64{z0, z1, z2, z3})
}

// recurInRegisters is the same for up to four states, padded with zeros. It spares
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

// state copies z at the start of the block's step k.
func (st *stepper) state(dst []float64, k int) {
	for i := range dst {
		dst[i] = st.v[i*blockLen+k]
	}
}
