package timeseries

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/numeric/kernel"
)

const (
	// StencilWidth is the number of samples that one interpolating polynomial passes
	// through. On a sine with twelve samples in a period, its error is about 1e-7.
	StencilWidth = 10

	// These are the widths of the stencils for a cubic and for a straight line.
	cubicWidth  = 4
	linearWidth = 2

	// maxNoiseGain bounds Σ|weight|. Near the end of a segment, or where samples bunch, a
	// wide stencil would amplify noise by more than this, and a narrower one takes over.
	maxNoiseGain = 3
)

// A stencil gives a value between samples as a weighted sum of consecutive samples.
type stencil struct {
	first   int // the index of the sample with the first weight
	weights []float64
}

// apply returns the interpolated value of the series.
func (st *stencil) apply(series []float64) float64 {
	return kernel.Dot(st.weights, series[st.first:])
}

// set makes st the Lagrange interpolant at a time between t[k] and t[k+1].
func (st *stencil) set(t []float64, k int, at float64) {
	// Near the ends the stencil narrows to stay centred, but not to less than a cubic.
	centredWidth := 2 * min(k+1, len(t)-k-1)
	width := min(StencilWidth, len(t), max(cubicWidth, centredWidth))
	for {
		st.first = min(max(0, k+1-width/2), len(t)-width)
		noiseGain := st.setWeights(t[st.first:st.first+width], at, t[k+1]-t[k])
		if noiseGain <= maxNoiseGain || width == linearWidth {
			return
		}
		width = max(linearWidth, width-2)
	}
}

// setWeights sets the weights to the values of the Lagrange polynomials of the nodes,
//
//	wᵢ = Π_{j≠i} (at − tⱼ)/(tᵢ − tⱼ),
//
// and returns Σ|wᵢ|. It measures time in steps, so that the products stay in range.
func (st *stencil) setWeights(nodes []float64, at, step float64) (noiseGain float64) {
	perStep := 1 / step
	st.weights = st.weights[:0]
	for i, node := range nodes {
		numerator, denominator := 1.0, 1.0
		for j, other := range nodes {
			if j != i {
				numerator *= (at - other) * perStep
				denominator *= (node - other) * perStep
			}
		}
		weight := numerator / denominator
		st.weights = append(st.weights, weight)
		noiseGain += math.Abs(weight)
	}
	return noiseGain
}

// Resampled returns the segment interpolated onto an even grid, which has as many samples
// and starts at the time 0. It suits smooth signals only, and not held inputs.
func (s Segment) Resampled() Segment {
	// Times from the start keep their digits when the clock reads 1e9.
	elapsed := slices.Clone(s.T)
	floats.AddConst(-s.T[0], elapsed)
	step := s.MeanStep()

	out := Segment{T: make([]float64, s.Len()), X: zerosLike(s.X), U: zerosLike(s.U)}
	src, dst := s.Series(), out.Series()
	var st stencil
	k := 0 // the old step in which the new sample lies
	for i := range out.T {
		out.T[i] = float64(i) * step
		for k < s.Len()-2 && elapsed[k+1] < out.T[i] {
			k++
		}
		st.set(elapsed, k, out.T[i])
		for signal := range src {
			dst[signal][i] = st.apply(src[signal])
		}
	}
	return out
}

func zerosLike(series [][]float64) [][]float64 {
	out := make([][]float64, len(series))
	for i := range series {
		out[i] = make([]float64, len(series[i]))
	}
	return out
}

// StepMeans returns the mean of an evenly sampled, smooth series over each step that has
// a full stencil around it. Entry k belongs to the step that starts at sample
// k + width/2 − 1. The width must be even, and at most StencilWidth.
func StepMeans(series []float64, width int) []float64 {
	means := make([]float64, len(series)-width+1)
	// With a row stride of 1, row i of the right factor is the series from sample i on. The
	// product is then a sliding weighted sum.
	kernel.Mul(1, len(means), width, StepWeights(width), width, series, 1, means, len(means))
	return means
}

// StepWeights returns the weights that StepMeans gives to width consecutive samples. They
// integrate the polynomial through those samples over the middle step.
func StepWeights(width int) []float64 {
	grid := make([]float64, width)
	for i := range grid {
		grid[i] = float64(i)
	}
	middle := width/2 - 1

	// The polynomial's degree is below StencilWidth, so this rule integrates it exactly.
	nodes, nodeWeights := GaussLegendre(StencilWidth/2, 1)
	weights := make([]float64, width)
	var st stencil
	for q, node := range nodes {
		st.set(grid, middle, grid[middle]+node)
		for i, w := range st.weights {
			weights[st.first+i] += nodeWeights[q] * w
		}
	}
	return weights
}
