package method

import (
	"sync"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/solver"
	"rpi/internal/solver/statefit"
)

// Evidence is one set of data, as a method may see it. What is derived from it is
// computed on first use, and then serves every gain.
type Evidence struct {
	// Compressed returns an error if the rank condition fails.
	Compressed func() (*timeseries.Compressed, error)

	// Lookahead takes its place for a discrete plant.
	Lookahead func() (*solver.Lookahead, error)

	// These are the data as it came. Each is nil if there is none.
	Windows func() (*timeseries.Windows, error)
	Steps   *timeseries.Steps

	// Estimate returns the best estimate of the plant that the data allows.
	Estimate func() (*statefit.Model, error)
}

// Data is one set of data for all methods.
type Data struct{ usual, sampled Evidence }

// NewData takes the windows, and the samples or nil. Measured says that the
// windows were integrated from the samples, which every method could then have seen.
func NewData(windows func() (*timeseries.Windows, error), record *timeseries.Record, measured bool) *Data {
	windows = sync.OnceValues(windows)
	d := &Data{usual: Evidence{Windows: windows}}
	if record != nil {
		d.usual.Steps = new(record.Steps())
	}
	d.usual.Compressed = sync.OnceValues(func() (*timeseries.Compressed, error) {
		w, err := windows()
		if err != nil {
			return nil, err
		}
		if !w.Finite() {
			return nil, timeseries.ErrHuge
		}
		compressed := w.Compress()
		return compressed, compressed.CheckRank()
	})
	d.usual.Estimate = sync.OnceValues(func() (*statefit.Model, error) {
		w, err := windows()
		if err != nil {
			return nil, err
		}
		return statefit.FromWindows(w)
	})
	if d.sampled = d.usual; record != nil {
		d.sampled.Estimate = sync.OnceValues(func() (*statefit.Model, error) { return statefit.FromRecord(record) })
	}
	if measured {
		d.usual = d.sampled
	}
	return d
}

// NewDiscreteData takes the samples of a discrete plant.
func NewDiscreteData(steps timeseries.Steps) *Data {
	e := Evidence{
		Steps:     &steps,
		Lookahead: sync.OnceValues(func() (*solver.Lookahead, error) { return solver.NewLookahead(steps) }),
		Estimate:  sync.OnceValues(func() (*statefit.Model, error) { return statefit.FromSteps(steps) }),
	}
	return &Data{e, e}
}

// For returns the evidence for a need. That does not depend on whether another
// method of a sweep had the samples kept.
func (d *Data) For(need Need) *Evidence {
	switch need {
	case Model:
		return nil
	case Samples:
		return &d.sampled
	}
	return &d.usual
}
