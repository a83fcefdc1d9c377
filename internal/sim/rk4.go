package sim

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
)

// rk4 returns the classical Runge-Kutta step. Its signal terms are s(t),
// s(t+h/2) and s(t+h). Its four stages are also the quadrature nodes, which is
// RK4 with the integrals as extra states.
func rk4(sys *system, start, h float64) *scheme {
	size, signals := sys.size(), len(sys.signals)
	width := size + 3*signals + sys.held
	z, slopeAtZ := selection(0, size, width), sys.slope(width)

	sc := &scheme{step: h, advance: matrix.Zeros(size, width), terms: halfStepTerms(sys.signals, start, h)}
	k := matrix.Zeros(size, width)
	for _, stage := range []struct {
		halfSteps int
		weight    float64
	}{{0, h / 6}, {1, h / 3}, {1, h / 3}, {2, h / 6}} {
		first := size + stage.halfSteps*signals
		move := matrix.Scale(float64(stage.halfSteps)*h/2, k)
		k = sum(slopeAtZ, matrix.Mul(sys.a, move), matrix.Mul(sys.drive, selection(first, signals, width)))
		sc.advance = matrix.Combine(1, sc.advance, stage.weight, k)
		sc.nodes = append(sc.nodes, node{stage.weight, matrix.Add(z, move), selection(first, sys.inputs, width)})
	}
	sc.explore = sc.nodes[0].explore
	return sc
}

func sum(a, b, c *mat.Dense) *mat.Dense { return matrix.Add(matrix.Add(a, b), c) }

// halfStepTerms samples each signal on the grid of half steps, a chunk at a
// time, and deals the samples out to the rows for t, t+h/2 and t+h.
func halfStepTerms(signals [][]float64, start, h float64) termSource {
	const blocksPerChunk = (chunkLen - 1) / (2 * blockLen)
	sums, chunks := make([]*sineSum, len(signals)), matrix.NewColumns(chunkLen, len(signals))
	for i, frequencies := range signals {
		sums[i] = newSineSum(frequencies, h/2)
	}
	return func(rows []float64, block int) {
		within := block % blocksPerChunk
		for i, chunk := range chunks {
			whole, half := chunk[:chunkLen/2], chunk[chunkLen/2:]
			if within == 0 {
				sums[i].fill(whole, half, start+float64(block*blockLen)*h)
			}
			copy(blockRow(rows, i)[:], whole[within*blockLen:])
			copy(blockRow(rows, len(signals)+i)[:], half[within*blockLen:])
			copy(blockRow(rows, 2*len(signals)+i)[:], whole[within*blockLen+1:])
		}
	}
}
