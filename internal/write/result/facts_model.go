package result

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// ModelFacts returns what an engineer asks first about the model and the data behind it.
func (d *Design) ModelFacts() []Fact {
	model := &d.Model
	var facts factList

	facts.addf("signals", "%s → %s", strings.Join(d.Inputs, ", "), strings.Join(d.Outputs, ", "))
	if len(d.Measured) > 0 {
		facts.add("disturbances", strings.Join(d.Measured, ", ")+" (measured)")
	}
	if d.fromLog() {
		facts.add("data", d.Cleaning.String())
		facts.addf("sample time", "%.6g (all times are in the log's unit)", d.Dt)
	} else {
		facts.addf("sample time", "%.6g (all times are in the spec's unit)", d.Dt)
	}

	facts.add("order", strconv.Itoa(model.Order))
	facts.add("dead time", d.deadTimes()...)
	facts.addModes(model.Poles)
	gains, transfers := d.paths()
	facts.add("steady gain", gains...)
	facts.add("transfer function", transfers...)
	if model.Feedthrough != nil {
		facts.add("feedthrough", d.feedthroughs()...)
	}
	if m := model.Motor; m != nil {
		facts.add("motor constants", assignments([]string{"kS", "kV", "kA", "kG"}, m.KS, m.KV, m.KA, m.KG))
	}
	for _, curve := range model.Curves {
		facts.add("nonlinearity", curve.lines()...)
	}
	if slices.ContainsFunc(model.Curves, func(c Nonlinearity) bool { return c.X != nil }) {
		facts.add("linear part",
			"the gain, poles and transfer function take each static nonlinearity at its mean slope")
	}

	if d.fromLog() {
		facts.add("operating point", d.operatingPoint())
		facts.add("fit", d.fitLines(model.Fits)...)
	}
	if model.Drift > 0 {
		facts.add("drift",
			d.Outputs[0]+" wanders about the simulation, over a range of "+significant(model.Drift, roughDigits),
			"the model treats this drift as a disturbance, so it counts as error in the fit")
	}
	if d.Validation != nil {
		facts.add("validation fit", d.fitLines(*d.Validation)...)
	}
	return facts
}

// assignments returns a list such as "kp = 2, ki = 0.5".
func assignments(names []string, values ...float64) string {
	parts := make([]string, len(names))
	for i, name := range names {
		parts[i] = name + " = " + significant(values[i], valueDigits)
	}
	return strings.Join(parts, ", ")
}

// String returns the number of rows, and the defects that were found in them.
func (c *Cleaning) String() string {
	// A smaller jitter than this fraction of a sample is not worth a mention.
	const notableJitter = 0.005

	var defects []string
	note := func(n int, defect string) {
		if n > 0 {
			defects = append(defects, Count(n, defect))
		}
	}
	note(c.Outliers, "outlier")
	note(c.Missing, "missing reading")
	note(c.MissingInputs, "missing input")
	note(c.Gaps, "gap")
	if len(defects) == 0 {
		defects = []string{"no outliers or gaps"}
	}
	if c.Jitter >= notableJitter {
		defects = append(defects, "clock jitter of "+significant(100*c.Jitter, roughDigits)+" % of a sample")
	}
	return Count(c.Rows, "row") + ", " + strings.Join(defects, ", ")
}

// deadTimes returns one line if all inputs share a dead time, or else a line for each.
func (d *Design) deadTimes() []string {
	delays := d.Model.Delays
	differs := func(delay float64) bool { return delay != d.Model.Delay }
	if len(delays) != len(d.Inputs) || !slices.ContainsFunc(delays, differs) {
		return []string{d.deadTime(d.Model.Delay)}
	}

	lines := make([]string, len(delays))
	for j, delay := range delays {
		lines[j] = d.Inputs[j] + ": " + d.deadTime(delay)
	}
	return lines
}

// deadTime formats a dead time in units of time and in samples.
func (d *Design) deadTime(delay float64) string {
	if delay == 0 {
		return "none"
	}
	samples := significant(delay/d.Dt, valueDigits) + " samples"
	if samples == "1 samples" {
		samples = "1 sample"
	}
	return fmt.Sprintf("%s (%s)", significant(delay, valueDigits), samples)
}

