package experiment

import (
	"context"
	"slices"
	"sync"

	"rpi/internal/data"
	"rpi/internal/estimate"
	"rpi/internal/sim"
)

// evidence is one set of data. What is derived from it is computed on first use,
// and then serves every gain and method.
type evidence struct {
	// compressed returns an error if the rank condition fails.
	compressed func() (*data.Compressed, error)

	fromWindows, fromSamples func() (*estimate.Model, error) // the second is nil without samples

	// measured is set if the windows were integrated from samples, which every
	// method could then have seen.
	measured bool

	doubts []string // about how the data was read
}

func newEvidence(windows func() (*data.Windows, error), record *data.Record, measured bool) *evidence {
	windows = sync.OnceValues(windows)
	e := &evidence{measured: measured}
	e.compressed = sync.OnceValues(func() (*data.Compressed, error) {
		w, err := windows()
		if err != nil {
			return nil, err
		}
		if !w.Finite() {
			return nil, errHugeData
		}
		compressed := w.Compress()
		return compressed, compressed.CheckRank()
	})
	e.fromWindows = sync.OnceValues(func() (*estimate.Model, error) {
		w, err := windows()
		if err != nil {
			return nil, err
		}
		return estimate.FromWindows(w)
	})
	if record != nil {
		e.fromSamples = sync.OnceValues(func() (*estimate.Model, error) { return estimate.FromRecord(record) })
	}
	return e
}

// model returns the best estimate of the plant that a method's data allows. That
// does not depend on whether another method of a sweep had the samples kept.
func (e *evidence) model(m method) (*estimate.Model, error) {
	if e.fromSamples != nil && (e.measured || m.needs == theSamples) {
		return e.fromSamples()
	}
	return e.fromWindows()
}

func simulatedEvidence(response *sim.Response, xi float64, noisy bool) *evidence {
	windows, record := response.At(xi)
	return newEvidence(func() (*data.Windows, error) { return windows, nil }, record, noisy)
}

// gather gets the data for studies that share it, and returns the evidence for
// each ξ. That is nil if none of them needs data.
func gather(ctx context.Context, studies []*Study, seed int64, xis []float64, progress func(float64)) (func(xi float64) *evidence, error) {
	if recorded := studies[0].recorded; recorded != nil {
		return func(float64) *evidence { return recorded.evidence }, nil
	}
	first := slices.IndexFunc(studies, func(s *Study) bool { return s.method.needs != theModel })
	if first < 0 {
		return func(float64) *evidence { return nil }, nil
	}
	setup := studies[first].Setup(seed)
	record := slices.ContainsFunc(studies, func(s *Study) bool { return s.method.needs == theSamples })
	response, err := sim.Run(ctx, setup, sim.Options{Xi: xis, Record: record, Progress: progress})
	if err != nil {
		return nil, studies[first].locate(err)
	}
	return func(xi float64) *evidence { return simulatedEvidence(response, xi, setup.Noisy()) }, nil
}
