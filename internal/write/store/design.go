package store

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"rpi/internal/read/limit"
	"rpi/internal/write/result"
)

// ReadDesign reads the design.json of a folder.
func ReadDesign(folder string) (*result.Design, error) {
	path := filepath.Join(folder, DesignFile)
	d, err := readJSON[result.Design](path, result.DesignFormat)
	if err != nil {
		return nil, err
	}
	if !lawFits(d) || !evidenceFits(d) {
		return nil, fmt.Errorf("%s is damaged: its parts do not fit together; run rpi design again", path)
	}
	return d, nil
}

func lawFits(d *result.Design) bool {
	l, p, m := d.Law, len(d.Outputs), len(d.Inputs)
	if l == nil || min(p, m) == 0 || d.Dt <= 0 || len(l.Y0) != p+len(d.Measured) || len(l.U0) != m || l.Sensors() != p || !delaysFit(l.Delays, m) {
		return false
	}
	t := len(l.Track)
	optional := func(length, want int) bool { return length == 0 || length == want }
	return (l.Track == nil || t > 0 && t <= m && slices.Min(l.Track) >= 1 && slices.Max(l.Track) <= p) &&
		optional(len(l.Limits), m) && optional(len(l.Rate), m) && optional(len(l.Safe), m) && optional(len(l.Valid), p) && optional(len(l.Range), p) && optional(len(d.PID), t) &&
		(l.Rest == nil && l.PID == nil || hasShape(l.Rest, m, p) && (t == 0 || hasShape(l.Hold, m, t))) &&
		(l.Shaping == nil || p*m == 1 && tablesFit(l.Shaping)) && (l.Forward == nil || forwardFits(l.Forward, m, len(d.Measured))) &&
		(l.PID != nil && t > 0 && len(l.PID) == t && l.Dt > 0 || l.PID == nil && observerFits(l, p, m))
}

func delaysFit(delays []int, count int) bool {
	return len(delays) == count && slices.Min(delays) >= 0 && slices.Max(delays) <= 100*int(limit.DelayStates)
}

func observerFits(l *result.Law, p, m int) bool {
	n, lag, t := len(l.B), slices.Max(l.Delays), len(l.Track)
	if l.Shift != nil {
		lag = max(1, lag)
	}
	return n > 0 && hasShape(l.Change, n, n) && hasShape(l.B, n, m) && hasShape(l.C, p, n) && hasShape(l.D, p, m) && hasShape(l.L, n, p) && hasShape(l.K, m, n) &&
		(lag == 0 && l.KPast == nil || lag > 0 && hasShape(l.KPast, m, m*lag)) && (l.Shift == nil || hasShape(l.Shift, p, m)) &&
		(t == 0 || hasShape(l.KSum, m, t) && hasShape(l.KSetpoint, m, t) && hasShape(l.Unwind, t, m))
}

func forwardFits(f *result.Forward, m, q int) bool {
	n := len(f.B)
	return n*q > 0 && delaysFit(f.Delays, m+q) && hasShape(f.Change, n, n) && hasShape(f.B, n, m+q) && hasShape(f.K, m, n) && hasShape(f.KMeasured, m, q) &&
		hasShape(f.Steady, m, q) && (f.KPast == nil || hasShape(f.KPast, m, (m+q)*slices.Max(f.Delays)))
}

func evidenceFits(d *result.Design) bool {
	e, p, m := d.Evidence, len(d.Outputs), len(d.Inputs)
	ok := len(e.LoopGains) == m && len(e.LoopPhases) == m && len(e.Steps) == p*m && len(e.Gains) == p*m && len(e.Phases) == p*m &&
		(e.Sensors == nil || len(e.Sensors) == p && len(e.Inputs) == m+len(d.Measured) && d.Cleaning != nil)
	ok = ok && (d.Range == nil || len(d.Range.Outputs) == p && len(d.Range.Inputs) == m)
	ok = ok && len(d.Model.Transfer) <= p && len(d.Model.Gain) == len(d.Model.Transfer)
	for i, row := range d.Model.Transfer {
		ok = ok && len(row) == m+len(d.Measured) && len(d.Model.Gain[i]) == len(row)
	}
	for _, c := range d.Model.Curves {
		ok = ok && c.Kind != "" && strings.Trim(c.Kind, "abcdefghijklmnopqrstuvwxyz-") == "" && // it names a file
			len(c.X) == len(c.Y) && (len(c.Edges) == 2 || c.Kind != result.DeadZone && c.Kind != result.Saturation)
	}
	lines := slices.Concat(e.Inputs, e.LoopGains, e.LoopPhases)
	for _, s := range e.Sensors {
		lines = append(lines, s.Logged, s.Predicted, s.Residual, s.Correlation)
		ok = ok && len(s.Simulated.X) == len(s.Simulated.Y) && len(s.Wild.X) == len(s.Wild.Y) && len(s.Missing.X) == len(s.Missing.Y)
	}
	for _, b := range slices.Concat(e.Steps, e.Gains, e.Phases) {
		lines = append(lines, b.Line)
		ok = ok && len(b.Low) == len(b.High) && (b.Low == nil || len(b.Low) == len(b.X))
	}
	for _, t := range e.Trials {
		lines = slices.Concat(lines, t.Outputs, t.Inputs)
		stepped := map[string]int{result.SetpointTrial: p, result.LoadTrial: m}[t.Kind]
		ok = ok && len(t.Outputs) == p && len(t.Inputs) == m && t.Signal >= 1 && t.Signal <= stepped
	}
	return ok && !slices.ContainsFunc(lines, func(l result.Line) bool { return len(l.X) == 0 || len(l.X) != len(l.Y) })
}

// ReadAny reads the design and the results of a folder. One that is not there is nil.
func ReadAny(folder string) (d *result.Design, results *result.Results, err error) {
	if Exists(filepath.Join(folder, DesignFile)) {
		d, err = ReadDesign(folder)
	}
	if err == nil && Exists(filepath.Join(folder, ResultsFile)) {
		results, err = ReadResults(folder)
	}
	return d, results, err
}

func tablesFit(s *result.Shaping) bool {
	for _, t := range s.Tables() {
		if len(t.X) < 2 || len(t.X) != len(t.Y) || !slices.IsSorted(t.X) {
			return false
		}
	}
	return true
}
