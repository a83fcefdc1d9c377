package arrayfile

import (
	"fmt"
	"regexp"
	"strings"
)

const problemText = "text, and not numbers"

func problemComplex(name string) string {
	return fmt.Sprintf("complex; save its real part, as with v = real(%s); %s", identifier(name), saveLine("v"))
}

// describeObject says what an object is, and gives the MATLAB line that saves its
// numbers plainly.
func (s *stream) describeObject(name string, class uint32) (string, error) {
	kind, err := s.text()
	if err == nil && class == opaqueClass { // that was the type system
		kind, err = s.text()
	}
	var line string
	switch kind {
	case "timeseries":
		line = "t = @.Time; y = squeeze(@.Data); " + saveLine("t", "y")
	case "table":
		line = "s = table2struct(@, 'ToScalar', true); " + saveLine("-struct", "s")
	case "timetable":
		line = "t = seconds(@.Properties.RowTimes - @.Properties.RowTimes(1)); y = @.Variables; " + saveLine("t", "y")
	case "ss", "tf", "zpk", "idss":
		line = "[A, B, C] = ssdata(@); " + saveLine("A", "B", "C")
	case "iddata":
		line = "t = @.SamplingInstants; y = @.y; u = @.u; " + saveLine("t", "y", "u")
	case "duration", "datetime":
		line = "t = seconds(@ - @(1)); " + saveLine("t")
	case "string":
		return "a string object: " + problemText, err
	default:
		line = "v = double(@.Property); " + saveLine("v")
	}
	return fmt.Sprintf("a MATLAB %s object, which rpi cannot read; save its numbers plainly: %s",
		identifier(kind), strings.ReplaceAll(line, "@", identifier(name))), err
}

func saveLine(arguments ...string) string {
	return "save('plain.mat', '" + strings.Join(arguments, "', '") + "', '-v7')"
}

var matlabName = regexp.MustCompile(`^[\w.()]{1,100}$`)

// identifier keeps a damaged name out of a line that is meant to be pasted.
func identifier(name string) string {
	if matlabName.MatchString(name) {
		return name
	}
	return "x"
}
