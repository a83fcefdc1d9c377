package store

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/write/result"
)

// ReadData reads a data.json.
func ReadData(path string) (*result.Data, error) {
	d, err := readJSON[result.Data](path, result.Format)
	if err != nil {
		return nil, err
	}
	count := len(d.Ixx)
	if d.N < 1 || d.M < 1 || count == 0 {
		return nil, fmt.Errorf("%s is not a data.json from rpi simulate: it lacks n, m or I_xx", path)
	}
	if err := limit.LearnedStates.Check(float64(max(d.N, d.M)), "states or inputs"); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if s := matrix.SvecLen(d.N); !hasShape(d.DeltaXX, count, s) || !hasShape(d.Ixx, count, d.N*d.N) || !hasShape(d.Ixu, count, d.N*d.M) {
		return nil, fmt.Errorf("%s is damaged: delta_xx, I_xx and I_xu must have the same number of rows, and %d, %d and %d columns", path, s, d.N*d.N, d.N*d.M)
	}
	return d, nil
}

// Trajectory returns the trajectory.csv for a segment, whose X is named by the letter.
func Trajectory(s timeseries.Segment, letter string) File {
	header := []string{"t"}
	for i := range s.X {
		header = append(header, letter+strconv.Itoa(i+1))
	}
	for i := range s.U {
		header = append(header, "u"+strconv.Itoa(i+1))
	}
	return File{TrajectoryFile, func(w io.Writer) error {
		_, err := io.WriteString(w, strings.Join(header, ",")+"\n")
		series := s.Series()
		var r row
		for k := 0; k < s.Len() && err == nil; k++ {
			r = r[:0].number(s.T[k])
			for _, values := range series {
				r = r.number(values[k])
			}
			_, err = w.Write(r.end())
		}
		return err
	}}
}

// CheckWhole returns an error if a table that rpi wrote ends within a row.
func CheckWhole(path string) error {
	var last bytes.Buffer
	if info, err := os.Stat(path); err == nil && copyPart(&last, path, max(0, info.Size()-1), info.Size()) == nil && last.String() != "\n" {
		return fmt.Errorf("%s is cut short; make it again", path)
	}
	return nil
}

// Gain returns the gain.csv for K: bare numbers, which MATLAB, Octave and NumPy
// load as they are. For a nil K it removes the file of an earlier run.
func Gain(k result.Matrix) File {
	if k == nil {
		return File{Name: GainFile}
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
