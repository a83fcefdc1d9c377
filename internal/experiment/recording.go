package experiment

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/read/logfile"
	"rpi/internal/read/spec"
	"rpi/internal/solver/external"
	"rpi/internal/solver/statefit"
	"rpi/internal/write/result"
)

// A Recording is data that came from files: logs, or one data.json.
type Recording struct {
	Stored  *result.Data // or else
	Record  *timeseries.Record
	Windows func() (*timeseries.Windows, error)
	Dt      float64 // the length of one

	Notes       []string // on how it was read
	WindowNotes []string // on how it was cut, for the methods that use windows
	Doubts      []string // about how it was read

	// jumpy is set if the inputs are read as smooth by default, and do not look it. Those of a
	// digital loop change at every sample, and with a state unseen neither reading fits.
	jumpy bool

	once  sync.Once
	bench *bench
}

// Dims returns the numbers of states and inputs.
func (r *Recording) Dims() (n, m int) {
	if r.Stored != nil {
		return r.Stored.N, r.Stored.M
	}
	return r.Record.Dims()
}

// AsSampled returns the doubts about a gain that is applied as the log's inputs were,
// if those were held or may have been.
func (r *Recording) AsSampled(ctx context.Context, k *mat.Dense) []string {
	if r.Record == nil || !r.Record.Held && !r.jumpy {
		return nil
	}
	r.once.Do(func() { r.bench = newBench(ctx, r.Record) })
	return r.bench.doubts(k)
}

// Digest identifies the numbers that were read.
func (r *Recording) Digest() string {
	if r.Stored != nil {
		return result.Digest(fmt.Sprint(*r.Stored))
	}
	hash := sha256.New()
	for _, s := range r.Record.Segments {
		for _, series := range append(s.Series(), s.T) {
			_ = binary.Write(hash, binary.LittleEndian, series) // a hash takes every write
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// A Shelf holds what the points of a sweep share, so that none reads a log again.
type Shelf struct {
	Learner *external.Learner // the user's own, or nil

	readStored func(path string) (*result.Data, error)
	known      map[string]*Recording
}

// NewShelf takes the function that reads a data.json.
func NewShelf(readStored func(path string) (*result.Data, error)) *Shelf {
	return &Shelf{readStored: readStored, known: map[string]*Recording{}}
}

// Read returns the data in a spec's log section.
func (shelf *Shelf) Read(ctx context.Context, s *spec.Spec) (r *Recording, err error) {
	key := (&spec.Spec{Log: s.Log, Sampling: s.Sampling}).YAML(".")
	if s.IsDiscrete() {
		key += fmt.Sprint(s.Plant.Dt)
	}
	if shelf.known[key] != nil {
		return shelf.known[key], nil
	}
	if s.Log.Stored() {
		r, err = shelf.stored(s.Log.Files[0])
	} else {
		r, err = readLogs(ctx, s)
	}
	shelf.known[key] = r
	return r, err
}

func (shelf *Shelf) stored(path string) (*Recording, error) {
	d, err := shelf.readStored(path)
	if err != nil {
		return nil, err
	}
	return &Recording{Stored: d, Dt: d.Dt, Windows: func() (*timeseries.Windows, error) {
		return &timeseries.Windows{States: d.N, Inputs: d.M, DeltaXX: matrix.FromRows(d.DeltaXX), Ixx: matrix.FromRows(d.Ixx), Ixu: matrix.FromRows(d.Ixu)}, nil
	}}, nil
}

func readLogs(ctx context.Context, s *spec.Spec) (*Recording, error) {
	logs, notes, err := logfile.ReadAll(ctx, s.Log.Files, s.Log.Columns(false))
	if err != nil {
		return nil, err
	}
	r, stepped := &Recording{Record: &timeseries.Record{}, Notes: notes}, false
	if s.Log.Outputs != nil && s.Log.States == nil {
		r.Notes = append(r.Notes, "the outputs are taken as the states; if the sensors do not see every state, use rpi design")
	}
	for i, log := range logs {
		stepped = stepped || log.Steps > 0
		parts := r.split(s.Log.Files[i], []timeseries.Segment{log.Segment}, timeseries.Segment.SplitAtGaps)
		r.Record.Segments = append(r.Record.Segments, r.mend(s.Log.Files[i], parts)...)
	}
	if len(r.Record.Segments) == 0 {
		return nil, fmt.Errorf("%s has no two whole rows in succession; rpi design can use a log with so many readings missing", s.Log.Files[0])
	}
	if err := r.subtractOffset(s); err != nil {
		return nil, err
	}
	if s.IsDiscrete() {
		return r, r.asSteps(s)
	}
	r.Doubts = r.decideHold(s.Log.Hold, stepped)
	if r.Record.Held {
		r.Record.Segments = r.split("the log", r.Record.Segments, timeseries.Segment.SplitAtDrops)
	}
	windows := r.cut(s.Sampling)
	r.Windows = func() (*timeseries.Windows, error) {
		if len(windows) == 0 {
			return nil, errors.New("the log is shorter than one window; lower sampling.dt")
		}
		if err := limit.WindowValues.Check(float64(len(windows)*timeseries.WindowValues(r.Record.Dims())), "numbers in the data matrices"); err != nil {
			return nil, fmt.Errorf("%w; raise sampling.dt", err)
		}
		return r.Record.Integrate(windows), nil
	}
	return r, nil
}

// mend fills in missing readings where it can, and splits segments where it
// cannot, as at a missing input.
func (r *Recording) mend(name string, segments []timeseries.Segment) []timeseries.Segment {
	states, inputs := timeseries.CountMissing(segments)
	if states+inputs == 0 {
		return segments
	}
	filled := timeseries.FillStates(segments)
	if states > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("%s has %d missing reading(s); %d are filled in from their neighbours, and the record is split at the rest", name, states, filled))
	}
	if inputs > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("%s has %d missing input(s); the record is split there", name, inputs))
	}
	var whole []timeseries.Segment
	for _, s := range segments {
		whole = append(whole, s.SplitAtMissing()...)
	}
	return whole
}

