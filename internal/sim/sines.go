package sim

import (
	"math"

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
	phase, turn []complex128 // e^{iωc}, and its factor from one run to the next
	even, odd   halfSum
}

// A halfSum is the even or the odd part of a sineSum in τ. On the fine grid that
// RK4 needs, it is summed at a few nodes only, and interpolated from there.
type halfSum struct {
	centres []float64 // chunkRuns × frequencies: sin(ωc), or cos(ωc)
	table   []float64 // frequencies × offsets: cos(ωτ), or sin(ωτ)
	spread  []float64 // nodes × halfRun; nil if the offsets are the samples' own
	atNodes []float64
	values  []float64 // chunkRuns × halfRun, at τ = (k+½)·spacing
}

func newSineSum(frequencies []float64, spacing float64) *sineSum {
	count := len(frequencies)
	s := &sineSum{frequencies: frequencies, spacing: spacing, phase: make([]complex128, count), turn: make([]complex128, count)}
	offsets := make([]float64, halfRun) // in units of the spacing
	for k := range offsets {
		offsets[k] = float64(k) + 0.5
	}
	if count > 2*halfNodes && Fastest(frequencies)*spacing*halfRun <= nodeRadians {
		offsets, s.even.spread, s.odd.spread = chebyshevNodes(offsets)
	}
	for _, half := range []*halfSum{&s.even, &s.odd} {
		half.centres, half.table = make([]float64, chunkRuns*count), make([]float64, count*len(offsets))
		half.atNodes, half.values = make([]float64, chunkRuns*halfNodes), make([]float64, chunkRuns*halfRun)
	}
	for j, omega := range frequencies {
		s.turn[j] = phasor(omega * runLength * spacing)
		for k, offset := range offsets {
			s.odd.table[j*len(offsets)+k], s.even.table[j*len(offsets)+k] = math.Sincos(omega * spacing * offset)
		}
	}
	return s
}

// chebyshevNodes returns the positive Chebyshev points of a run, and the matrices
// that take an even and an odd function from there to the samples, by the
// barycentric formula.
func chebyshevNodes(samples []float64) (nodes, even, odd []float64) {
	nodes, weights := make([]float64, halfNodes), make([]float64, halfNodes)
	for j := range nodes {
		sin, cos := math.Sincos(math.Pi * (float64(j) + 0.5) / (2 * halfNodes))
		nodes[j], weights[j] = halfRun*cos, sin*float64(1-2*(j%2))
	}
	even, odd = make([]float64, halfNodes*halfRun), make([]float64, halfNodes*halfRun)
	for k, tau := range samples {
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
	return nodes, even, odd
}

// fill sets dst[k] = s(start + k·spacing) for k < chunkLen.
func (s *sineSum) fill(dst []float64, start float64) {
	count := len(s.frequencies)
	for j, omega := range s.frequencies {
		s.phase[j] = phasor(omega * (start + (halfRun-0.5)*s.spacing))
	}
	for r := range chunkRuns {
		sines, cosines, turn := s.even.centres[r*count:][:count], s.odd.centres[r*count:][:count], s.turn[:count]
		for j, z := range s.phase[:count] {
			sines[j], cosines[j], s.phase[j] = imag(z), real(z), z*turn[j]
		}
	}
	s.even.sum(count)
	s.odd.sum(count)
	for r := range chunkRuns {
		run := (*[runLength]float64)(dst[r*runLength:])
		even, odd := (*[halfRun]float64)(s.even.values[r*halfRun:]), (*[halfRun]float64)(s.odd.values[r*halfRun:])
		for k := range halfRun {
			run[halfRun+k], run[halfRun-1-k] = even[k]+odd[k], even[k]-odd[k]
		}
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
