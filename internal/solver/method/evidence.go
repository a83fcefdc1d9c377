package method

import (
	"sync"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/solver"
	"rpi/internal/solver/statefit"
)

// Evidence is one set of data, as a method may see it. Each function computes its result on
// first use, and that result then serves every initial gain.
type Evidence struct {
	// Windows returns the data matrices of a continuous plant. It is nil for a discrete one.
	Windows func() (*timeseries.Windows, error)

	// Steps holds the samples. It is nil if none were kept.
	Steps *timeseries.Steps

	// Compressed returns the triangular factor of the windows, or an error if they fail the
	// rank condition. It is nil for a discrete plant.
	Compressed func() (*timeseries.Compressed, error)

	// Lookahead returns the regressions for Q-learning. It is nil for a continuous plant.
	Lookahead func() (*solver.Lookahead, error)

	// Estimate returns the best estimate of the plant that these data allow.
	Estimate func() (*statefit.Model, error)
}

// discrete reports whether the data come from a discrete plant.
func (e *Evidence) discrete() bool { return e.Lookahead != nil }

// Data is one set of data, with the Evidence that it offers to each kind of method.
type Data struct {
	forWindows Evidence // for the methods that learn from windows
	forSamples Evidence // the same, but its Estimate uses the samples if there are any
}

// NewData returns the data of a continuous plant. The record holds the samples, and may be
// nil. Measured says that the windows were integrated from those samples. Every method could
// then have seen them, so every estimate of the plant uses them.
func NewData(windows func() (*timeseries.Windows, error), record *timeseries.Record, measured bool) *Data {
	e := windowEvidence(windows)
	if record == nil {
		return &Data{forWindows: e, forSamples: e}
	}

	e.Steps = new(record.Steps())
	d := &Data{forWindows: e, forSamples: e}
	d.forSamples.Estimate = sync.OnceValues(func() (*statefit.Model, error) { return statefit.FromRecord(record) })
	if measured {
		d.forWindows = d.forSamples
	}
	return d
}

// windowEvidence returns the evidence of the windows alone.
func windowEvidence(windows func() (*timeseries.Windows, error)) Evidence {
	windows = sync.OnceValues(windows)
	compress := func() (*timeseries.Compressed, error) {
		w, err := windows()
		if err != nil {
			return nil, err
		}
		if !w.Finite() {
			return nil, timeseries.ErrHuge
		}
		compressed := w.Compress()
		return compressed, compressed.CheckRank()
	}
	estimate := func() (*statefit.Model, error) {
		w, err := windows()
		if err != nil {
			return nil, err
		}
		return statefit.FromWindows(w)
	}
	return Evidence{Windows: windows, Compressed: sync.OnceValues(compress), Estimate: sync.OnceValues(estimate)}
}

// NewDiscreteData returns the data of a discrete plant.
func NewDiscreteData(steps timeseries.Steps) *Data {
	e := Evidence{
		Steps:     &steps,
		Lookahead: sync.OnceValues(func() (*solver.Lookahead, error) { return solver.NewLookahead(steps) }),
		Estimate:  sync.OnceValues(func() (*statefit.Model, error) { return statefit.FromSteps(steps) }),
	}
	return &Data{forWindows: e, forSamples: e}
}

// For returns the evidence for a method with the given need, which is nil for Model. A method
// gets the same estimate of the plant whether or not the samples were kept for another method
// of the same sweep.
func (d *Data) For(need Need) *Evidence {
	switch need {
	case Model:
		return nil
	case Samples:
		return &d.forSamples
	default:
		return &d.forWindows
	}
}
