package experiment

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"sync"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/spec"
	"rpi/internal/solver/external"
	"rpi/internal/write/result"
)

// A Recording is data that came from files: either logs, or one data.json.
type Recording struct {
	Stored *result.Data       // the contents of the data.json; nil for logs
	Record *timeseries.Record // the samples of the logs; nil for a data.json

	// Windows returns the data matrices δ_xx, I_xx and I_xu, and Dt is the length of one
	// window. Neither is set for the log of a discrete plant.
	Windows func() (*timeseries.Windows, error)
	Dt      float64

	Notes       []string // warnings on how the files were read
	WindowNotes []string // warnings on how the logs were cut, for methods that use windows
	Doubts      []string // doubts that the reading casts on any gain learned from it

	// maybeHeld is set if the inputs are read as smooth only by default, and do not look
	// smooth. The inputs of a digital loop change at every sample, and if a state is not
	// logged, then neither the smooth nor the held model fits them.
	maybeHeld bool

	// The sampled models are fitted when the first gain is tried on them.
	fitOnce sync.Once
	sampled sampledModels
}

// Dims returns the numbers of states and inputs.
func (r *Recording) Dims() (n, m int) {
	if r.Stored != nil {
		return r.Stored.N, r.Stored.M
	}
	return r.Record.Dims()
}

// Digest identifies the numbers that were read. It goes into a sweep's stored digest,
// and so must never change.
func (r *Recording) Digest() string {
	if r.Stored != nil {
		return result.Digest(fmt.Sprint(*r.Stored))
	}
	hash := sha256.New()
	for _, segment := range r.Record.Segments {
		for _, series := range append(segment.Series(), segment.T) {
			_ = binary.Write(hash, binary.LittleEndian, series) // Writing to a hash cannot fail.
		}
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// Resources are what studies get from outside their specs: the user's own learner, and
// recorded data. The points of a sweep share them, so that each log is read only once.
type Resources struct {
	Learner *external.Learner // the user's own learner, or nil

	readStored func(path string) (*result.Data, error)
	recordings map[string]*Recording // by recordingKey
}

// NewResources returns resources that use readStored to read a data.json.
func NewResources(readStored func(path string) (*result.Data, error)) *Resources {
	return &Resources{readStored: readStored, recordings: map[string]*Recording{}}
}

// Read returns the data that a spec's log section names.
func (shared *Resources) Read(ctx context.Context, s *spec.Spec) (*Recording, error) {
	key := recordingKey(s)
	if r, ok := shared.recordings[key]; ok {
		return r, nil
	}

	var r *Recording
	var err error
	if s.Log.Stored() {
		r, err = shared.readWindows(s.Log.Files[0])
	} else {
		r, err = readLogs(ctx, s)
	}
	if err != nil {
		return nil, err
	}
	shared.recordings[key] = r
	return r, nil
}

// recordingKey returns, as text, all of a spec that affects how its log is read.
func recordingKey(s *spec.Spec) string {
	relevant := spec.Spec{Log: s.Log, Sampling: s.Sampling}
	key := relevant.YAML(".")
	if s.IsDiscrete() {
		key += fmt.Sprint(s.Plant.Dt)
	}
	return key
}

// readWindows reads a data.json.
func (shared *Resources) readWindows(path string) (*Recording, error) {
	data, err := shared.readStored(path)
	if err != nil {
		return nil, err
	}
	windows := func() (*timeseries.Windows, error) {
		return &timeseries.Windows{
			States:  data.N,
			Inputs:  data.M,
			DeltaXX: matrix.FromRows(data.DeltaXX),
			Ixx:     matrix.FromRows(data.Ixx),
			Ixu:     matrix.FromRows(data.Ixu),
		}, nil
	}
	return &Recording{Stored: data, Windows: windows, Dt: data.Dt}, nil
}
