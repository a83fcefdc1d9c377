package timeseries

import (
	"math"
	"slices"

	"rpi/internal/numeric/kernel"
)

const (
	// StencilWidth is the number of samples that one interpolating polynomial
	// passes through. At twelve samples a period its error is about 1e-7.
	StencilWidth = 10

	// maxNoiseGain bounds Σ|weight|. Near the end of a segment, or where samples
	// bunch, a wide stencil would amplify noise, and a narrower one takes over.
	maxNoiseGain = 3
)

// A stencil gives a value between samples as a weighted sum of samples.
type stencil struct {
	first   int
	weights []float64
}

func (st *stencil) apply(series []float64) float64 {
	return kernel.Dot(st.weights, series[st.first:])
}

// set makes st the Lagrange interpolant at a time in [t[k], t[k+1]].
func (st *stencil) set(t []float64, k int, at float64) {
	// Stay centred near the ends, but not at the price of less than a cubic.
	width := min(StencilWidth, len(t), max(4, 2*min(k+1, len(t)-k-1)))
	for ; ; width = max(2, width-2) {
		st.first = min(max(0, k+1-width/2), len(t)-width)
		nodes, gain := t[st.first:st.first+width], 0.0
		st.weights = st.weights[:0]
		perStep := 1 / (t[k+1] - t[k]) // keeps the products in range
		for i, node := range nodes {
			above, below := 1.0, 1.0
			for j, other := range nodes {
				if j != i {
					above *= (at - other) * perStep
					below *= (node - other) * perStep
				}
			}
			st.weights = append(st.weights, above/below)
			gain += math.Abs(above / below)
		}
		if gain <= maxNoiseGain || width == 2 {
			return
		}
	}
}

// Resampled returns the segment interpolated onto an even grid with as many
// samples. It suits smooth signals only, not held inputs.
func (s Segment) Resampled() Segment {
	out := Segment{T: make([]float64, s.Len()), X: zerosLike(s.X), U: zerosLike(s.U)}
	from, to, step := s.Series(), out.Series(), s.MeanStep()
	// Times from the start keep their digits when the clock reads 1e9.
	elapsed := slices.Clone(s.T)
	for k := range elapsed {
		elapsed[k] -= s.T[0]
	}
	var st stencil
	k := 0
	for i := range out.T {
		out.T[i] = float64(i) * step
		for k < s.Len()-2 && elapsed[k+1] < out.T[i] {
			k++
		}
		st.set(elapsed, k, out.T[i])
		for c := range from {
			to[c][i] = st.apply(from[c])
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

// StepMeans returns the mean of an evenly sampled, smooth series over each
// step that has a full stencil around it: entry k belongs to the step that
// starts at sample k + width/2 − 1. The width is even and at most StencilWidth.
func StepMeans(series []float64, width int) []float64 {
	means := make([]float64, len(series)-width+1)
	// A row stride of 1 makes row i the series delayed by i samples.
	kernel.Mul(1, len(means), width, StepWeights(width), width, series, 1, means, len(means))
	return means
}

// StepWeights returns those of the samples in one of StepMeans.
func StepWeights(width int) []float64 {
	grid := make([]float64, width)
	for i := range grid {
		grid[i] = float64(i)
	}
	// Five Gauss-Legendre nodes integrate the interpolant exactly.
	nodes, nodeWeights := GaussLegendre(StencilWidth/2, 1)
	weights, centre := make([]float64, width), width/2-1
	var st stencil
	for q, node := range nodes {
		st.set(grid, centre, grid[centre]+node)
		for i, w := range st.weights {
			weights[st.first+i] += nodeWeights[q] * w
		}
	}
	return weights
}
