package timeseries

import (
	"iter"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// Steps are the samples of a discrete plant. They come block by block, and as often as they are asked for, so
// that a long record is never held.
type Steps struct {
	States, Inputs int

	// Blocks yields each with whether its first sample repeats the last one before. It may reuse a block.
	Blocks iter.Seq2[Segment, bool]
}

// BlockSteps is the most steps in a block: few enough for their products to stay in the cache.
const BlockSteps = 248

// Steps returns the record in blocks.
func (r *Record) Steps() Steps {
	n, m := r.Dims()
	return Steps{n, m, func(yield func(Segment, bool) bool) {
		for _, s := range r.Segments {
			for fresh := 0; fresh < s.Len(); fresh += BlockSteps {
				if !yield(s.Slice(max(0, fresh-1), min(s.Len(), fresh+BlockSteps)), fresh > 0) {
					return
				}
			}
		}
	}}
}

// Samples yields the blocks with each sample once.
func (s Steps) Samples(yield func(Segment) bool) {
	for block, repeats := range s.Blocks {
		if repeats {
			block = block.Slice(1, block.Len())
		}
		if !yield(block) {
			return
		}
	}
}

// Regress returns the triangular factor of a table with a row for each step, and the number of those.
// Fill writes a block's part of column j into row j of its matrix.
func (s Steps) Regress(width int, fill func(columns *mat.Dense, block Segment)) (triangle matrix.Columns, steps int) {
	buffer := matrix.Zeros(width, BlockSteps)
	triangle = matrix.Triangle(width, func(yield func(*mat.Dense) bool) {
		steps = 0
		for block := range s.Blocks {
			columns := matrix.Block(buffer, 0, 0, width, block.Len()-1)
			fill(columns, block)
			if steps += block.Len() - 1; !yield(columns) {
				return
			}
		}
	})
	return triangle, steps
}
