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
)

// A sineSum samples s(t) = Σ sin(ωt) on an even grid. Around a centre c,
//
//	s(c ± τ) = Σ sin(ωc)·cos(ωτ) ± Σ cos(ωc)·sin(ωτ),
//
// so with cos(ωτ) and sin(ωτ) in tables, two matrix products give many runs of
// samples at one multiply-add per sine and sample. Each chunk takes its phases
// afresh from the clock, so nothing drifts however long the run.
type sineSum struct {
	frequencies []float64
	spacing     float64
	runTurn     []complex128 // e^{iω·runLength·spacing}

	cosOffset, sinOffset []float64 // frequencies × halfRun, at τ = (k+½)·spacing
	sinCentre, cosCentre []float64 // chunkRuns × frequencies
	even, odd            []float64 // chunkRuns × halfRun
}

func newSineSum(frequencies []float64, spacing float64) *sineSum {
	count := len(frequencies)
	s := &sineSum{
		frequencies: frequencies, spacing: spacing, runTurn: make([]complex128, count),
		cosOffset: make([]float64, count*halfRun), sinOffset: make([]float64, count*halfRun),
		sinCentre: make([]float64, chunkRuns*count), cosCentre: make([]float64, chunkRuns*count),
		even: make([]float64, chunkRuns*halfRun), odd: make([]float64, chunkRuns*halfRun),
	}
	for j, omega := range frequencies {
		s.runTurn[j] = phasor(omega * runLength * spacing)
		rotate(s.sinOffset[j*halfRun:], s.cosOffset[j*halfRun:], 1, halfRun, phasor(omega*spacing/2), phasor(omega*spacing))
	}
	return s
}

// fill sets dst[k] = s(start + k·spacing) for k < chunkLen.
func (s *sineSum) fill(dst []float64, start float64) {
	count := len(s.frequencies)
	if count == 0 {
		clear(dst)
		return
	}
	centre := start + (halfRun-0.5)*s.spacing
	for j, omega := range s.frequencies {
		rotate(s.sinCentre[j:], s.cosCentre[j:], count, chunkRuns, phasor(omega*centre), s.runTurn[j])
	}
	kernel.Mul(chunkRuns, halfRun, count, s.sinCentre, count, s.cosOffset, halfRun, s.even, halfRun)
	kernel.Mul(chunkRuns, halfRun, count, s.cosCentre, count, s.sinOffset, halfRun, s.odd, halfRun)
	for r := range chunkRuns {
		run := (*[runLength]float64)(dst[r*runLength:])
		even, odd := (*[halfRun]float64)(s.even[r*halfRun:]), (*[halfRun]float64)(s.odd[r*halfRun:])
		for k := range halfRun {
			run[halfRun+k], run[halfRun-1-k] = even[k]+odd[k], even[k]-odd[k]
		}
	}
}

// phasor returns e^{iθ}.
func phasor(theta float64) complex128 {
	sin, cos := math.Sincos(theta)
	return complex(cos, sin)
}

// rotate writes the sines and cosines of z, z·turn, z·turn², … a stride apart.
func rotate(sines, cosines []float64, stride, count int, z, turn complex128) {
	for k := range count {
		sines[k*stride], cosines[k*stride] = imag(z), real(z)
		z *= turn
	}
}
