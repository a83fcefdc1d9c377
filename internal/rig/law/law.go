// Package law holds the only description of the control law as it runs on hardware.
//
// The file law.tmpl lists every step of a sample, from checking the readings to
// limiting the inputs, in a small vector language with Go's syntax. Compile keeps the
// steps that a design needs, binds the design's gains to them, and returns a Program.
// A Controller runs that Program in Go, and the package code prints it as C, Python or
// MATLAB. So the law that the verdict simulates is the law that is exported.
package law

import (
	_ "embed"
	"strings"
	"text/template"

	"rpi/internal/write/result"
)

//go:embed law.tmpl
var description string

// The status of a step is a sum of these bits.
const (
	AtLimit = 1 << iota // An input is at a limit.
	Skipped             // A bad reading was skipped.
	Lost                // A sensor is lost.
	Outside             // A reading is outside the range that the verdict covers.
)

// Compile returns the program that runs a law. The dimensions of the law's matrices
// must agree with each other.
func Compile(l *result.Law) *Program {
	if l.Rest == nil { // A design of format 1 may have been stored without it.
		l = WithRest(l)
	}
	f := featuresOf(l)

	var source strings.Builder
	source.WriteString("package law\n")
	steps := template.Must(template.New("law").Parse(description))
	if err := steps.Execute(&source, f); err != nil {
		panic(err) // The template is part of this package, so no input can cause this.
	}
	return parse(source.String(), symbols(l, f))
}
