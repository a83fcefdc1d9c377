package sim

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// blockLen is the number of steps taken at once. It is a multiple of the kernel's 8 columns,
// small enough for the cache, and such that whole blocks of half steps nearly fill a chunk
// of sines.
const blockLen = 136

// blockRow returns row i of a matrix with blockLen columns. As an array, it needs no bounds
// checks.
func blockRow(rows []float64, i int) *[blockLen]float64 {
	return (*[blockLen]float64)(rows[i*blockLen:])
}

// A stepper runs a scheme a block at a time. With the scheme's increment split by columns
// into [E G], a step is
//
//	z⁺ = z + Ez + f,  f = G·(signal terms, d).
//
// The forcing f does not depend on z, so one matrix product gives it for the whole block,
// and only the recurrence for z is sequential. Adding Ez to z, in place of multiplying z by
// I + E, keeps the digits of slow modes.
//
// The buffers have a row for each quantity and a column for each step. A stepper allocates
// nothing once it is made.
type stepper struct {
	*scheme
	size       int // the length of z
	heldInputs func(rows []float64)

	z       []float64 // the state at the start of the coming block
	v       []float64 // (z, signal terms, d) at the start of each step
	forcing []float64 // f for each step

	// recur fills the rows of v for z, and advances z. It is one of the recur methods.
	recur func()

	eTransposed *mat.Dense
	ez          []float64 // scratch for Ez
}

func newStepper(sys *system, sc *scheme, heldInputs func(rows []float64)) *stepper {
	size, width := sc.increment.Dims()
	st := &stepper{
		scheme:      sc,
		size:        size,
		heldInputs:  heldInputs,
		z:           slices.Clone(sys.z0),
		v:           make([]float64, width*blockLen),
		forcing:     make([]float64, size*blockLen),
		eTransposed: matrix.T(matrix.Block(sc.increment, 0, 0, size, size)),
		ez:          make([]float64, size),
	}
	switch {
	case size == 4 && sys.parts == 2:
		st.recur = st.recurTwoPairs
	case size <= 4:
		st.recur = st.recurUpTo4
	default:
		st.recur = st.recurAnySize
	}
	return st
}

// run takes the steps of a block.
func (st *stepper) run(block int) {
	drivers := st.v[st.size*blockLen:] // the signal terms and d
	st.terms(drivers, block)
	st.heldInputs(drivers)

	increment := st.increment.RawMatrix()
	g := increment.Data[st.size:]
	kernel.Mul(st.size, blockLen, increment.Cols-st.size, g, increment.Stride, drivers, blockLen, st.forcing, blockLen)
	st.recur()
}

// recurAnySize runs the recurrence with a matrix product for each step.
func (st *stepper) recurAnySize() {
	z := st.z
	eTransposed := st.eTransposed.RawMatrix().Data
	for k := range blockLen {
		kernel.Mul(1, st.size, st.size, z, st.size, eTransposed, st.size, st.ez, st.size)
		for i, ez := range st.ez {
			st.v[i*blockLen+k] = z[i]
			z[i] += st.forcing[i*blockLen+k] + ez
		}
	}
}

// recurUpTo4 runs the recurrence for up to four states, padded with zeros. It exists for
// speed: z stays in registers, and a step has no inner loop.
func (st *stepper) recurUpTo4() {
	var e [4][4]float64
	var z [4]float64
	var zeros, unused [blockLen]float64
	f := [4]*[blockLen]float64{&zeros, &zeros, &zeros, &zeros}
	out := [4]*[blockLen]float64{&unused, &unused, &unused, &unused}
	for i := range st.size {
		copy(e[i][:], st.increment.RawRowView(i)[:st.size])
		z[i] = st.z[i]
		f[i] = blockRow(st.forcing, i)
		out[i] = blockRow(st.v, i)
	}

	z0, z1, z2, z3 := z[0], z[1], z[2], z[3]
	for k := range blockLen {
		out[0][k], out[1][k], out[2][k], out[3][k] = z0, z1, z2, z3
		z0, z1, z2, z3 =
			z0+((f[0][k]+e[0][0]*z0+e[0][1]*z1)+(e[0][2]*z2+e[0][3]*z3)),
			z1+((f[1][k]+e[1][0]*z0+e[1][1]*z1)+(e[1][2]*z2+e[1][3]*z3)),
			z2+((f[2][k]+e[2][0]*z0+e[2][1]*z1)+(e[2][2]*z2+e[2][3]*z3)),
			z3+((f[3][k]+e[3][0]*z0+e[3][1]*z1)+(e[3][2]*z2+e[3][3]*z3))
	}
	copy(st.z, []float64{z0, z1, z2, z3})
}

// recurTwoPairs runs the recurrence for the two parts of a plant with two states, as in a
// sweep of the paper's reactor. It exists for speed: E is then the same 2×2 block twice,
// which takes half the multiplications of recurUpTo4.
func (st *stepper) recurTwoPairs() {
	e00, e01 := st.increment.At(0, 0), st.increment.At(0, 1)
	e10, e11 := st.increment.At(1, 0), st.increment.At(1, 1)
	f := (*[4 * blockLen]float64)(st.forcing)
	out := (*[4 * blockLen]float64)(st.v)

	z0, z1, z2, z3 := st.z[0], st.z[1], st.z[2], st.z[3]
	for k := range blockLen {
		out[k], out[blockLen+k], out[2*blockLen+k], out[3*blockLen+k] = z0, z1, z2, z3
		z0, z1 =
			(z0+f[k])+(e00*z0+e01*z1),
			(z1+f[blockLen+k])+(e10*z0+e11*z1)
		z2, z3 =
			(z2+f[2*blockLen+k])+(e00*z2+e01*z3),
			(z3+f[3*blockLen+k])+(e10*z2+e11*z3)
	}
	copy(st.z, []float64{z0, z1, z2, z3})
}

// apply sets dst to a·v for each step of the block.
func (st *stepper) apply(a *mat.Dense, dst []float64) {
	raw := a.RawMatrix()
	kernel.Mul(raw.Rows, blockLen, raw.Cols, raw.Data, raw.Stride, st.v, blockLen, dst, blockLen)
}

// state sets dst to z at the start of the block's step k.
func (st *stepper) state(dst []float64, k int) {
	for i := range dst {
		dst[i] = st.v[i*blockLen+k]
	}
}
