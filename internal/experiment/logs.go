package experiment

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/read/limit"
	"rpi/internal/read/logfile"
	"rpi/internal/read/spec"
	"rpi/internal/solver/statefit"
)

// readLogs reads a spec's logs of states and inputs, and prepares them for learning. It
// splits them into segments without gaps or missing values, and subtracts the operating
// point. For a continuous plant it then decides whether the inputs were held between
// samples, and cuts the segments into windows.
func readLogs(ctx context.Context, s *spec.Spec) (*Recording, error) {
	logs, notes, err := logfile.ReadAll(ctx, s.Log.Files, s.Log.Columns(false))
	if err != nil {
		return nil, err
	}
	r := &Recording{Record: &timeseries.Record{}, Notes: notes}
	if s.Log.Outputs != nil && s.Log.States == nil {
		r.note("the outputs are taken as the states; if the sensors do not see every state, use rpi design")
	}

	hasJumps := false
	for i, log := range logs {
		name := s.Log.Files[i]
		segments := r.split(name, []timeseries.Segment{log.Segment}, timeseries.Segment.SplitAtGaps)
		segments = r.fillOrSplit(name, segments)
		r.Record.Segments = append(r.Record.Segments, segments...)
		hasJumps = hasJumps || log.Steps > 0
	}
	if len(r.Record.Segments) == 0 {
		return nil, fmt.Errorf("%s has no two consecutive rows without a missing value; "+
			"rpi design can use a log with so many readings missing", s.Log.Files[0])
	}
	if err := r.subtractOffset(s); err != nil {
		return nil, err
	}

	if s.IsDiscrete() {
		r.splitAtDroppedRows()
		return r, r.checkSampleTime(s)
	}
	r.decideHold(s.Log.Hold, hasJumps)
	if r.Record.Held {
		r.splitAtDroppedRows()
	}
	r.cutIntoWindows(s.Sampling)
	return r, nil
}

// note adds a warning on how the logs were read.
func (r *Recording) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// A splitter breaks a segment at its gaps in time.
type splitter func(timeseries.Segment) []timeseries.Segment

// split breaks the segments of the named log at their gaps, and notes that it did so.
// It drops any part that has only one sample.
func (r *Recording) split(name string, segments []timeseries.Segment, atGaps splitter) []timeseries.Segment {
	var all []timeseries.Segment
	var gapStarts []float64
	for _, segment := range segments {
		parts := atGaps(segment)
		for _, part := range parts[:len(parts)-1] {
			gapStarts = append(gapStarts, part.T[part.Len()-1])
		}
		all = append(all, parts...)
	}
	if len(gapStarts) > 0 {
		r.note("%s has %d gap(s) in time, the first after t = %.10g; the record is split there",
			name, len(gapStarts), gapStarts[0])
	}
	return slices.DeleteFunc(all, func(part timeseries.Segment) bool { return part.Len() < 2 })
}

// splitAtDroppedRows splits the record wherever even one row is missing, since a held
// input may have changed there unseen.
func (r *Recording) splitAtDroppedRows() {
	r.Record.Segments = r.split("the log", r.Record.Segments, timeseries.Segment.SplitAtDrops)
}

// fillOrSplit fills in the missing readings of the named log where it can. It splits
// the segments where it cannot, and at every missing input.
func (r *Recording) fillOrSplit(name string, segments []timeseries.Segment) []timeseries.Segment {
	readings, inputs := timeseries.CountMissing(segments)
	if readings+inputs == 0 {
		return segments
	}

	filled := timeseries.FillStates(segments)
	if readings > 0 {
		r.note("%s has %d missing reading(s); %d are filled in from their neighbours, "+
			"and the record is split at the rest", name, readings, filled)
	}
	if inputs > 0 {
		r.note("%s has %d missing input(s); the record is split there", name, inputs)
	}

	var complete []timeseries.Segment
	for _, segment := range segments {
		complete = append(complete, segment.SplitAtMissing()...)
	}
	return complete
}

