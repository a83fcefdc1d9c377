package logfile

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
)

// ReadAll reads the logs of one plant, and returns what was noted about them.
func ReadAll(ctx context.Context, paths []string, columns Columns) (logs []*Log, notes []string, err error) {
	values := 0
	for _, path := range paths {
		log, err := Read(ctx, path, columns)
		if err != nil {
			return nil, nil, err
		}
		logs, values = append(logs, log), values+log.Len()*(1+len(log.X)+len(log.U))
		if first := logs[0]; len(first.X) != len(log.X) || len(first.U) != len(log.U) {
			return nil, nil, fmt.Errorf("%s has %d sensors and %d inputs, but %s has %d and %d; the logs must be of one plant",
				path, len(log.X), len(log.U), paths[0], len(first.X), len(first.U))
		}
		if err := cmp.Or(checkMagnitudes(path, log.Segment), limit.SampleValues.Check(float64(values), "sampled values")); err != nil {
			return nil, nil, err
		}
		for _, note := range log.Notes {
			notes = append(notes, path+": "+note)
		}
	}
	return logs, notes, nil
}

func checkMagnitudes(path string, s timeseries.Segment) error {
	const huge = limit.Magnitude
	for _, series := range append(s.Series(), s.T) {
		size := 0.0
		for _, v := range series {
			if math.Abs(v) > size { // as a missing reading never is
				size = math.Abs(v)
			}
		}
		if size > huge || size > 0 && size < 1/huge {
			return fmt.Errorf("%s has a column whose largest magnitude is %g, past the limit of %g to %g; use other units",
				path, size, 1/huge, huge)
		}
	}
	return nil
}
