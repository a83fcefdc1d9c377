package sim

import (
	"math"
	"sync"

	"rpi/internal/kernel"
)

const (
	halfRun   = 64          // samples on each side of a run's centre
	runLength = 2 * halfRun // samples that share one phase
	chunkRuns = 32
	chunkLen  = chunkRuns * runLength

	// Over a run in which no sine turns by more than 8 radians each way, the
	// polynomial through 2·16 Chebyshev points errs by J₃₂(8) < 1e-16.
	halfNodes   = 16
	nodeRadians = 8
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
	centres []float64 // chunkRuns × frequencies: sin(ωc), or cos(ωc)
	table   []float64 // frequencies × offsets: cos(ωτ), or sin(ωτ)
	spread  []float64 // nodes × halfRun; nil if the offsets are the samples' own
	atNodes []float64
	values  []float64 // chunkRuns × halfRun, at the sampleOffsets
}

func newSineSum(frequencies []float64, spacing float64) *sineSum {
	count := len(frequencies)
	s := &sineSum{frequencies: frequencies, spacing: spacing, turn: kernel.Phasors{Re: make([]float64, count), Im: make([]float64, count)}}
	offsets := sampleOffsets()
	if count > 2*halfNodes && Fastest(frequencies)*spacing*halfRun <= nodeRadians {
		rule := sharedRule()
		offsets, s.even.spread, s.odd.spread = rule.nodes, rule.even, rule.odd
	}
	for _, half := range []*halfSum{&s.even, &s.odd} {
		half.centres, half.table = make([]float64, chunkRuns*count), make([]float64, count*len(offsets))
		half.atNodes, half.values = make([]float64, chunkRuns*halfNodes), make([]float64, chunkRuns*halfRun)
	}
	for j, omega := range frequencies {
		s.turn.Im[j], s.turn.Re[j] = math.Sincos(omega * runLength * spacing)
		for k, offset := range offsets {
			s.odd.table[j*len(offsets)+k], s.even.table[j*len(offsets)+k] = math.Sincos(omega * spacing * offset)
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
type chebyshevRule struct{ nodes, even, odd []float64 }

var sharedRule = sync.OnceValue(newChebyshevRule)

func newChebyshevRule() chebyshevRule {
	nodes, weights := make([]float64, halfNodes), make([]float64, halfNodes)
	for j := range nodes {
		sin, cos := math.Sincos(math.Pi * (float64(j) + 0.5) / (2 * halfNodes))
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
	return chebyshevRule{nodes, even, odd}
}

// fill deals s(start + k·spacing), for k < chunkLen, out to whole for an even k and to
// half for an odd one.
func (s *sineSum) fill(whole, half []float64, start float64) {
	count := len(s.frequencies)
	centre := func(r int) kernel.Phasors {
		return kernel.Phasors{Re: s.odd.centres[r*count:][:count], Im: s.even.centres[r*count:][:count]}
	}
	for j, omega := range s.frequencies {
		s.even.centres[j], s.odd.centres[j] = math.Sincos(omega * (start + (halfRun-0.5)*s.spacing))
	}
	for r := 1; r < chunkRuns; r++ {
		kernel.Turn(centre(r), centre(r-1), s.turn)
	}
	s.even.sum(count)
	s.odd.sum(count)
	for r := range chunkRuns {
		const middle = halfRun / 2
		w, h, even, odd := whole[r*halfRun:], half[r*halfRun:], s.even.values[r*halfRun:], s.odd.values[r*halfRun:]
		kernel.Unfold(w[middle:], h, even[:middle], odd)
		kernel.Unfold(h[middle:], w, even[middle:halfRun], odd[middle:])
	}
}

func (h *halfSum) sum(count int) {
	if h.spread == nil {
		kernel.Mul(chunkRuns, halfRun, count, h.centres, count, h.table, halfRun, h.values, halfRun)
		return
	}
	kernel.Mul(chunkRuns, halfNodes, count, h.centres, count, h.table, halfNodes, h.atNodes, halfNodes)
	kernel.Mul(chunkRuns, halfRun, halfNodes, h.atNodes, halfNodes, h.spread, halfRun, h.values, halfRun)
}

// phasor returns e^{iθ}.
func phasor(theta float64) complex128 {
	sin, cos := math.Sincos(theta)
	return complex(cos, sin)
}
