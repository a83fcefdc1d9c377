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

// A record may be sampled far faster than its inputs move the plant, and the bins above
// their band then tell nothing. The equations are linear, so they still hold after any one
// filter has acted on all their rows, and a low-pass filter lets most be dropped.
const (
	largeRecord   = 1_000_000 // the values from which that is worth doing
	mostStride    = 32
	leastThinned  = 2048 // equations in a piece
	tapsPerStride = 16

	// passband is the share of the thinned bins that the filter keeps free of aliases.
	passband = 0.77
)

// chooseStride keeps the inputs' band, and twice the fastest mode of a first estimate of A.
func (e *equations) chooseStride(a *mat.Dense) {
	values := 0
	for _, s := range e.segments {
		values += s.Len() * (e.n + e.m)
	}
	if values < largeRecord || e.uneven {
		return
	}
	angle := 2 * matrix.SpectralRadius(a) * e.step
	for j := range e.m {
		angle = max(angle, e.bandEdge(j))
	}
	e.stride = int(max(1, min(mostStride, passband*math.Pi/angle)))
}

// bandEdge returns an angle per step above which an input has under 0.2 % of its power. The
// eighth difference has the gain (2·sin(θ/2))⁸, so Markov's inequality gives that.
func (e *equations) bandEdge(input int) float64 {
	const margin = 1.5 // 1.5⁻¹⁶ < 0.002
	difference := []float64{1, -8, 28, -56, 70, -56, 28, -8, 1}
	sum, count := 0.0, 0
	for _, s := range e.segments {
		if length := s.Len() - len(difference) + 1; length > 0 {
			filtered := make([]float64, length)
			kernel.Mul(1, length, len(difference), difference, len(difference), s.U[input], 1, filtered, length)
			sum, count = sum+kernel.Dot(filtered, filtered), count+length
		}
	}
	if count == 0 {
		return math.Pi
	}
	gain := math.Pow(math.Sqrt(sum/float64(count))/e.scales[e.n+input], 1.0/8)
	return 2 * math.Asin(min(1, margin*gain/2))
}

// thinned returns a segment's equations through a sinc under Blackman's window.
func (e *equations) thinned(s timeseries.Segment) piece {
	stride := min(e.stride, s.Len()/leastThinned)
	if stride < 2 {
		return e.piece(s)
	}
	taps := make([]float64, tapsPerStride*stride)
	for k := range taps {
		x := math.Pi * (float64(k) - float64(len(taps)-1)/2) / float64(stride)
		taps[k] = math.Sin(x) / x
	}
	window.Blackman(taps)
	floats.Scale(1/floats.Sum(taps), taps)
	return e.filtered(s, taps, stride)
}

// filtered returns one equation in each stride of an even segment, after a filter whose taps
// sum to 1. It joins that to the stencils, and so computes no others.
func (e *equations) filtered(s timeseries.Segment, taps []float64, stride int) piece {
	width := e.stencilWidth(s)
	after := func(offset int, stencil ...float64) []float64 {
		joined := make([]float64, len(taps)+width-1)
		for k, weight := range stencil {
			kernel.AddScaled(joined[offset+k:], weight, taps)
		}
		return joined
	}
	slope, ofState := after(width/2-1, -1/s.MeanStep(), 1/s.MeanStep()), after(0, timeseries.StepWeights(width)...)
	ofInput := ofState
	if e.held {
		ofInput = after(0, 1)
	}
	p := piece{s.MeanStep(), stride, matrix.NewColumns((s.Len()-len(slope))/stride+1, e.n+e.regressors())}
	fill := func(row, weights, series []float64, mean, scale float64) {
		for k := range row {
			row[k] = (kernel.Dot(weights, series[k*stride:]) - mean) / scale
		}
	}
	for i, x := range s.X {
		fill(p.rows[i], slope, x, 0, e.scales[i])
		fill(p.rows[e.n+i], ofState, x, e.means[i], e.scales[i])
	}
	for j, u := range s.U {
		fill(p.rows[2*e.n+j], ofInput, u, e.means[e.n+j], e.scales[e.n+j])
	}
	floats.AddConst(1, p.rows[len(p.rows)-1])
	return p
}
