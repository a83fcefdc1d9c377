package testbed

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"rpi/internal/numeric/timeseries"
)

// resultFolder is where rpi is told to write, within the folder of a log.
const resultFolder = "out"

// Write saves a log as log.csv in a folder, with a spec that names it, and returns the
// path of the spec. The given text holds the spec's other keys. A row whose time is NaN
// is left out.
func Write(folder string, log timeseries.Segment, spec string) (string, error) {
	if err := os.WriteFile(filepath.Join(folder, "log.csv"), formatCSV(log), 0o600); err != nil {
		return "", err
	}
	path := filepath.Join(folder, "rig.yaml")
	return path, os.WriteFile(path, []byte(spec+"log: {file: log.csv}\n"), 0o600)
}

// formatCSV returns a log as a table with the columns t, x1, x2, …, u1, u2, ….
func formatCSV(log timeseries.Segment) []byte {
	text := []byte("t")
	for i := range log.X {
		text = fmt.Appendf(text, ",x%d", i+1)
	}
	for j := range log.U {
		text = fmt.Appendf(text, ",u%d", j+1)
	}

	series := log.Series()
	for k, time := range log.T {
		if math.IsNaN(time) {
			continue
		}
		text = fmt.Appendf(text, "\n%.9g", time)
		for _, values := range series {
			text = fmt.Appendf(text, ",%.9g", values[k])
		}
	}
	return text
}

// A scalarLog collects the log of a plant with one sensor and one input.
type scalarLog struct{ t, y, u []float64 }

func (l *scalarLog) add(t, y, u float64) {
	l.t = append(l.t, t)
	l.y = append(l.y, y)
	l.u = append(l.u, u)
}

func (l *scalarLog) segment() timeseries.Segment {
	return timeseries.Segment{T: l.t, X: [][]float64{l.y}, U: [][]float64{l.u}}
}

// inTempFolder calls work with a new folder, and removes the folder afterwards.
func inTempFolder[T any](work func(folder string) (T, error)) (result T, err error) {
	folder, err := os.MkdirTemp("", "rpi-trial")
	if err != nil {
		return result, err
	}
	result, err = work(folder)
	return result, errors.Join(err, os.RemoveAll(folder))
}
