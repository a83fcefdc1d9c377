package sim

import "rpi/internal/numeric/matrix"

// rk4 returns a step of length h of the classical Runge-Kutta method. For ż = f(t, z),
//
//	k₁ = f(t, z)
//	k₂ = f(t + h/2, z + k₁·h/2)
//	k₃ = f(t + h/2, z + k₂·h/2)
//	k₄ = f(t + h, z + k₃·h)
//	z(t+h) = z + (k₁ + 2k₂ + 2k₃ + k₄)·h/6.
//
// The signal terms are s(t), s(t+h/2) and s(t+h), and each kᵢ is built as a matrix that
// acts on v. The four stages are also the quadrature nodes, which is the same as running
// RK4 with the integrals as extra states.
func rk4(sys *system, start, h float64) *scheme {
	stages := []struct {
		halfSteps int // the stage's time after t
		weight    float64
	}{{0, h / 6}, {1, h / 3}, {1, h / 3}, {2, h / 6}}

	size := sys.size()
	signals := len(sys.signals)
	width := size + 3*signals + sys.held
	z := selection(0, size, width)
	slopeAtZ := sys.slope(width)

	sc := &scheme{
		step:      h,
		increment: matrix.Zeros(size, width),
		terms:     halfStepTerms(sys.signals, start, h),
	}
	k := matrix.Zeros(size, width)
	for _, stage := range stages {
		firstTerm := size + stage.halfSteps*signals
		forcing := matrix.Mul(sys.drive, selection(firstTerm, signals, width))
		displacement := matrix.Scale(float64(stage.halfSteps)*h/2, k)
		k = add3(slopeAtZ, matrix.Mul(sys.a, displacement), forcing)

		sc.increment = matrix.Combine(1, sc.increment, stage.weight, k)
		sc.nodes = append(sc.nodes, node{
			weight:      stage.weight,
			state:       matrix.Add(z, displacement),
			exploration: selection(firstTerm, sys.inputs, width),
		})
	}
	sc.exploration = sc.nodes[0].exploration
	return sc
}

// halfStepTerms returns the source of RK4's signal terms. It samples each signal on the
// grid of half steps, a chunk at a time, and copies the samples to the rows for t, t+h/2
// and t+h.
func halfStepTerms(signals [][]float64, start, h float64) termSource {
	// A block takes two samples for each step, and one more for the end of its last step.
	const blocksPerChunk = (chunkLen - 1) / (2 * blockLen)

	count := len(signals)
	chunks := matrix.NewColumns(chunkLen, count)
	sums := make([]*sineSum, count)
	for i, frequencies := range signals {
		sums[i] = newSineSum(frequencies, h/2)
	}

	return func(rows []float64, block int) {
		first := block % blocksPerChunk * blockLen // the block's first step in its chunk
		for i, chunk := range chunks {
			atSteps, atMidpoints := chunk[:chunkLen/2], chunk[chunkLen/2:]
			if first == 0 {
				sums[i].fill(atSteps, atMidpoints, start+float64(block*blockLen)*h)
			}
			copy(blockRow(rows, i)[:], atSteps[first:])
			copy(blockRow(rows, count+i)[:], atMidpoints[first:])
			copy(blockRow(rows, 2*count+i)[:], atSteps[first+1:])
		}
	}
}
