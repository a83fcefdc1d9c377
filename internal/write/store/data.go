package store

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strconv"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/write/result"
)

// ReadData reads a data.json, and checks the shapes of its data matrices.
func ReadData(path string) (*result.Data, error) {
	d, err := readJSON[result.Data](path, result.Format)
	if err != nil {
		return nil, err
	}
	windows := len(d.Ixx)
	if d.N < 1 || d.M < 1 || windows == 0 {
		return nil, fmt.Errorf("%s is not a data.json from rpi simulate: it lacks n, m or I_xx", path)
	}
	if err := limit.LearnedStates.Check(float64(max(d.N, d.M)), "states or inputs"); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}

	deltaColumns, xxColumns, xuColumns := matrix.SvecLen(d.N), d.N*d.N, d.N*d.M
	valid := hasShape(d.DeltaXX, windows, deltaColumns) &&
		hasShape(d.Ixx, windows, xxColumns) &&
		hasShape(d.Ixu, windows, xuColumns)
	if !valid {
		return nil, fmt.Errorf("%s is damaged: delta_xx, I_xx and I_xu must have the same number of rows, "+
			"and %d, %d and %d columns", path, deltaColumns, xxColumns, xuColumns)
	}
	return d, nil
}

// Trajectory returns the trajectory.csv of a segment. The columns of its X are named by
// the letter, which is x for states and y for sensors.
func Trajectory(s timeseries.Segment, letter string) File {
	header := row{}.text("t")
	for i := range s.X {
		header = header.text(letter + strconv.Itoa(i+1))
	}
	for i := range s.U {
		header = header.text("u" + strconv.Itoa(i+1))
	}
	header = header.end()

	write := func(w io.Writer) error {
		if _, err := w.Write(header); err != nil {
			return err
		}
		series := s.Series()
		var r row
		for k := range s.Len() {
			r = r[:0].number(s.T[k])
			for _, values := range series {
				r = r.number(values[k])
			}
			if _, err := w.Write(r.end()); err != nil {
				return err
			}
		}
		return nil
	}
	return File{Name: TrajectoryFile, Write: write}
}

// CheckWhole returns an error if a table that rpi wrote does not end with a line break.
// Its last number may then have lost digits, which no parser would notice. A file that
// cannot be read passes, since its reader will report that.
func CheckWhole(path string) error {
	last, err := lastByte(path)
	if err == nil && last != "\n" {
		return cutShort(path)
	}
	return nil
}

// lastByte returns the last byte of a file, or "" if the file is empty.
func lastByte(path string) (string, error) {
	info, err := os.Stat(path)
	if err != nil {
		return "", err
	}
	var last bytes.Buffer
	err = copyRange(&last, path, max(0, info.Size()-1), info.Size())
	return last.String(), err
}

// Gain returns the gain.csv of K. It holds bare numbers, which MATLAB, Octave and NumPy
// load as they are. For a nil K it removes the file of an earlier run.
func Gain(k result.Matrix) File {
	if k == nil {
		return removal(GainFile)
	}
	var r row
	for _, values := range k {
		for _, v := range values {
			r = r.number(v)
		}
		r = r.end()
	}
	return Bytes(GainFile, r)
}
