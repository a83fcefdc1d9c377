package sim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// A quadrature computes the Gram matrix of a window,
//
//	G = ∫ z·yᵀ dt,  y = (z, the exploration's sums of sines).
//
// Let N be a node's map from v to √weight·y. Then G is the rows for z of
//
//	Σ_steps Σ_nodes N·vvᵀ·Nᵀ.
//
// Either sum can be taken first, and there is an implementation for each order. Both fill
// only the upper triangle of G.
type quadrature interface {
	// add takes in the steps of a block from number from up to, but not including, to.
	add(gram, v []float64, from, to int)

	// finish completes gram after the last step of its window.
	finish(gram []float64)
}

// newQuadrature returns the quadrature that takes fewer multiplications.
func newQuadrature(sc *scheme, inputs, stepsPerWindow int) quadrature {
	maps := nodeMaps(sc)
	nodes := len(maps)
	size, _ := sc.increment.Dims()
	_, width := maps[0].Dims()
	height := size + inputs

	// The costs are multiplications for each step.
	nodesFirstCost := nodes * height * (width + size/2)
	finishCost := nodes * size * width * (width + height)
	stepsFirstCost := width*width/2 + finishCost/stepsPerWindow

	if nodesFirstCost < stepsFirstCost {
		return &nodesFirst{
			size:    size,
			height:  height,
			maps:    matrix.Above(maps...),
			atNodes: make([]float64, nodes*height*blockLen),
		}
	}
	return &stepsFirst{
		size:   size,
		width:  width,
		maps:   matrix.Beside(maps...),
		sum:    matrix.Zeros(width, width),
		mapped: make([]float64, size*nodes*width),
	}
}

// nodeMaps returns N for each node, without the last columns if they are zero in all.
func nodeMaps(sc *scheme) []*mat.Dense {
	maps := make([]*mat.Dense, len(sc.nodes))
	for q, nd := range sc.nodes {
		maps[q] = matrix.Scale(math.Sqrt(nd.weight), matrix.Above(nd.state, nd.exploration))
	}

	stacked := matrix.Above(maps...)
	isUsed := func(column int) bool {
		return slices.ContainsFunc(mat.Col(nil, column, stacked), func(v float64) bool { return v != 0 })
	}
	size, width := sc.increment.Dims()
	for width > size && !isUsed(width-1) {
		width--
	}

	for q, full := range maps {
		height, _ := full.Dims()
		maps[q] = matrix.Block(full, 0, 0, height, width)
	}
	return maps
}

// nodesFirst computes Nv at every node of every step, and sums their outer products. It
// suits a wide v, or few steps in a window.
type nodesFirst struct {
	size    int        // the length of z
	height  int        // the length of y
	maps    *mat.Dense // the N, one above the other
	atNodes []float64  // maps·v for a block
}

func (q *nodesFirst) add(gram, v []float64, from, to int) {
	maps := q.maps.RawMatrix()
	steps := to - from
	kernel.Mul(maps.Rows, steps, maps.Cols, maps.Data, maps.Stride, v[from:], blockLen, q.atNodes, blockLen)
	for y := range slices.Chunk(q.atNodes, q.height*blockLen) {
		kernel.UpperDotsAdd(q.size, q.height, steps, y, blockLen, y, blockLen, gram, q.height)
	}
}

func (*nodesFirst) finish([]float64) {}

// stepsFirst sums S = Σ vvᵀ over the window, and then computes Σ N·S·Nᵀ once.
type stepsFirst struct {
	size   int        // the length of z
	width  int        // the number of columns of N
	maps   *mat.Dense // the N, side by side
	sum    *mat.Dense // the upper triangle of S
	mapped []float64  // the rows for z of the N·S, side by side
}

func (q *stepsFirst) add(_, v []float64, from, to int) {
	sum := q.sum.RawMatrix().Data
	kernel.UpperDotsAdd(q.width, q.width, to-from, v[from:], blockLen, v[from:], blockLen, sum, q.width)
}

func (q *stepsFirst) finish(gram []float64) {
	maps := q.maps.RawMatrix()
	sum := matrix.Mirror(q.sum).RawMatrix().Data

	// Read with a stride of one node's width, the rows for z of all the N are one tall
	// matrix, so that one product gives every N·S.
	rows := len(q.mapped) / q.width
	kernel.Mul(rows, q.width, q.width, maps.Data, q.width, sum, q.width, q.mapped, q.width)
	kernel.UpperDotsAdd(q.size, maps.Rows, maps.Cols, q.mapped, maps.Cols, maps.Data, maps.Cols, gram, maps.Rows)
	clear(sum)
}
