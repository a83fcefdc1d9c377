package result

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Fact is one line of a design's summary.
type Fact struct{ Name, Text string }

// Facts returns what an engineer asks first about a design.
func (d *Design) Facts() []Fact {
	m := d.Model
	facts := []Fact{
		{"signals", fmt.Sprintf("%s from %s, every %.6g", strings.Join(d.Outputs, ", "), strings.Join(d.Inputs, ", "), d.Dt)},
		{"order", strconv.Itoa(m.Order)},
		{"dead time", d.deadTime()},
	}
	facts = append(facts, modeFacts(m.Poles)...)
	facts = append(facts, d.modelFacts()...)
	for _, curve := range m.Curves {
		facts = append(facts, Fact{"found", curve.String()})
	}
	if c := d.Cleaning; c != nil {
		if facts = append(facts, Fact{"fit", m.text(m.Horizon)}); d.Validation != nil {
			facts = append(facts, Fact{"on the second log", d.Validation.text(m.Horizon)})
		}
		if facts = append(facts, Fact{"cleaned", c.String()}); d.Range != nil {
			facts = append(facts, Fact{"range", spans(d.Outputs, d.Range.Outputs) + "; " + spans(d.Inputs, d.Range.Inputs)})
		}
		facts = append(facts, Fact{"operating point", fmt.Sprintf("y0 = %.5g, u0 = %.5g", m.Y0, m.U0)})
	}
	facts = append(facts, d.loopFacts()...)
	facts = append(facts, Fact{"margins", d.Margins.String()}, Fact{"a lost sensor", d.Law.WhenLost(d.Dt)})
	if d.Stabilizing != nil && !*d.Stabilizing {
		facts = append(facts, Fact{"on the true plant", "UNSTABLE"})
	} else if d.Cleaning != nil && d.Excess.Exists() {
		facts = append(facts, Fact{"on the true plant", fmt.Sprintf("the cost is %.3g %% above the best", 100*d.Excess)})
	}
	return facts
}

// Conclusion returns the verdict with what it claims.
func (d *Design) Conclusion() string {
	switch {
	case d.Verdict != Trusted:
		return string(Doubtful)
	case d.PID != nil && d.Cleaning == nil:
		return "trusted; the PID is tuned for the plant in the spec, and only as good as that model"
	case d.PID != nil && len(d.Model.Curves) == 0:
		return "trusted; on every plant that the log allows, the loop is stable with about the margins shown"
	case d.Cleaning == nil:
		return "trusted; the controller is the best for the plant in the spec, and only as good as that model"
	case !d.Bound.Exists():
		return "trusted; on every plant that the log allows, the loop settles across the range, at no more than 1.5 times the cost foreseen"
	}
	return fmt.Sprintf("trusted; by the data, within the range the controller stabilizes and its cost is within %.2g %% of the best", max(0.001, 100*d.Bound))
}

func (d *Design) deadTime() string {
	var times []string
	for _, delay := range slices.Compact(slices.Clone(d.Model.Delays)) {
		times = append(times, fmt.Sprintf("%.4g (%.3g samples)", delay, delay/d.Dt))
	}
	return strings.Join(times, ", ")
}

func modeFacts(poles [][2]float64) (facts []Fact) {
	var lags, swings, growing []string
	for _, pole := range poles {
		switch rate := math.Hypot(pole[0], pole[1]); {
		case pole[1] > 0:
			swings = append(swings, fmt.Sprintf("period %.3g, damping %.2g", 2*math.Pi/pole[1], -pole[0]/rate))
		case pole[0] > 0:
			growing = append(growing, fmt.Sprintf("%.3g", 1/rate))
		case rate == 0:
			lags = append(lags, "an integrator")
		default:
			lags = append(lags, fmt.Sprintf("%.3g", 1/rate))
		}
	}
	for _, fact := range []Fact{{"time constants", strings.Join(lags, ", ")}, {"oscillations", strings.Join(swings, "; ")}, {"grows e-fold in", strings.Join(growing, ", ")}} {
		if fact.Text != "" {
			facts = append(facts, fact)
		}
	}
	return facts
}

// String lists what was wrong.
func (c *Cleaning) String() string {
	var parts []string
	for _, count := range []struct {
		n    int
		what string
	}{{c.Wild, "wild reading"}, {c.Missing, "missing reading"}, {c.MissingInputs, "missing input"}, {c.Gaps, "gap"}} {
		if count.n == 1 {
			parts = append(parts, "1 "+count.what)
		} else if count.n > 1 {
			parts = append(parts, fmt.Sprintf("%d %ss", count.n, count.what))
		}
	}
	if c.Jitter >= 0.005 {
		parts = append(parts, fmt.Sprintf("a clock that wanders by %.1f %% of a sample", 100*c.Jitter))
	}
	return fmt.Sprintf("%s, in %d rows", cmp.Or(strings.Join(parts, ", "), "nothing"), c.Rows)
}

// String gives the three margins.
func (m Margins) String() string {
	text := func(n Number, unit string) string {
		if !n.Exists() {
			return "any"
		}
		return fmt.Sprintf("%.3g%s", n, unit)
	}
	return fmt.Sprintf("gain from %s to %s, phase %s, more delay %s", text(m.Gain[0], "×"), text(m.Gain[1], "×"), text(m.Phase, "°"), text(m.Delay, ""))
}

func (f Fits) text(horizon int) string {
	var ahead, free []string
	for _, fit := range f.Fit {
		ahead = append(ahead, fmt.Sprintf("%.1f %%", 100*fit))
	}
	for _, fit := range f.SimulationFit {
		free = append(free, fmt.Sprintf("%.1f %%", 100*fit))
	}
	text := fmt.Sprintf("%s, predicting %d samples ahead", strings.Join(ahead, ", "), horizon)
	if free != nil {
		text = strings.Join(free, ", ") + " in a free run; " + text
	}
	return text
}

func spans(names []string, ends [][2]float64) string {
	var texts []string
	for i, name := range names {
		texts = append(texts, fmt.Sprintf("%s from %.4g to %.4g", name, ends[i][0], ends[i][1]))
	}
	return strings.Join(texts, ", ")
}
