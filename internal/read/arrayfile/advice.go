package arrayfile

import (
	"fmt"
	"regexp"
	"strings"
)

// This file words the Problem of each kind of MATLAB variable that cannot be read. Where it
// can, it gives a line of MATLAB that saves the variable's numbers as plain arrays.

const (
	problemText           = "text, and not numbers"
	problemFunctionHandle = "a function handle, and not numbers"
	problemNoFields       = "a struct with no fields"
)

func problemComplex(name string) string {
	return fmt.Sprintf("complex; save its real part, as with v = real(%s); %s", identifier(name), saveCommand("v"))
}

func problemCell(name string) string {
	return fmt.Sprintf("a cell array; save its numbers plainly, as with v = %s{1}; %s",
		identifier(name), saveCommand("v"))
}

func problemStructArray(name string, count int) string {
	return fmt.Sprintf("an array of %d structs; save each field as a vector, as with v = [%s.field]'; %s",
		count, identifier(name), saveCommand("v"))
}

func problemObject(name, className string) string {
	if className == "string" {
		return "a string object: " + problemText
	}
	commands := strings.ReplaceAll(exportCommands(className), "@", identifier(name))
	return fmt.Sprintf("a MATLAB %s object, which rpi cannot read; save its numbers plainly: %s",
		identifier(className), commands)
}

// exportCommands returns the MATLAB commands that save the numbers of an object of the class.
// An @ stands for the object's name.
func exportCommands(className string) string {
	switch className {
	case "timeseries":
		return "t = @.Time; y = squeeze(@.Data); " + saveCommand("t", "y")
	case "table":
		return "s = table2struct(@, 'ToScalar', true); " + saveCommand("-struct", "s")
	case "timetable":
		return "t = seconds(@.Properties.RowTimes - @.Properties.RowTimes(1)); y = @.Variables; " +
			saveCommand("t", "y")
	case "ss", "tf", "zpk", "idss":
		return "[A, B, C] = ssdata(@); " + saveCommand("A", "B", "C")
	case "iddata":
		return "t = @.SamplingInstants; y = @.y; u = @.u; " + saveCommand("t", "y", "u")
	case "duration", "datetime":
		return "t = seconds(@ - @(1)); " + saveCommand("t")
	}
	return "v = double(@.Property); " + saveCommand("v")
}

func saveCommand(arguments ...string) string {
	return "save('plain.mat', '" + strings.Join(arguments, "', '") + "', '-v7')"
}

var matlabNamePattern = regexp.MustCompile(`^[\w.()]{1,100}$`)

// identifier returns a name from the file, or "x" if MATLAB could not have written it. That
// keeps a damaged name out of a command that is meant to be pasted.
func identifier(name string) string {
	if matlabNamePattern.MatchString(name) {
		return name
	}
	return "x"
}
