package sim

import (
	"math"
	"math/rand/v2"
	"sync"
)

// addNormal adds white Gaussian noise of the given standard deviation to dst.
//
// Normal numbers are half the work of a discrete simulation, so they are made here in bulk,
// and not by a call of rand.NormFloat64 for each. The method is the ziggurat of Marsaglia
// and Tsang. A stack of rectangular layers of equal area covers the density. A draw picks a
// layer and a point x across it, and then:
//
//   - If x is within the edge of the layer above, it is under the density, and is accepted.
//     Nearly all draws end here.
//   - Otherwise, in the lowest layer, x is replaced by a draw from the tail.
//   - Otherwise x is accepted if a random height in the layer is under the density.
func addNormal(dst []float64, deviation float64, rng *rand.Rand) {
	// The seed is drawn even if it is not needed, so that a deviation of zero does not
	// change the seeds of later calls.
	state := rng.Uint64()
	if deviation <= 0 {
		return
	}

	stack := ziggurat()
	for k := 0; k < len(dst); {
		var bits uint64
		bits, state = splitMix64(state)

		// The low bits choose the layer, and the top 53 give a uniform number in [−1, 1).
		i := bits % layers
		own, above := &stack[i], &stack[i+1]
		x := float64(int64(bits)>>11) * 0x1p-52 * own.edge

		switch {
		case x*x < above.edge*above.edge:
			// Accept x.
		case i == 0:
			x = math.Copysign(normalTail(rng), x)
		default:
			height := own.height + rng.Float64()*(above.height-own.height)
			if height > density(x) {
				continue
			}
		}
		dst[k] += deviation * x
		k++
	}
}

const (
	layers = 256

	// tailStart is where the lowest layer gives way to the tail. With this value, the top
	// one of 256 layers ends exactly at the peak of the density.
	tailStart = 3.6541528853610088
)

// density is the standard normal density, scaled to a peak of 1.
func density(x float64) float64 { return math.Exp(-x * x / 2) }

// A layer spans |x| ≤ edge, and reaches from its height up to that of the next layer.
type layer struct{ edge, height float64 }

// ziggurat returns the layers from the bottom up, and then the peak.
var ziggurat = sync.OnceValue(func() *[layers + 1]layer {
	tailArea := math.Sqrt(math.Pi/2) * math.Erfc(tailStart/math.Sqrt2)
	area := tailStart*density(tailStart) + tailArea

	var stack [layers + 1]layer
	stack[0] = layer{edge: area / density(tailStart), height: 0} // widened by the tail's area
	stack[1] = layer{edge: tailStart, height: density(tailStart)}
	for i := 2; i < layers; i++ {
		below := stack[i-1]
		height := below.height + area/below.edge
		stack[i] = layer{edge: math.Sqrt(-2 * math.Log(height)), height: height}
	}
	stack[layers] = layer{edge: 0, height: 1}
	return &stack
})

// normalTail draws from the normal distribution beyond tailStart, by rejection from an
// exponential distribution.
func normalTail(rng *rand.Rand) float64 {
	for {
		x := rng.ExpFloat64() / tailStart
		y := rng.ExpFloat64()
		if 2*y > x*x {
			return tailStart + x
		}
	}
}

// splitMix64 returns 64 random bits and the next state. It is the generator of Steele, Lea
// and Flood, which is short enough to be inlined.
func splitMix64(state uint64) (bits, next uint64) {
	next = state + 0x9e3779b97f4a7c15
	bits = (next ^ next>>30) * 0xbf58476d1ce4e5b9
	bits = (bits ^ bits>>27) * 0x94d049bb133111eb
	return bits ^ bits>>31, next
}
