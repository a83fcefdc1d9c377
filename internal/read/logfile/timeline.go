package logfile

import (
	"cmp"
	"fmt"
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat"
)

// restartGap is how many steps are left between the parts of a log whose device started
// again, so that the parts stand apart in a figure and for the continuous learners.
const restartGap = 50

// A timeline carries a clock on where it wraps or starts again.
type timeline struct {
	offset        float64 // what is added to the times as they are written
	wraps, resets int
	resetRows     []int   // the rows at which the clock started again
	firstOfPart   int     // the row at which the clock last started
	firstTime     float64 // as it was written there
}

// carryOn turns a time as it is written into one on the timeline.
func (s *samples) carryOn(time *float64) error {
	t, last := s.series[0], s.len()-1
	now, before := *time, t[last]-s.offset
	if last == 0 {
		s.firstTime = before
	}
	switch step := (t[last] - t[0]) / float64(max(1, last)); {
	case s.resets > 0 && s.firstOfPart == last && now-before > 10*step:
		return errStray
	case now+s.offset >= t[last]:
	case wrapping(before, now, step) > 0:
		s.offset, s.wraps = s.offset+wrapping(before, now, step), s.wraps+1
	case last-s.firstOfPart >= 10 && now >= 0 && (now < before/20 || now <= s.firstTime+2*step && now < before/2):
		s.offset, s.resets, s.firstOfPart, s.firstTime = t[last]+restartGap*step-now, s.resets+1, last+1, now
		s.resetRows = append(s.resetRows, last+1)
	default:
		return errBackwards
	}
	*time += s.offset
	return nil
}

// wrapping returns the period of a clock that goes from one time to a lower one by an
// ordinary step, or 0. It counts in 16 or 32 bits, perhaps scaled to seconds, or through a day.
func wrapping(before, now, step float64) float64 {
	for _, period := range []float64{1 << 16, 1 << 32, 1 << 16 / 1e3, 1 << 32 / 1e3, 1 << 32 / 1e6, 86400, 86400e3} {
		if taken := now + period - before; before < period && taken > step/4 && taken < cmp.Or(4*step, period/16) {
			return period
		}
	}
	return 0
}

// mendClock evens out times of arrival, splits the log where the device said that it
// started again, and notes all that was done to the clock.
func (s *samples) mendClock(log *Log) {
	if s.arrivals && s.dt == 0 && evenOut(log.T) {
		log.note("the time stamps come in bursts, so the rows are assumed to be evenly spaced")
	}
	restartRows := slices.Concat(s.resetRows, s.restarts)
	step, shift := log.MeanStep(), 0.0
	for k := 1; k < log.Len() && len(s.restarts)+int(shift/step) > 0; k++ {
		if len(s.restarts) > 0 && s.restarts[0] == k {
			if s.restarts = s.restarts[1:]; log.T[k]+shift-log.T[k-1] < restartGap/2*step {
				shift, s.resets = shift+restartGap*step, s.resets+1
			}
		}
		log.T[k] += shift
	}
	for _, row := range restartRows {
		if row < log.Len() {
			log.Restarts = append(log.Restarts, log.T[row])
		}
	}
	if s.wraps > 0 {
		log.note("the clock rolls over %d time(s), so the times were unwrapped", s.wraps)
	}
	if s.resets > 0 {
		log.note("the device restarts %d time(s); the log is split at each restart, and its time continues after a gap", s.resets)
	}
}

// evenOut spaces stamps evenly between the pauses of a capture, unless they nearly are.
// The last line of a burst has waited least, so the rate comes from those.
func evenOut(t []float64) bool {
	mean := (t[len(t)-1] - t[0]) / float64(len(t)-1)
	var waits []float64
	for k := 1; k < len(t); k++ {
		if wait := t[k] - t[k-1]; wait > mean/2 {
			waits = append(waits, wait)
		}
	}
	if len(waits) == len(t)-1 || len(waits) == 0 {
		return false
	}
	slices.Sort(waits)
	pause, from := 4*waits[len(waits)*9/10], 0
	for to := 1; to <= len(t); to++ {
		if to < len(t) && t[to]-t[to-1] <= pause {
			continue
		}
		var rows, times []float64
		for k := from; k < to; k++ {
			if k+1 == to || t[k+1]-t[k] > mean/2 {
				rows, times = append(rows, float64(k-from)), append(times, t[k])
			}
		}
		start, step := stat.LinearRegression(rows, times, nil, false)
		if !(step > 0) {
			step = mean
		}
		if from == 0 || !(start > t[from-1]) {
			start = max(t[from], t[max(0, from-1)]+float64(min(from, 1))*step)
		}
		for k := from; k < to; k++ {
			t[k] = start + float64(k-from)*step
		}
		from = to
	}
	return true
}

// keep cuts out the rows between two times, which may be nil.
func (l *Log) keep(from, to *float64) error {
	first, end, slack := 0, l.Len(), 1e-6*l.MeanStep()
	if from != nil {
		first = sort.SearchFloat64s(l.T, *from-slack)
	}
	if to != nil {
		end = sort.SearchFloat64s(l.T, *to+slack)
	}
	if end-first < 2 {
		return fmt.Errorf("--from and --to (log.from, log.to) leave fewer than two rows; the time runs from %.10g to %.10g", l.T[0], l.T[l.Len()-1])
	}
	l.Segment = l.Slice(first, end)
	return l.checkFilled()
}