// split breaks segments at their gaps, says so, and drops lone samples.
func (r *Recording) split(name string, segments []timeseries.Segment, atGaps func(timeseries.Segment) []timeseries.Segment) []timeseries.Segment {
	var all []timeseries.Segment
	var starts []float64
	for _, s := range segments {
		parts := atGaps(s)
		for _, part := range parts[:len(parts)-1] {
			starts = append(starts, part.T[part.Len()-1])
		}
		all = append(all, parts...)
	}
	if len(starts) > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("%s has %d gap(s) in time, the first after t = %.10g; the record is split there", name, len(starts), starts[0]))
	}
	return slices.DeleteFunc(all, func(s timeseries.Segment) bool { return s.Len() < 2 })
}

func (r *Recording) subtractOffset(s *spec.Spec) error {
	n, m := r.Record.Dims()
	x, u := s.Log.Offset.X, s.Log.Offset.U
	if x != nil && len(x) != n || u != nil && len(u) != m {
		return s.Errorf([]string{"log", "offset"}, "log.offset must list %d numbers for x and %d for u, as the log has", n, m)
	}
	point := make([]float64, n+m)
	copy(point, x)
	copy(point[n:], u)
	if s.Log.Offset.Mean {
		point = r.Record.Means()
	}
	r.Record.Subtract(point)
	return nil
}

// decideHold reads the inputs as held or smooth. The wrong reading shifts them by
// half a step, which biases every method, so the data is asked even when the
// spec has said. Stepped says that an input changed within an instant. It returns
// a doubt if the two disagree.
func (r *Recording) decideHold(stated *bool, stepped bool) []string {
	looksSmooth, looksHeld := statefit.CompareHold(r.Record)
	switch {
	case stated == nil && (stepped || looksHeld || r.Record.IsStaircase()):
		r.Record.Held = true
		r.Notes = append(r.Notes, "the inputs look held between samples, and are read so; if they were not, set log.hold to false")
	case stated != nil:
		if r.Record.Held = *stated; *stated && looksSmooth || !*stated && looksHeld {
			return []string{fmt.Sprintf("the log looks as if log.hold should be %t; check how the inputs were applied between samples", !*stated)}
		}
	case !looksSmooth:
		longest := timeseries.Longest(r.Record.Segments)
		r.jumpy = slices.ContainsFunc(longest.U, func(u []float64) bool { return !timeseries.IsSmooth(u) })
	}
	return nil
}

// cut chooses the windows where the spec does not.
func (r *Recording) cut(sampling spec.Sampling) []timeseries.Window {
	dt := sampling.Dt
	if dt == 0 && sampling.Windows > 0 {
		for _, s := range r.Record.Segments {
			dt += s.Duration() / float64(sampling.Windows)
		}
	} else if dt == 0 {
		dt = r.Record.SuggestDt()
	}
	windows := r.Record.Cut(dt)
	r.Dt = dt
	if sampling.Dt == 0 {
		r.WindowNotes = []string{fmt.Sprintf("the log is cut into %d windows of %.4g; sampling.dt sets another length", len(windows), dt)}
	} else if sampling.Windows > 0 && sampling.Windows != len(windows) {
		r.WindowNotes = []string{fmt.Sprintf("the log holds %d windows of %v, not the %d of sampling.windows; all are used", len(windows), dt, sampling.Windows)}
	}
	return windows
}