// subtractOffset turns the states and the inputs into deviations from the operating
// point that log.offset gives.
func (r *Recording) subtractOffset(s *spec.Spec) error {
	n, m := r.Record.Dims()
	offset := s.Log.Offset
	wrongX := offset.X != nil && len(offset.X) != n
	wrongU := offset.U != nil && len(offset.U) != m
	if wrongX || wrongU {
		return s.Errorf([]string{"log", "offset"},
			"log.offset must list %d numbers for x and %d for u, as the log has", n, m)
	}

	point := make([]float64, n+m)
	copy(point[:n], offset.X)
	copy(point[n:], offset.U)
	if offset.Mean {
		point = r.Record.Means()
	}
	r.Record.Subtract(point)
	return nil
}

// decideHold decides whether the inputs were held between samples or varied smoothly.
// The wrong choice shifts them by half a sample, which biases every method. So the data
// is consulted even if the spec has stated log.hold, and a disagreement is a doubt.
// hasJumps says that a log has two rows of the same time with different inputs.
func (r *Recording) decideHold(stated *bool, hasJumps bool) {
	looksSmooth, looksHeld := statefit.CompareHold(r.Record)

	switch {
	case stated != nil:
		held := *stated
		r.Record.Held = held
		contradicted := looksHeld
		if held {
			contradicted = looksSmooth
		}
		if contradicted {
			r.Doubts = append(r.Doubts, fmt.Sprintf("the log looks as if log.hold should be %t; "+
				"check how the inputs were applied between samples", !held))
		}
	case hasJumps || looksHeld || r.Record.IsStaircase():
		r.Record.Held = true
		r.note("the inputs look held between samples, and are read so; if they were not, set log.hold to false")
	case !looksSmooth:
		inputs := timeseries.Longest(r.Record.Segments).U
		r.maybeHeld = slices.ContainsFunc(inputs, func(u []float64) bool { return !timeseries.IsSmooth(u) })
	}
}

// cutIntoWindows sets Dt and Windows. The integrals are computed only when a method
// asks for them, so a log that is unfit for windows can still serve the other methods.
func (r *Recording) cutIntoWindows(sampling spec.Sampling) {
	r.Dt = r.windowLength(sampling)
	windows := r.Record.Cut(r.Dt)

	switch {
	case sampling.Dt == 0:
		r.WindowNotes = append(r.WindowNotes, fmt.Sprintf(
			"the log is cut into %d windows of length %.4g; sampling.dt sets another length", len(windows), r.Dt))
	case sampling.Windows > 0 && sampling.Windows != len(windows):
		r.WindowNotes = append(r.WindowNotes, fmt.Sprintf(
			"the log holds %d windows of length %v, not the %d that sampling.windows asks for; all are used",
			len(windows), r.Dt, sampling.Windows))
	}

	r.Windows = func() (*timeseries.Windows, error) {
		if len(windows) == 0 {
			return nil, errors.New("the log is shorter than one window; lower sampling.dt")
		}
		values := len(windows) * timeseries.WindowValues(r.Record.Dims())
		if err := limit.WindowValues.Check(float64(values), "numbers in the data matrices"); err != nil {
			return nil, fmt.Errorf("%w; raise sampling.dt", err)
		}
		return r.Record.Integrate(windows), nil
	}
}

// windowLength returns sampling.dt if that is set, or else the length that divides the
// record into sampling.windows parts, or else a length that suits the data.
func (r *Recording) windowLength(sampling spec.Sampling) float64 {
	if sampling.Dt != 0 {
		return sampling.Dt
	}
	if sampling.Windows <= 0 {
		return r.Record.SuggestDt()
	}
	dt := 0.0
	for _, segment := range r.Record.Segments {
		dt += segment.Duration() / float64(sampling.Windows)
	}
	return dt
}