// addModes describes continuous-time poles by their time constants and periods.
func (l *factList) addModes(poles [][2]float64) {
	var integrators int
	var timeConstants, oscillations, unstable []string
	for _, pole := range poles {
		re, im := pole[0], pole[1]
		magnitude := math.Hypot(re, im)
		switch {
		case magnitude == 0:
			integrators++
		case im > 0:
			period := significant(2*math.Pi/im, valueDigits)
			damping := significant(-re/magnitude, roughDigits)
			oscillations = append(oscillations, "period "+period+", damping ratio "+damping)
		case re > 0:
			unstable = append(unstable, "grows by a factor of e in a time of "+significant(1/magnitude, valueDigits))
		default:
			timeConstants = append(timeConstants, significant(1/magnitude, valueDigits))
		}
	}

	if integrators > 0 {
		l.add("integrators", strconv.Itoa(integrators))
	}
	if len(timeConstants) > 0 {
		l.add("time constants", strings.Join(timeConstants, ", "))
	}
	l.add("oscillation", oscillations...)
	l.add("unstable mode", unstable...)
}

// paths returns lines with the steady gain and the transfer function from each input or
// measured disturbance to each sensor. What is too long to read is left to design.json.
func (d *Design) paths() (gains, transfers []string) {
	const (
		maxPaths  = 9
		maxDegree = 5
	)

	sources := slices.Concat(d.Inputs, d.Measured)
	count := len(d.Model.Transfer) * len(sources)
	for k := range min(count, maxPaths) {
		i, j := k/len(sources), k%len(sources)
		label := ""
		if count > 1 {
			label = sources[j] + " → " + d.Outputs[i] + ": "
		}

		gain := "unlimited, as the plant integrates"
		if d.Model.Gain[i][j].Exists() {
			gain = significant(d.Model.Gain[i][j], valueDigits)
		}
		gains = append(gains, label+gain)

		transfer := d.Model.Transfer[i][j]
		if len(transfer.Den)-1 <= maxDegree {
			transfers = append(transfers, label+transfer.String())
		}
	}

	if len(gains) < count {
		gains = append(gains, fmt.Sprintf("%d more in design.json", count-len(gains)))
	}
	switch {
	case len(transfers) == count:
	case len(transfers) == 0:
		transfers = []string{"too long to show; see design.json"}
	default:
		transfers = append(transfers, fmt.Sprintf("%d more in design.json", count-len(transfers)))
	}
	return gains, transfers
}

// feedthroughs returns a line for each sensor, with the gains that act on it within one sample.
func (d *Design) feedthroughs() []string {
	sources := slices.Concat(d.Inputs, d.Measured)
	var lines []string
	for i, gains := range d.Model.Feedthrough {
		parts := make([]string, len(gains))
		for j, gain := range gains {
			parts[j] = significant(gain, valueDigits) + "·" + sources[j]
		}
		lines = append(lines, strings.Join(parts, " + ")+" reaches "+d.Outputs[i]+" within one sample")
	}
	return lines
}

// operatingPoint lists the value of each signal at the operating point. Each has as many
// decimals as its range calls for.
func (d *Design) operatingPoint() string {
	// These many digits serve for a design of format 1, which may have no range.
	const fallbackDigits = 5

	names := slices.Concat(d.Outputs, d.Inputs)
	values := slices.Concat(d.Law.Y0[:len(d.Outputs)], d.Law.U0)
	var ranges [][2]float64
	if d.Range != nil {
		ranges = slices.Concat(d.Range.Outputs, d.Range.Inputs)
	}

	parts := make([]string, len(names))
	for i, name := range names {
		value := significant(values[i], fallbackDigits)
		if ranges != nil {
			value = resolved(values[i], ranges[i][1]-ranges[i][0], valueDigits)
		}
		parts[i] = name + " = " + value
	}
	return strings.Join(parts, ", ")
}

// fitLines returns a line for the simulation, if there is one, and a line for the prediction.
func (d *Design) fitLines(f Fits) []string {
	prediction := percentages(f.Fit, d.Outputs) + " when predicting " + Count(d.Model.Horizon, "sample") + " ahead"
	if f.SimulationDiverges {
		return []string{"the simulation from the inputs alone diverges from the log", prediction}
	}
	if len(f.SimulationFit) == 0 {
		return []string{prediction}
	}
	return []string{percentages(f.SimulationFit, d.Outputs) + " when simulating from the inputs alone", prediction}
}

// percentages lists the fit of each sensor, and names the sensors if there are several.
func percentages[T ~float64](fits []T, sensors []string) string {
	parts := make([]string, len(fits))
	for i, fit := range fits {
		parts[i] = "none"
		if Number(fit).Exists() {
			parts[i] = fmt.Sprintf("%.1f %%", 100*fit)
		}
		if len(sensors) > 1 && len(sensors) == len(fits) {
			parts[i] += " for " + sensors[i]
		}
	}
	return strings.Join(parts, ", ")
}
