package statefit

import (
	"math"

	"gonum.org/v1/gonum/dsp/window"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/kernel"
	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
)

// A record may be sampled far faster than its inputs move the plant, and the frequencies above
// their band then tell nothing. The equations are linear, so they still hold after one filter
// has acted on all their rows. After a low-pass filter, only one equation in each stride need
// be kept.
const (
	// largeRecord is the number of values from which decimation is worth its cost.
	largeRecord = 1_000_000

	// maxStride bounds the factor of decimation.
	maxStride = 32

	// shortestDecimated is about the fewest equations that decimation may leave in a piece.
	shortestDecimated = 2048

	// tapsPerStride is the length of the filter, in strides.
	tapsPerStride = 16

	// passband is the share of the remaining bins that such a filter keeps free of aliases.
	passband = 0.77
)

// chooseStride sets the largest stride whose passband holds the inputs' band, and twice the
// fastest mode in a first estimate of A.
func (e *equations) chooseStride(a *mat.Dense) {
	if e.samples()*(e.n+e.m) < largeRecord || e.uneven {
		return
	}
	highest := 2 * matrix.SpectralRadius(a) * e.step // in radians per step
	for j := range e.m {
		highest = max(highest, e.bandEdge(j))
	}
	e.stride = int(max(1, min(maxStride, passband*math.Pi/highest)))
}

// bandEdge returns a frequency, in radians per step, above which an input has under 0.2 % of
// its power.
//
// The eighth difference has the gain g(θ)⁸, where g(θ) = 2·sin(θ/2). So its power, over that of
// the input, is the mean ḡ¹⁶ of g¹⁶ across the input's spectrum. By Markov's inequality, the
// share of the power at which g exceeds margin·ḡ is at most margin⁻¹⁶.
func (e *equations) bandEdge(input int) float64 {
	const (
		order  = 8
		margin = 1.5 // 1.5⁻¹⁶ < 0.002
	)
	difference := []float64{1, -8, 28, -56, 70, -56, 28, -8, 1}

	sumOfSquares := 0.0
	count := 0
	for _, s := range e.segments {
		length := s.Len() - order
		if length <= 0 {
			continue
		}
		// A row stride of 1 makes the matrix product a convolution.
		filtered := make([]float64, length)
		kernel.Mul(1, length, len(difference), difference, len(difference), s.U[input], 1, filtered, length)
		sumOfSquares += kernel.Dot(filtered, filtered)
		count += length
	}
	if count == 0 {
		return math.Pi
	}

	ratio := math.Sqrt(sumOfSquares/float64(count)) / e.scales[e.n+input]
	meanGain := math.Pow(ratio, 1.0/order)
	return 2 * math.Asin(min(1, margin*meanGain/2))
}

// decimated returns the equations of a segment, decimated as far as its length allows.
func (e *equations) decimated(s timeseries.Segment) piece {
	stride := min(e.stride, s.Len()/shortestDecimated)
	if stride < 2 {
		return e.piece(s)
	}
	return e.filtered(s, lowPass(stride), stride)
}

// lowPass returns the taps of a filter that cuts off at π/stride: a sinc under Blackman's
// window. Their number is even, so none falls on the sinc's centre.
func lowPass(stride int) []float64 {
	taps := make([]float64, tapsPerStride*stride)
	centre := float64(len(taps)-1) / 2
	for k := range taps {
		x := math.Pi * (float64(k) - centre) / float64(stride)
		taps[k] = math.Sin(x) / x
	}
	window.Blackman(taps)
	floats.Scale(1/floats.Sum(taps), taps)
	return taps
}

// filtered returns one equation in each stride of an evenly sampled segment, after a filter
// whose taps sum to 1. The filter is convolved with the stencils for the slope and the means
// beforehand, so that the equations which are dropped are never computed.
func (e *equations) filtered(s timeseries.Segment, taps []float64, stride int) piece {
	width := e.stencilWidth(s)
	length := len(taps) + width - 1
	convolve := func(offset int, stencil []float64) []float64 {
		weights := make([]float64, length)
		for k, weight := range stencil {
			kernel.AddScaled(weights[offset+k:], weight, taps)
		}
		return weights
	}

	step := s.MeanStep()
	slopeWeights := convolve(width/2-1, []float64{-1 / step, 1 / step})
	stateWeights := convolve(0, timeseries.StepWeights(width))
	inputWeights := stateWeights
	if e.held {
		inputWeights = convolve(0, []float64{1})
	}

	count := (s.Len()-length)/stride + 1
	p := piece{step: step, stride: stride, rows: matrix.NewColumns(count, e.rows())}
	slopes, regressors := p.rows[:e.n], p.rows[e.n:]
	fill := func(row, weights, series []float64, mean, scale float64) {
		for k := range row {
			row[k] = (kernel.Dot(weights, series[k*stride:]) - mean) / scale
		}
	}
	for i, x := range s.X {
		fill(slopes[i], slopeWeights, x, 0, e.scales[i])
		fill(regressors[i], stateWeights, x, e.means[i], e.scales[i])
	}
	for j, u := range s.U {
		i := e.n + j
		fill(regressors[i], inputWeights, u, e.means[i], e.scales[i])
	}
	floats.AddConst(1, regressors[e.n+e.m])
	return p
}
