package experiment

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rpi/internal/data"
	"rpi/internal/estimate"
	"rpi/internal/limit"
	"rpi/internal/logfile"
	"rpi/internal/spec"
	"rpi/internal/store"
)

// A recording is data that came from files: logs, or one data.json.
type recording struct {
	*evidence
	stored *store.Data
	record *data.Record

	notes       []string // on how it was read
	windowNotes []string // on how it was cut, for the methods that use windows
}

func (r *recording) dims() (n, m int) {
	if r.stored != nil {
		return r.stored.N, r.stored.M
	}
	return r.record.Dims()
}

// digest identifies the numbers that were read.
func (r *recording) digest() string {
	if r.stored != nil {
		return digest(fmt.Sprint(*r.stored))
	}
	hash := sha256.New()
	for _, s := range r.record.Segments {
		for _, series := range append(s.Series(), s.T) {
			_ = binary.Write(hash, binary.LittleEndian, series) // a hash takes every write
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// recordings keeps the variants of a sweep from reading one log many times.
type recordings map[string]*recording

func (cache recordings) read(ctx context.Context, s *spec.Spec) (r *recording, err error) {
	key := (&spec.Spec{Log: s.Log, Sampling: s.Sampling}).YAML(".")
	if cache[key] != nil {
		return cache[key], nil
	}
	if s.Log.Stored() {
		r, err = readStored(s.Log.Files[0])
	} else {
		r, err = readLogs(ctx, s)
	}
	cache[key] = r
	return r, err
}

func readStored(path string) (*recording, error) {
	stored, err := store.ReadData(path)
	if err != nil {
		return nil, err
	}
	return &recording{stored: stored, evidence: newEvidence(func() (*data.Windows, error) { return stored.Windows(), nil }, nil, false)}, nil
}

func readLogs(ctx context.Context, s *spec.Spec) (*recording, error) {
	r := &recording{record: &data.Record{}}
	for _, path := range s.Log.Files {
		if err := r.addLog(ctx, path, s.Log); err != nil {
			return nil, err
		}
	}
	if err := r.subtractOffset(s); err != nil {
		return nil, err
	}
	doubts := r.decideHold(s.Log.Hold)
	if r.record.Held {
		r.record.Segments = r.split("the log", r.record.Segments, data.Segment.SplitAtDrops)
	}
	windows := r.cut(s.Sampling)
	r.evidence = newEvidence(func() (*data.Windows, error) {
		if len(windows) == 0 {
			return nil, errors.New("the log is shorter than one window; lower sampling.dt")
		}
		if err := limit.WindowValues.Check(float64(len(windows)*data.WindowValues(r.record.Dims())), "numbers in the data matrices"); err != nil {
			return nil, fmt.Errorf("%w; raise sampling.dt", err)
		}
		return r.record.Integrate(windows), nil
	}, r.record, true)
	r.doubts = doubts
	return r, nil
}

func (r *recording) addLog(ctx context.Context, path string, log *spec.Log) error {
	whole, err := logfile.Read(ctx, path, logfile.Columns{Time: log.Time, States: log.States, Inputs: log.Inputs})
	if err != nil {
		return err
	}
	if len(r.record.Segments) > 0 {
		if n, m := r.record.Dims(); n != len(whole.X) || m != len(whole.U) {
			return fmt.Errorf("%s has %d states and %d inputs, but %s has %d and %d; the logs must be of one plant", path, len(whole.X), len(whole.U), log.Files[0], n, m)
		}
	}
	const huge = limit.Magnitude
	for _, series := range append(whole.Series(), whole.T) {
		if size := floats.Norm(series, math.Inf(1)); size > huge || size > 0 && size < 1/huge {
			return fmt.Errorf("%s has a column of size %g, past the limit of %g to %g; use other units", path, size, 1/huge, huge)
		}
	}
	r.record.Segments = append(r.record.Segments, r.split(path, []data.Segment{whole}, data.Segment.SplitAtGaps)...)
	return limit.SampleValues.Check(float64(r.record.Len()*(1+len(whole.X)+len(whole.U))), "sampled values")
}

// split breaks segments at their gaps, says so, and drops lone samples.
func (r *recording) split(name string, segments []data.Segment, atGaps func(data.Segment) []data.Segment) []data.Segment {
	var all []data.Segment
	var starts []float64
	for _, s := range segments {
		parts := atGaps(s)
		for _, part := range parts[:len(parts)-1] {
			starts = append(starts, part.T[part.Len()-1])
		}
		all = append(all, parts...)
	}
	if len(starts) > 0 {
		r.notes = append(r.notes, fmt.Sprintf("%s has %d gap(s) in time, the first after t = %.10g; the record is split there", name, len(starts), starts[0]))
	}
	return slices.DeleteFunc(all, func(s data.Segment) bool { return s.Len() < 2 })
}

func (r *recording) subtractOffset(s *spec.Spec) error {
	n, m := r.record.Dims()
	x, u := s.Log.OffsetX, s.Log.OffsetU
	if x != nil && len(x) != n || u != nil && len(u) != m {
		return s.Errorf([]string{"log", "offset"}, "log.offset must list %d numbers for x and %d for u, as the log has", n, m)
	}
	point := make([]float64, n+m)
	copy(point, x)
	copy(point[n:], u)
	if s.Log.SubtractMean {
		point = r.record.Means()
	}
	r.record.Subtract(point)
	return nil
}

// decideHold reads the inputs as held or smooth. The wrong reading shifts them by
// half a step, which biases every method, so the data is asked even when the
// spec has said. It returns a doubt if the two disagree.
func (r *recording) decideHold(stated *bool) []string {
	looksSmooth, looksHeld := estimate.CompareHold(r.record)
	switch {
	case stated == nil && (looksHeld || r.record.IsStaircase()):
		r.record.Held = true
		r.notes = append(r.notes, "the inputs look held between samples, and are read so; log.hold says otherwise")
	case stated != nil:
		if r.record.Held = *stated; *stated && looksSmooth || !*stated && looksHeld {
			return []string{fmt.Sprintf("the log looks as if log.hold should be %t; check how the inputs were applied between samples", !*stated)}
		}
	}
	return nil
}

// cut chooses the windows where the spec does not.
func (r *recording) cut(sampling spec.Sampling) []data.Window {
	dt := sampling.Dt
	if dt == 0 && sampling.Windows > 0 {
		for _, s := range r.record.Segments {
			dt += s.Duration() / float64(sampling.Windows)
		}
	} else if dt == 0 {
		dt = r.record.SuggestDt()
	}
	windows := r.record.Cut(dt)
	if sampling.Dt == 0 {
		r.windowNotes = []string{fmt.Sprintf("the log is cut into %d windows of %.4g; sampling.dt sets another length", len(windows), dt)}
	} else if sampling.Windows > 0 && sampling.Windows != len(windows) {
		r.windowNotes = []string{fmt.Sprintf("the log holds %d windows of %v, not the %d of sampling.windows; all are used", len(windows), dt, sampling.Windows)}
	}
	return windows
}

// checkRecording refuses a method that cannot work from files, and passes on
// what the reader noted.
func (s *Study) checkRecording() error {
	if s.method.needs == theModel || s.method.needs == thePlant {
		return s.Errorf([]string{"iteration", "method"}, "the method %s needs the plant itself, and cannot learn from %s; use indirect, off-policy or value-iteration",
			s.method.name, s.Log.Files[0])
	}
	s.Warnings = append(s.Warnings, s.recorded.notes...)
	if s.method.needs == theWindows {
		s.Warnings = append(s.Warnings, s.recorded.windowNotes...)
	}
	if stored := s.recorded.stored; stored != nil {
		if s.method.needs == theSamples {
			s.warn("%s holds only windows, from which %s cannot reject a disturbance; give it trajectory.csv", s.Log.Files[0], s.method.name)
		}
		if s.Plant != nil && stored.Plant != "" && stored.Plant != s.plantDigest() {
			s.warn("%s was simulated on another plant than that of the spec %s, which the errors are measured against; the spec.yaml beside it has its own", s.Log.Files[0], s.Name)
		}
	}
	return nil
}
