package sim

import (
	"math"
	"slices"
	"sync"

	"rpi/internal/numeric/kernel"
)

const (
	halfRun   = 64          // samples on each side of a run's centre
	runLength = 2 * halfRun // samples that share one phase
	chunkRuns = 32
	chunkLen  = chunkRuns * runLength

	mostNodes = 16 // on each side
)

// A sineSum samples s(t) = Σ sin(ωt), of one sine or more, on an even grid.
// Around a centre c,
//
//	s(c ± τ) = Σ sin(ωc)·cos(ωτ) ± Σ cos(ωc)·sin(ωτ),
//
// so with cos(ωτ) and sin(ωτ) in tables, two matrix products give many runs of
// samples at one multiply-add per sine and sample. Each chunk takes its phases
// afresh from the clock, so nothing drifts however long the run.
type sineSum struct {
	frequencies []float64
	spacing     float64
	turn        kernel.Phasors // the factor of e^{iωc} from one run to the next
	even, odd   halfSum
}

// A halfSum is the even or the odd part of a sineSum in τ. On the fine grid that
// RK4 needs, it is summed at a few nodes only, and interpolated from there.
type halfSum struct {
	table  []float64 // frequencies × offsets: cos(ωτ), or sin(ωτ)
	spread []float64 // nodes × halfRun; nil if the offsets are the samples' own
}

// A halfScratch is where a halfSum is worked out. All sums share a pair, which then stays
// in the cache.
type halfScratch struct {
	centres []float64 // chunkRuns × frequencies: sin(ωc), or cos(ωc)
	atNodes [chunkRuns * mostNodes]float64
	values  [chunkRuns * halfRun]float64 // at the sampleOffsets
}

var scratches = sync.Pool{New: func() any { return new([2]halfScratch) }}

func newSineSum(frequencies []float64, spacing float64) *sineSum {
	count := len(frequencies)
	s := &sineSum{frequencies: frequencies, spacing: spacing, turn: kernel.Phasors{Re: make([]float64, count), Im: make([]float64, count)}}
	offsets := sampleOffsets()
	for _, rule := range sharedRules() {
		if count > 2*len(rule.nodes) && Fastest(frequencies)*spacing*halfRun <= rule.radians {
			offsets, s.even.spread, s.odd.spread = rule.nodes, rule.even, rule.odd
		}
	}
	s.even.table, s.odd.table = make([]float64, count*len(offsets)), make([]float64, count*len(offsets))
	for j, omega := range frequencies {
		s.turn.Im[j], s.turn.Re[j] = sincos(omega * runLength * spacing)
		for k, offset := range offsets {
			s.odd.table[j*len(offsets)+k], s.even.table[j*len(offsets)+k] = sincos(omega * spacing * offset)
		}
	}
	return s
}

// sampleOffsets returns the positive τ of a run, in units of the spacing: those of its even
// samples, and then those of its odd ones.
func sampleOffsets() []float64 {
	offsets := make([]float64, halfRun)
	for k := range offsets {
		offsets[k/2+k%2*halfRun/2] = float64(k) + 0.5
	}
	return offsets
}

// A chebyshevRule holds the positive Chebyshev points of a run, and the matrices
// that take an even and an odd function from there to the samples, by the
// barycentric formula.
type chebyshevRule struct {
	radians          float64 // the most that a sine may turn, each way from the centre
	nodes, even, odd []float64
}

// The polynomial through 2k points errs by about J₂ₖ(radians), which is rounding: J₃₂(8) < 1e-16,
// and J₁₆(1.6) ≈ 1e-15.
var sharedRules = sync.OnceValue(func() []chebyshevRule {
	return []chebyshevRule{newChebyshevRule(mostNodes, 8), newChebyshevRule(mostNodes/2, 1.6)}
})

func newChebyshevRule(halfNodes int, radians float64) chebyshevRule {
	nodes, weights := make([]float64, halfNodes), make([]float64, halfNodes)
	for j := range nodes {
		sin, cos := math.Sincos(math.Pi * (float64(j) + 0.5) / float64(2*halfNodes))
		nodes[j], weights[j] = halfRun*cos, sin*float64(1-2*(j%2))
	}
	even, odd := make([]float64, halfNodes*halfRun), make([]float64, halfNodes*halfRun)
	for k, tau := range sampleOffsets() {
		total := 0.0
		for j, node := range nodes {
			near, mirror := weights[j]/(tau-node), -weights[j]/(tau+node)
			even[j*halfRun+k], odd[j*halfRun+k], total = near+mirror, near-mirror, total+near+mirror
		}
		for j := range nodes {
			even[j*halfRun+k] /= total
			odd[j*halfRun+k] /= total
		}
	}
	return chebyshevRule{radians, nodes, even, odd}
}

// fill deals s(start + k·spacing), for k < chunkLen, out to whole for an even k and to
// half for an odd one.
func (s *sineSum) fill(whole, half []float64, start float64) {
	count, pair := len(s.frequencies), scratches.Get().(*[2]halfScratch)
	defer scratches.Put(pair)
	evens, odds := &pair[0], &pair[1]
	evens.centres, odds.centres = slices.Grow(evens.centres[:0], chunkRuns*count)[:chunkRuns*count], slices.Grow(odds.centres[:0], chunkRuns*count)[:chunkRuns*count]
	centre := func(r int) kernel.Phasors {
		return kernel.Phasors{Re: odds.centres[r*count:][:count], Im: evens.centres[r*count:][:count]}
	}
	for j, omega := range s.frequencies {
		evens.centres[j], odds.centres[j] = sincos(omega * (start + (halfRun-0.5)*s.spacing))
	}
	for r := 1; r < chunkRuns; r++ {
		kernel.Turn(centre(r), centre(r-1), s.turn)
	}
	s.even.sum(evens, count)
	s.odd.sum(odds, count)
	for r := range chunkRuns {
		const middle = halfRun / 2
		w, h, even, odd := whole[r*halfRun:], half[r*halfRun:], evens.values[r*halfRun:], odds.values[r*halfRun:]
		kernel.Unfold(w[middle:], h, even[:middle], odd)
		kernel.Unfold(h[middle:], w, even[middle:halfRun], odd[middle:])
	}
}

func (h *halfSum) sum(w *halfScratch, count int) {
	if h.spread == nil {
		kernel.Mul(chunkRuns, halfRun, count, w.centres, count, h.table, halfRun, w.values[:], halfRun)
		return
	}
	halfNodes := len(h.spread) / halfRun
	kernel.Mul(chunkRuns, halfNodes, count, w.centres, count, h.table, halfNodes, w.atNodes[:], halfNodes)
	kernel.Mul(chunkRuns, halfRun, halfNodes, w.atNodes[:], halfNodes, h.spread, halfRun, w.values[:], halfRun)
}
