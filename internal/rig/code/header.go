package code

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"rpi/internal/write/result"
)

// header returns the paragraphs of the comment that opens every exported file. An empty
// paragraph is a blank line.
func header(d *result.Design) []string {
	usage := []string{
		"The controller's type is " + d.ControllerType() + ".",
		fmt.Sprintf("The sample time is %.9g, in the log's unit of time.", d.Dt),
		"At each sample, read y, run one step, and hold u until the next sample.",
		"All values are in the log's units.",
	}
	blank := []string{""}
	return slices.Concat(
		usage, blank,
		describeSignals(d), blank,
		describeVerdict(d), blank,
		describeBadValues(d), blank,
		statusLegend,
	)
}

var statusLegend = []string{
	"The status is 0 if all is well. Otherwise it is a sum of these:",
	"  1  an input is at a limit",
	"  2  a bad reading was skipped",
	"  4  a sensor is lost",
	"  8  a reading is outside the range that the verdict covers",
}

// describeSignals returns a line for each entry of y, r and u.
func describeSignals(d *result.Design) []string {
	l := d.Law
	var lines []string
	for i, name := range d.Outputs {
		line := fmt.Sprintf("  y%d  sensor %q, operating point %.6g", i+1, name, l.Y0[i])
		if l.Valid != nil {
			low, high := l.Valid.Of(i)
			line += fmt.Sprintf(", valid from %g to %g", low, high)
		}
		lines = append(lines, line)
	}

	for i, name := range d.Measured {
		const format = "  y%d  measured disturbance %q, operating point %.6g; " +
			"a bad reading is replaced by the last good one"
		index := len(d.Outputs) + i
		lines = append(lines, fmt.Sprintf(format, index+1, name, l.Y0[index]))
	}

	for i, sensor := range l.Track {
		lines = append(lines, fmt.Sprintf("  r%d  setpoint of y%d", i+1, sensor))
	}

	for j, name := range d.Inputs {
		line := fmt.Sprintf("  u%d  input %q, operating point %.6g", j+1, name, l.U0[j])
		if l.Limits != nil {
			low, high := l.Limits.Of(j)
			line += fmt.Sprintf(", limits %g to %g", low, high)
		}
		if l.Rate != nil {
			line += fmt.Sprintf(", changes by at most %.6g per sample", l.Rate[j])
		}
		lines = append(lines, line)
	}
	return lines
}

// describeVerdict returns the verdict with its doubts and warnings, and the margins.
func describeVerdict(d *result.Design) []string {
	paragraphs := []string{"Verdict: " + d.Conclusion() + "."}
	for _, remark := range slices.Concat(d.Doubts, d.Warnings) {
		paragraphs = append(paragraphs, "  - "+remark)
	}
	toASCII := strings.NewReplacer("×", "x", "°", " degrees")
	return append(paragraphs, "Margins: "+toASCII.Replace(d.Margins.String())+".")
}

// describeBadValues says what the controller does with bad readings and setpoints.
func describeBadValues(d *result.Design) []string {
	inARow, onAverage := result.SensorLoss(d.Dt)
	paragraphs := []string{
		"A reading is bad if it is not finite, too large to compute with, or outside its valid range. " +
			"The controller skips it.",
		"A sensor counts as lost " + inARow + ", " + onAverage + ". " +
			"Then " + d.Law.Fallback() + ". Control resumes from there at the next good reading.",
	}
	if d.Law.Track == nil {
		return append(paragraphs, "This controller has no setpoints, so it does not read r.")
	}
	return append(paragraphs,
		"If a setpoint is not finite, the controller keeps the last good one.",
		"If r is not given, the setpoints are the operating point.")
}

// commentLines wraps paragraphs into comment lines that start with the prefix. The lines
// of a paragraph after its first are indented.
func commentLines(paragraphs []string, prefix string) string {
	const width = 88

	var lines []string
	for _, paragraph := range paragraphs {
		line := prefix
		for _, word := range strings.SplitAfter(escapeComment(paragraph), " ") {
			hasWords := strings.TrimSpace(line) != strings.TrimSpace(prefix)
			if hasWords && len(line)+len(word) > width {
				lines = append(lines, strings.TrimRight(line, " "))
				line = prefix + "    "
			}
			line += word
		}
		lines = append(lines, strings.TrimRight(line, " "))
	}
	return strings.Join(lines, "\n")
}

// escapeComment makes text safe to print in a comment in any of the languages, since it
// may hold the name of a log's column. Unprintable characters, such as line breaks, are
// spelled out. C's comment delimiters and the ?? of a trigraph are split by a space.
func escapeComment(text string) string {
	var out strings.Builder
	previous := ' '
	for _, r := range text {
		pair := string(previous) + string(r)
		switch {
		case !strconv.IsPrint(r):
			fmt.Fprintf(&out, "<%U>", r)
		case pair == "*/" || pair == "/*" || pair == "??":
			out.WriteString(" " + string(r))
		default:
			out.WriteRune(r)
		}
		previous = r
	}
	return out.String()
}
