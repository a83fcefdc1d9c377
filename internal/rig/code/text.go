package code

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"rpi/internal/write/result"
)

// head returns the paragraphs that open every file.
func head(d *result.Design) []string {
	paragraphs := []string{fmt.Sprintf("Run it every %.9g, in the log's unit of time: read y, step, and hold u until the next sample. Values are in the log's units.", d.Dt), ""}
	for i, name := range d.Outputs {
		line := fmt.Sprintf("  y%d  sensor %q, at rest %.6g", i+1, name, d.Law.Y0[i])
		if low, high := d.Law.Valid.Of(i); d.Law.Valid != nil {
			line += fmt.Sprintf(", valid from %g to %g", low, high)
		}
		paragraphs = append(paragraphs, line)
	}
	for i, name := range d.Measured {
		paragraphs = append(paragraphs, fmt.Sprintf("  y%d  measured disturbance %q, at rest %.6g; a bad reading keeps the last", len(d.Outputs)+i+1, name, d.Law.Y0[len(d.Outputs)+i]))
	}
	for i, sensor := range d.Law.Track {
		paragraphs = append(paragraphs, fmt.Sprintf("  r%d  the setpoint of y%d", i+1, sensor))
	}
	for j, name := range d.Inputs {
		line := fmt.Sprintf("  u%d  input %q, at rest %.6g", j+1, name, d.Law.U0[j])
		if low, high := d.Law.Limits.Of(j); d.Law.Limits != nil {
			line += fmt.Sprintf(", from %g to %g", low, high)
		}
		if d.Law.Rate != nil {
			line += fmt.Sprintf(", by at most %.6g a sample", d.Law.Rate[j])
		}
		paragraphs = append(paragraphs, line)
	}
	paragraphs = append(paragraphs, "", "Verdict: "+d.Conclusion()+".")
	for _, remark := range slices.Concat(d.Doubts, d.Warnings) {
		paragraphs = append(paragraphs, "  - "+remark)
	}
	paragraphs = append(paragraphs, "Margins: "+strings.NewReplacer("×", "x", "°", " degrees").Replace(d.Margins.String())+".", "")
	setpoints := "No sensor is tracked, so r is not read."
	if d.Law.Track != nil {
		setpoints = "A setpoint that is no number keeps the last one. Without r, the setpoints are the values at rest."
	}
	return append(paragraphs,
		"A reading that is not finite, too large to compute with, or not valid is skipped. A sensor that stays so is lost: "+d.Law.WhenLost(d.Dt)+".", setpoints, "",
		"The status is 0, or a sum of 1 (an input is at a limit), 2 (a reading was skipped), 4 (a sensor is lost) and 8 (a reading is outside the range of the verdict).")
}

// commented wraps paragraphs into comment lines. Nothing in them can end the comment:
// no line break, no */ and no trigraph.
func commented(paragraphs []string, prefix string) string {
	const width = 88
	var lines []string
	for _, paragraph := range paragraphs {
		line := prefix
		for _, word := range strings.SplitAfter(harmless(paragraph), " ") {
			if len(line)+len(word) > width && strings.TrimSpace(line) != strings.TrimSpace(prefix) {
				lines, line = append(lines, strings.TrimRight(line, " ")), prefix+"    "
			}
			line += word
		}
		lines = append(lines, strings.TrimRight(line, " "))
	}
	return strings.Join(lines, "\n")
}

func harmless(text string) string {
	var out strings.Builder
	previous := ' '
	for _, r := range text {
		switch pair := string(previous) + string(r); {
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
