package sim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
)

// A quadrature adds up ∫ z·(z, sines)ᵀ dt over the steps of a window. With N for a
// node's map from v to √weight·(z, sines), that is Σ N·vvᵀ·Nᵀ over the nodes and steps.
// It fills the upper triangle only.
type quadrature interface {
	add(gram, v []float64, from, to int) // a block's steps in [from, to)
	finish(gram []float64)
}

// newQuadrature picks the order of the two sums that takes fewer multiplications.
func newQuadrature(sc *scheme, inputs, stepsPerWindow int) quadrature {
	size, width := sc.advance.Dims()
	var maps []*mat.Dense
	for _, nd := range sc.nodes {
		maps = append(maps, matrix.Scale(math.Sqrt(nd.weight), matrix.Above(nd.state, nd.explore)))
	}
	stacked := matrix.Above(maps...)
	for width > size && !slices.ContainsFunc(mat.Col(nil, width-1, stacked), func(v float64) bool { return v != 0 }) {
		width-- // no node sees that term
	}
	rows := size + inputs
	perStep, perWindow := len(maps)*rows*(width+size/2), len(maps)*size*width*(width+rows)
	if perStep < width*width/2+perWindow/stepsPerWindow {
		return &nodesFirst{size, rows, matrix.Block(stacked, 0, 0, len(maps)*rows, width), make([]float64, len(maps)*rows*blockLen)}
	}
	for q := range maps {
		maps[q] = matrix.Block(maps[q], 0, 0, rows, width)
	}
	return &stepsFirst{size, width, matrix.Beside(maps...), matrix.Zeros(width, width), make([]float64, size*len(maps)*width)}
}

// nodesFirst takes each step to the nodes.
type nodesFirst struct {
	size, rows int
	maps       *mat.Dense // one above the other
	atNodes    []float64
}

func (q *nodesFirst) add(gram, v []float64, from, to int) {
	maps := q.maps.RawMatrix()
	kernel.Mul(maps.Rows, to-from, maps.Cols, maps.Data, maps.Stride, v[from:], blockLen, q.atNodes, blockLen)
	for at := range slices.Chunk(q.atNodes, q.rows*blockLen) {
		kernel.UpperDotsAdd(q.size, q.rows, to-from, at, blockLen, at, blockLen, gram, q.rows)
	}
}

func (*nodesFirst) finish([]float64) {}

// stepsFirst sums vvᵀ over the window, and takes only that to the nodes.
type stepsFirst struct {
	size, width int
	maps        *mat.Dense // side by side
	sum         *mat.Dense
	mapped      []float64
}

func (q *stepsFirst) add(_, v []float64, from, to int) {
	kernel.UpperDotsAdd(q.width, q.width, to-from, v[from:], blockLen, v[from:], blockLen, q.sum.RawMatrix().Data, q.width)
}

func (q *stepsFirst) finish(gram []float64) {
	maps, sum := q.maps.RawMatrix(), matrix.Mirror(q.sum).RawMatrix().Data
	// Cut into rows of one node's width, the maps' rows for z are one matrix.
	kernel.Mul(len(q.mapped)/q.width, q.width, q.width, maps.Data, q.width, sum, q.width, q.mapped, q.width)
	kernel.UpperDotsAdd(q.size, maps.Rows, maps.Cols, q.mapped, maps.Cols, maps.Data, maps.Cols, gram, maps.Rows)
	clear(sum)
}
