package store

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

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
	law, p, m := d.Law, len(d.Outputs), len(d.Inputs)
	if law == nil || min(p, m, len(law.B)) == 0 || len(law.Y0) != p || len(law.U0) != m || len(law.Delays) != m || slices.Min(law.Delays) < 0 {
		return false
	}
	n, lag, t := len(law.B), slices.Max(law.Delays), len(law.Track)
	if law.Shift != nil {
		lag = max(1, lag)
	}
	return d.Dt > 0 && hasShape(law.Change, n, n) && hasShape(law.B, n, m) && hasShape(law.C, p, n) && hasShape(law.D, p, m) &&
		hasShape(law.L, n, p) && hasShape(law.K, m, n) &&
		(lag == 0 && law.KPast == nil || lag > 0 && hasShape(law.KPast, m, m*lag)) &&
		(law.Limits == nil || len(law.Limits) == m) && (law.Rate == nil || len(law.Rate) == m) && (law.Safe == nil || len(law.Safe) == m) &&
		(law.Valid == nil || len(law.Valid) == p) && (law.Range == nil || len(law.Range) == p) &&
		(law.Shift == nil || hasShape(law.Shift, p, m)) && (law.Shaping == nil || p*m == 1 && tablesFit(law.Shaping)) &&
		(law.Rest == nil || hasShape(law.Rest, m, p) && (t == 0 || hasShape(law.Hold, m, t))) &&
		(law.Track == nil || t > 0 && slices.Min(law.Track) >= 1 && slices.Max(law.Track) <= p &&
			hasShape(law.KSum, m, t) && hasShape(law.KSetpoint, m, t) && hasShape(law.Unwind, t, m))
}

func evidenceFits(d *result.Design) bool {
	e, p, m := d.Evidence, len(d.Outputs), len(d.Inputs)
	ok := len(e.LoopGains) == m && len(e.LoopPhases) == m && len(e.Steps) == p*m && len(e.Gains) == p*m && len(e.Phases) == p*m &&
		(e.Sensors == nil || len(e.Sensors) == p && len(e.Inputs) == m && d.Cleaning != nil)
	ok = ok && (d.Range == nil || len(d.Range.Outputs) == p && len(d.Range.Inputs) == m)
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
