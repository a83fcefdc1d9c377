package logfile

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/read/textfile"
)

// A choice is the signals to read: the time unless it is given by dt, then the
// states, then the inputs.
type choice struct {
	names    []string // for results
	states   int
	dt       float64
	from, to *float64
	notes    []string
}

// clocks returns how many of the signals are the time.
func (c choice) clocks() int {
	if c.dt > 0 {
		return 0
	}
	return 1
}

func (c choice) checkSize(rows int) error {
	return errors.Join(
		limit.LearnedStates.Check(float64(c.states), "states"),
		limit.LearnedStates.Check(float64(len(c.names)-c.clocks()-c.states), "inputs"),
		limit.SampleValues.Check(float64(rows)*float64(len(c.names)), "sampled values"),
	)
}

// samples gathers rows into series, whatever file they come from.
type samples struct {
	choice
	series [][]float64
	steps  int

	timeline
	arrivals bool  // the times are those of arrival
	restarts []int // the rows before which the device started again
}

func newSamples(c choice, rows int) *samples {
	s := &samples{choice: c}
	for range c.names {
		s.series = append(s.series, make([]float64, 0, rows))
	}
	return s
}

func (s *samples) len() int { return len(s.series[0]) }

var (
	errBackwards = errors.New("time runs backwards")
	errStray     = errors.New("time runs backwards in the row before this one; correct or delete that row")
	errRepeats   = errors.New("the time repeats")
)

func (s *samples) append(row []float64) {
	for i, v := range row {
		s.series[i] = append(s.series[i], v)
	}
}

// add appends a row. A step test may write one instant twice, before and after its
// input changes, and the later row then holds from that instant on.
func (s *samples) add(row []float64) error {
	last := s.len() - 1
	if s.dt == 0 && last >= 0 {
		if err := s.carryOn(&row[0]); err != nil {
			return err
		}
	}
	if s.dt > 0 || last < 0 || row[0] > s.series[0][last] || s.arrivals {
		s.append(row)
		return limit.SampleValues.Check(float64((last+2)*len(row)), "sampled values")
	}
	changed := false
	for i, v := range row {
		earlier := &s.series[i][last]
		differs := v < *earlier || v > *earlier // a missing reading differs from nothing
		if differs && i <= s.states {
			return errRepeats
		}
		if changed = changed || differs; !math.IsNaN(v) {
			*earlier = v
		}
	}
	if changed {
		s.steps++
	}
	return nil
}

// explainTime puts the times, as they were written, into an error of add.
func explainTime(err error, before, now string) error {
	switch {
	case errors.Is(err, errBackwards):
		return fmt.Errorf("%w, from %s to %s; sort the rows, or give each recording its own file", err, before, now)
	case errors.Is(err, errRepeats):
		return fmt.Errorf("the time %s repeats with different sensor readings; "+
			"remove one of the rows, or save the times with more digits", now)
	}
	return err
}

// log drops the rows at the end that hold no reading, as below a short column.
func (s *samples) log() (*Log, error) {
	signals, names, count := s.series[s.clocks():], s.names[s.clocks():], s.len()
	for count > 0 && !slices.ContainsFunc(signals, func(series []float64) bool { return !math.IsNaN(series[count-1]) }) {
		count--
	}
	if count < 2 || s.dt == 0 && s.series[0][0] == s.series[0][count-1] {
		return nil, errors.New("there is only one row of samples")
	}
	whole := timeseries.Segment{T: s.series[0], X: signals[:s.states], U: signals[s.states:]}
	if s.dt > 0 {
		whole.T = make([]float64, count)
		for k := range whole.T {
			whole.T[k] = float64(k) * s.dt
		}
	}
	log := &Log{whole.Slice(0, count), names[:s.states], names[s.states:], s.steps, s.notes}
	s.mendClock(log)
	log.holdChanges()
	return log, log.keep(s.from, s.to)
}

func (l *Log) checkFilled() error {
	for i, series := range l.Series() {
		if !slices.ContainsFunc(series, func(v float64) bool { return !math.IsNaN(v) }) {
			return fmt.Errorf("the column %s is empty", textfile.Quote(slices.Concat(l.StateNames, l.InputNames)[i]))
		}
	}
	return nil
}

func (l *Log) note(format string, args ...any) {
	l.Notes = append(l.Notes, fmt.Sprintf(format, args...))
}
