package sim

import (
	"slices"
	"sync"

	"rpi/internal/numeric/kernel"
)

// The samples of a sum of sines are made in runs, which are symmetric about a centre that
// lies between two samples. A chunk is the runs that are made at once.
const (
	halfRun   = 64 // the samples on each side of a run's centre
	runLen    = 2 * halfRun
	chunkRuns = 32
	chunkLen  = chunkRuns * runLen
)

// A sineSum samples s(t) = Σ sin(ωt), of one sine or more, on an even grid. Around the
// centre c of a run, s has an even and an odd part in the offset τ:
//
//	s(c ± τ) = Σ sin(ωc)·cos(ωτ) ± Σ cos(ωc)·sin(ωτ).
//
// All runs have the same offsets, so cos(ωτ) and sin(ωτ) are kept in tables. Two matrix
// products then give a whole chunk, at one multiply-add for each sine and sample. On the
// fine grid that RK4 needs, it is cheaper still to take the sums at a few Chebyshev nodes
// only, and to interpolate from there.
//
// Each chunk computes its first phases from the time, so that rounding errors do not build
// up however long the simulation is.
type sineSum struct {
	frequencies []float64
	spacing     float64        // the time between samples
	rotation    kernel.Phasors // the factor of e^{iωc} from one run to the next
	even, odd   halfSum
}

// A halfSum is the even or the odd part of a sineSum.
type halfSum struct {
	// table holds cos(ωτ) or sin(ωτ), with a row for each frequency and a column for each τ.
	table []float64

	// interpolation is the matrix from the Chebyshev nodes to the samples. If it is nil, the
	// table's offsets are those of the samples themselves.
	interpolation []float64
}

// A halfScratch is the work space of a halfSum. Each array has a row for each run.
type halfScratch struct {
	atCentres []float64                         // sin(ωc) or cos(ωc), for each frequency
	atNodes   [chunkRuns * maxHalfNodes]float64 // the sum at the Chebyshev nodes
	atSamples [chunkRuns * halfRun]float64      // the sum at the sampleOffsets
}

// scratchPool lets all sums share one pair of work spaces, which then stays in the cache.
var scratchPool = sync.Pool{New: func() any { return new([2]halfScratch) }}

func newSineSum(frequencies []float64, spacing float64) *sineSum {
	count := len(frequencies)
	s := &sineSum{
		frequencies: frequencies,
		spacing:     spacing,
		rotation:    kernel.Phasors{Re: make([]float64, count), Im: make([]float64, count)},
	}

	// The last rule that serves is the cheapest.
	offsets := sampleOffsets()
	radians := Fastest(frequencies) * spacing * halfRun
	for _, rule := range chebyshevRules() {
		savesWork := count > 2*len(rule.nodes)
		accurate := radians <= rule.maxRadians
		if savesWork && accurate {
			offsets = rule.nodes
			s.even.interpolation = rule.even
			s.odd.interpolation = rule.odd
		}
	}

	s.even.table = make([]float64, count*len(offsets))
	s.odd.table = make([]float64, count*len(offsets))
	for j, omega := range frequencies {
		s.rotation.Im[j], s.rotation.Re[j] = sincos(omega * runLen * spacing)
		for k, offset := range offsets {
			at := j*len(offsets) + k
			s.odd.table[at], s.even.table[at] = sincos(omega * spacing * offset)
		}
	}
	return s
}

// sampleOffsets returns the positive offsets τ of a run's samples, in units of the spacing.
// They are in the order that fill needs: ½, 2½, 4½, …, and then 1½, 3½, 5½, ….
func sampleOffsets() []float64 {
	offsets := make([]float64, 0, halfRun)
	for parity := range 2 {
		for k := parity; k < halfRun; k += 2 {
			offsets = append(offsets, float64(k)+0.5)
		}
	}
	return offsets
}

// fill computes the chunk of samples s(start + k·spacing), for k < chunkLen. Those with an
// even k go to atSteps, and those with an odd k to atMidpoints.
func (s *sineSum) fill(atSteps, atMidpoints []float64, start float64) {
	scratch := scratchPool.Get().(*[2]halfScratch)
	defer scratchPool.Put(scratch)
	even, odd := &scratch[0], &scratch[1]

	count := len(s.frequencies)
	size := chunkRuns * count
	even.atCentres = slices.Grow(even.atCentres[:0], size)[:size]
	odd.atCentres = slices.Grow(odd.atCentres[:0], size)[:size]
	s.centrePhases(even.atCentres, odd.atCentres, start)

	s.even.sum(even, count)
	s.odd.sum(odd, count)

	// The mirror image of a step about the centre is a midpoint, and the other way round.
	const middle = halfRun / 2
	for run := range chunkRuns {
		first := run * halfRun
		steps, midpoints := atSteps[first:], atMidpoints[first:]
		evenPart, oddPart := even.atSamples[first:], odd.atSamples[first:]
		kernel.Unfold(steps[middle:], midpoints, evenPart[:middle], oddPart)
		kernel.Unfold(midpoints[middle:], steps, evenPart[middle:halfRun], oddPart[middle:])
	}
}

// centrePhases computes sin(ωc) and cos(ωc) for the chunk that begins at the time start,
// with a row for each run and a column for each frequency.
func (s *sineSum) centrePhases(sines, cosines []float64, start float64) {
	firstCentre := start + (halfRun-0.5)*s.spacing
	for j, omega := range s.frequencies {
		sines[j], cosines[j] = sincos(omega * firstCentre)
	}

	count := len(s.frequencies)
	phasors := func(run int) kernel.Phasors {
		return kernel.Phasors{Re: cosines[run*count:][:count], Im: sines[run*count:][:count]}
	}
	for run := 1; run < chunkRuns; run++ {
		kernel.Turn(phasors(run), phasors(run-1), s.rotation)
	}
}

// sum computes w.atSamples from w.atCentres, which holds count frequencies.
func (h *halfSum) sum(w *halfScratch, count int) {
	if h.interpolation == nil {
		kernel.Mul(chunkRuns, halfRun, count, w.atCentres, count, h.table, halfRun, w.atSamples[:], halfRun)
		return
	}
	nodes := len(h.interpolation) / halfRun
	kernel.Mul(chunkRuns, nodes, count, w.atCentres, count, h.table, nodes, w.atNodes[:], nodes)
	kernel.Mul(chunkRuns, halfRun, nodes, w.atNodes[:], nodes, h.interpolation, halfRun, w.atSamples[:], halfRun)
}
