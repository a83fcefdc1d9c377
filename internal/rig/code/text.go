package code

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"rpi/internal/read/textfile"
	"rpi/internal/write/result"
)

// reserved holds the words of the languages, and those that the exported code needs
// for itself, in lower case.
const reserved = `alignas alignof and and_eq asm auto bitand bitor bool break case catch char class compl concept const consteval constexpr
	constinit const_cast continue decltype default delete do double dynamic_cast else enum explicit export extern false float for friend
	goto if inline int long main mutable namespace new noexcept not not_eq null nullptr operator or or_eq private protected public register
	reinterpret_cast requires restrict return short signed size_t sizeof static static_assert static_cast std struct switch template this
	thread_local throw true try typedef typeid typename typeof union unsigned using virtual void volatile wchar_t while xor xor_eq
	as assert async await def del elif except finally from global import in is lambda none nonlocal pass raise with yield
	classdef elseif end endfor endfunction endif endswitch endwhile function otherwise parfor persistent spmd until
	error inf isempty isfinite max min nargin numel struct sum zeros`

var identifier = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9_]{0,39}$`)

// CheckName returns an error unless the name can stand in every language.
func CheckName(name string) error {
	if !identifier.MatchString(name) {
		return fmt.Errorf("cannot be %s; it names a file and a function, so it takes a letter and then up to 39 letters, digits and _", textfile.Quote(name))
	}
	if slices.Contains(strings.Fields(reserved), strings.ToLower(name)) {
		return fmt.Errorf("cannot be %q, which C, C++, Python or MATLAB keeps for itself", name)
	}
	return nil
}

func className(name string) string { return strings.ToUpper(name[:1]) + name[1:] }

// head returns the paragraphs that open every file.
func head(d *result.Design) []string {
	paragraphs := []string{fmt.Sprintf("Run it every %.9g, in the log's unit of time: read y, step, and hold u until the next sample. Values are in the log's units.", d.Dt), ""}
	for i, name := range d.Outputs {
		paragraphs = append(paragraphs, fmt.Sprintf("  y%d  sensor %q, at rest %.6g", i+1, name, d.Law.Y0[i]))
	}
	for i, sensor := range d.Law.Track {
		paragraphs = append(paragraphs, fmt.Sprintf("  r%d  the setpoint of y%d", i+1, sensor))
	}
	for j, name := range d.Inputs {
		line := fmt.Sprintf("  u%d  input %q, at rest %.6g", j+1, name, d.Law.U0[j])
		if low, high := d.Law.Bounds(j); d.Law.Limits != nil {
			line += fmt.Sprintf(", from %g to %g", low, high)
		}
		paragraphs = append(paragraphs, line)
	}
	paragraphs = append(paragraphs, "", "Verdict: "+d.Conclusion()+".")
	for _, remark := range slices.Concat(d.Doubts, d.Warnings) {
		paragraphs = append(paragraphs, "  - "+remark)
	}
	paragraphs = append(paragraphs, "Margins: "+strings.NewReplacer("×", "x", "°", " degrees").Replace(d.Margins.String())+".", "")
	if d.Law.Track == nil {
		return append(paragraphs, "A reading of NaN is skipped. No sensor is tracked, so r is not read.")
	}
	return append(paragraphs, "A reading of NaN is skipped. Without r, the setpoints are the values at rest.")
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
