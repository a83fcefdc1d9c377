package result

import (
	"fmt"
	"slices"
)

// A Fact is one line of a design's summary, on a terminal or on the report page. A fact
// with no name continues the one before it.
type Fact struct{ Name, Text string }

// A factList builds one part of a summary.
type factList []Fact

// add appends a fact with a line for each text. With no text it appends nothing.
func (l *factList) add(name string, texts ...string) {
	for _, text := range texts {
		*l = append(*l, Fact{name, text})
		name = ""
	}
}

// addf appends a fact of one formatted line.
func (l *factList) addf(name, format string, args ...any) {
	l.add(name, fmt.Sprintf(format, args...))
}

// VerdictFacts returns the range that the verdict covers and, if the true plant is known,
// how the controller does on it.
func (d *Design) VerdictFacts() []Fact {
	var facts factList
	if d.Range != nil {
		sensors := intervals(d.Outputs, d.Range.Outputs)
		inputs := intervals(d.Inputs, d.Range.Inputs)
		facts.add("range covered", slices.Concat(sensors, inputs)...)
		facts.add("", d.rangeConditions()...)
	}
	if r := d.Retuning; r != nil {
		facts.addf("retuned", "the default tuning failed the trial, so rpi set %s to %s", r.Key, r.Value)
	}

	switch {
	case d.Stabilizing != nil && !*d.Stabilizing:
		facts.add("on the true plant", "the loop is UNSTABLE")
	case d.fromLog() && d.Excess.Exists():
		facts.addf("on the true plant", "the cost is %s %% above the best", significant(100*d.Excess, roughDigits))
	}
	return facts
}

// rangeConditions returns a line for each thing that the limits do to the range.
func (d *Design) rangeConditions() []string {
	var lines []string
	switch {
	case !d.Range.Narrowed:
	case len(d.Law.Track) == 0:
		lines = append(lines, "narrowed to what the limits allow an unstable plant")
	case len(d.Law.Track) == 1:
		lines = append(lines, "narrowed to the setpoints that the limits can hold")
	default:
		lines = append(lines, "narrowed to the setpoints that the limits can hold in any combination")
	}
	if d.Law.Limits != nil && d.Measured != nil {
		lines = append(lines, "with the measured disturbances at their operating point")
	}
	return lines
}

// intervals returns a line with the range of each signal.
func intervals(names []string, ranges [][2]float64) []string {
	lines := make([]string, len(names))
	for i, name := range names {
		low, high := ranges[i][0], ranges[i][1]
		from := resolved(low, high-low, valueDigits)
		to := resolved(high, high-low, valueDigits)
		lines[i] = name + " from " + from + " to " + to
	}
	return lines
}

// Claim returns what a trusted verdict asserts, as a clause. It is empty for a doubtful
// verdict.
func (d *Design) Claim() string {
	if d.Verdict != Trusted {
		return ""
	}

	// In a file with no TrialError, only a nonlinear model is sure to have had the trial.
	hadTrial := d.TrialError != nil || len(d.Model.Curves) > 0
	hasSetpointRange := d.Range != nil && len(d.Law.Track) > 0
	behaviour := "is stable"
	if hadTrial && hasSetpointRange {
		behaviour = "settles across the range"
	}

	const everyPlant = "on every plant that the log allows, the loop "
	switch {
	case !d.fromLog():
		return "on the plant in the spec the loop " + behaviour + ", but it is only as good as that model"
	case d.PID != nil && len(d.Model.Curves) == 0:
		return everyPlant + behaviour + ", with about the margins shown"
	case !d.Bound.Exists():
		return everyPlant + behaviour + ", at no more than twice the predicted cost"
	}
	return everyPlant + behaviour + ", at a cost within " + PercentBound(d.Bound) + " of the best"
}

// Conclusion returns the verdict and its claim in one line, with no full stop.
func (d *Design) Conclusion() string {
	if d.Verdict != Trusted {
		return string(Doubtful)
	}
	return string(Trusted) + "; " + d.Claim()
}
