package sim

import (
	"math"
	"math/rand/v2"
	"sync"
)

// Normal numbers are half the work of a discrete simulation, so they are made in bulk, by the ziggurat of
// Marsaglia and Tsang: layers of equal area that cover the bell. A point within the next layer's edge
// is under the bell for sure.
const (
	layers   = 256
	tailEdge = 3.6541528853610088 // that with which the top layer ends at the peak
)

func bell(x float64) float64 { return math.Exp(-x * x / 2) }

// A layer reaches out to its edge, and up from the bell's height there.
type layer struct{ edge, height float64 }

var ziggurat = sync.OnceValue(func() *[layers + 1]layer {
	area := tailEdge*bell(tailEdge) + math.Sqrt(math.Pi/2)*math.Erfc(tailEdge/math.Sqrt2)
	all := [layers + 1]layer{{area / bell(tailEdge), 0}, {tailEdge, bell(tailEdge)}, layers: {0, 1}}
	for i := 2; i < layers; i++ {
		height := all[i-1].height + area/all[i-1].edge
		all[i] = layer{math.Sqrt(-2 * math.Log(height)), height}
	}
	return &all
})

// splitMix is the generator of Steele, Lea and Flood, which is short enough to be inlined.
func splitMix(state uint64) (bits, next uint64) {
	next = state + 0x9e3779b97f4a7c15
	bits = (next ^ next>>30) * 0xbf58476d1ce4e5b9
	bits = (bits ^ bits>>27) * 0x94d049bb133111eb
	return bits ^ bits>>31, next
}

// noise returns a function that adds white noise of some standard deviation.
func (s *Setup) noise(stream uint64) func(to []float64, deviation float64) {
	rng, all := rand.New(rand.NewPCG(s.NoiseSeed, stream)), ziggurat()
	return func(to []float64, deviation float64) {
		var bits uint64
		for k, state := 0, rng.Uint64(); k < len(to) && deviation > 0; {
			bits, state = splitMix(state)
			own, above := &all[bits%layers], &all[bits%layers+1]
			x := float64(int64(bits)>>11) * 0x1p-52 * own.edge
			switch {
			case x*x < above.edge*above.edge:
			case bits%layers == 0:
				x = math.Copysign(tail(rng), x)
			case own.height+rng.Float64()*(above.height-own.height) > bell(x):
				continue
			}
			to[k] += deviation * x
			k++
		}
	}
}

// tail draws from the bell beyond the lowest layer.
func tail(rng *rand.Rand) float64 {
	for {
		if x := rng.ExpFloat64() / tailEdge; 2*rng.ExpFloat64() > x*x {
			return tailEdge + x
		}
	}
}
