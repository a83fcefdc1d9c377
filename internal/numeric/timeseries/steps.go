package timeseries

import (
	"iter"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// BlockSteps is the largest number of steps in a block. It is small enough for the
// products of a block's signals to stay in the cache.
const BlockSteps = 248

// Steps are the samples of a discrete plant. They come block by block, and can be read any
// number of times, so that a long record need never be in memory.
type Steps struct {
	States, Inputs int

	// Blocks yields each block, and whether it continues the one before. If it does, its
	// first sample repeats the last one of that block, so that no step falls between two
	// blocks. A block's storage may be reused for the next.
	Blocks iter.Seq2[Segment, bool]
}

// Steps returns the record in blocks.
func (r *Record) Steps() Steps {
	blocks := func(yield func(Segment, bool) bool) {
		for _, s := range r.Segments {
			for firstNew := 0; firstNew < s.Len(); firstNew += BlockSteps {
				block := s.Slice(max(0, firstNew-1), min(s.Len(), firstNew+BlockSteps))
				continues := firstNew > 0
				if !yield(block, continues) {
					return
				}
			}
		}
	}
	n, m := r.Dims()
	return Steps{States: n, Inputs: m, Blocks: blocks}
}

// Samples yields the blocks without their overlap, so that each sample comes once.
func (s Steps) Samples(yield func(Segment) bool) {
	for block, continues := range s.Blocks {
		if continues {
			block = block.Slice(1, block.Len())
		}
		if !yield(block) {
			return
		}
	}
}

// Regress returns the triangular factor R of a regression matrix C = QR, which has a row
// for each step and the given width. It also returns the number of steps.
//
// For each block, fill must write that block's part of column j of C into row j of its
// matrix. It may be called twice for the same block.
func (s Steps) Regress(width int, fill func(columns *mat.Dense, block Segment)) (r matrix.Columns, steps int) {
	buffer := matrix.Zeros(width, BlockSteps)
	filledBlocks := func(yield func(*mat.Dense) bool) {
		steps = 0 // A second pass counts them again.
		for block := range s.Blocks {
			count := block.Len() - 1
			columns := matrix.Block(buffer, 0, 0, width, count)
			fill(columns, block)
			steps += count
			if !yield(columns) {
				return
			}
		}
	}
	r = matrix.Triangle(width, filledBlocks)
	return r, steps
}
