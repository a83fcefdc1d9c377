package sim

import (
	"math"
	"sync"
)

// A chebyshevRule interpolates an even or an odd function from the Chebyshev points of a
// run to its samples. By symmetry, only the positive half of each is needed.
type chebyshevRule struct {
	maxRadians float64   // the most that a sine may turn between the centre and an end
	nodes      []float64 // the positive Chebyshev points, in units of the spacing

	// These matrices have a row for each node, and a column for each of the sampleOffsets.
	even, odd []float64
}

// The polynomial through 2k Chebyshev points misses a sine that turns by θ each way by about
// J₂ₖ(θ), where J is the Bessel function. Each rule is used while that is rounding error.
const (
	maxHalfNodes    = 16
	manyNodeRadians = 8   // J₃₂(8) < 1e-16
	fewNodeRadians  = 1.6 // J₁₆(1.6) ≈ 1e-15
)

// chebyshevRules returns the rules, the one with more nodes first.
var chebyshevRules = sync.OnceValue(func() []chebyshevRule {
	return []chebyshevRule{
		newChebyshevRule(maxHalfNodes, manyNodeRadians),
		newChebyshevRule(maxHalfNodes/2, fewNodeRadians),
	}
})

// newChebyshevRule returns the rule with n = 2·halfNodes points. It uses the barycentric
// formula
//
//	p(τ) = Σ f(τⱼ)·wⱼ/(τ − τⱼ) / Σ wⱼ/(τ − τⱼ),
//
// with the points τⱼ = halfRun·cos θⱼ and the weights wⱼ = (−1)ʲ·sin θⱼ, at θⱼ = π(j + ½)/n.
// The mirror image −τⱼ of a point has the weight −wⱼ, and the value ±f(τⱼ).
func newChebyshevRule(halfNodes int, maxRadians float64) chebyshevRule {
	nodes := make([]float64, halfNodes)
	weights := make([]float64, halfNodes)
	sign := 1.0
	for j := range nodes {
		sin, cos := math.Sincos(math.Pi * (float64(j) + 0.5) / float64(2*halfNodes))
		nodes[j] = halfRun * cos
		weights[j] = sign * sin
		sign = -sign
	}

	even := make([]float64, halfNodes*halfRun)
	odd := make([]float64, halfNodes*halfRun)
	for k, tau := range sampleOffsets() {
		denominator := 0.0
		for j, node := range nodes {
			own := weights[j] / (tau - node)
			mirror := -weights[j] / (tau + node)
			even[j*halfRun+k] = own + mirror
			odd[j*halfRun+k] = own - mirror
			denominator = denominator + own + mirror
		}
		for j := range nodes {
			even[j*halfRun+k] /= denominator
			odd[j*halfRun+k] /= denominator
		}
	}
	return chebyshevRule{maxRadians: maxRadians, nodes: nodes, even: even, odd: odd}
}
