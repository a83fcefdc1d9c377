// Package code exports a control law as C, Python or MATLAB.
//
// Each language has a dialect, which spells the statements and the constants of a
// law.Program, and a template, which places them among the few helper functions that they
// call. Every name that a user's program can refer to in the output is released.
package code

import (
	"bytes"
	"embed"
	"fmt"
	"slices"
	"strings"
	"text/template"

	"rpi/internal/rig/law"
	"rpi/internal/write/result"
)

// DefaultName names the exported file, type and functions, unless the user chooses a name.
const DefaultName = "controller"

//go:embed templates
var templates embed.FS

// A Language is a programming language to which a controller can be exported.
type Language struct {
	Name      string // Name is also that of the language's template.
	Extension string

	aliases       []string // other names that Find accepts
	commentOpen   string   // starts the first line of the header comment
	commentPrefix string   // starts each further line of it
	newDialect    func(name string) dialect
}

// Languages returns every language.
func Languages() []Language {
	return []Language{
		{
			Name: "c", Extension: ".h", aliases: []string{"c++", "cpp"},
			commentOpen: "/* ", commentPrefix: " * ",
			newDialect: func(name string) dialect { return c99{prefix: name} },
		},
		{
			Name: "python", Extension: ".py", aliases: []string{"py"},
			commentOpen: "# ", commentPrefix: "# ",
			newDialect: func(string) dialect { return python{} },
		},
		{
			Name: "matlab", Extension: ".m", aliases: []string{"octave"},
			commentOpen: "% ", commentPrefix: "% ",
			newDialect: func(string) dialect { return matlab{} },
		},
	}
}

// Names returns the names of the languages.
func Names() []string {
	var names []string
	for _, l := range Languages() {
		names = append(names, l.Name)
	}
	return names
}

// Find returns the language with the given name or alias, in any letter case. Its error
// is worded to follow the name of a flag.
func Find(name string) (Language, error) {
	wanted := strings.ToLower(strings.TrimSpace(name))
	for _, l := range Languages() {
		if wanted == l.Name || slices.Contains(l.aliases, wanted) {
			return l, nil
		}
	}
	return Language{}, fmt.Errorf("cannot be %q; the choices are %s", name, strings.Join(Names(), ", "))
}

// Mark returns the text with which every exported file in the language begins. It tells
// a file that rpi may overwrite from one that a user wrote.
func (l Language) Mark() string { return l.commentOpen + "Written by rpi export" }

// Write returns the source code of a design's controller. The name must have passed
// CheckName.
func (l Language) Write(d *result.Design, name string) ([]byte, error) {
	t, err := template.ParseFS(templates, "templates/"+l.Name+".tmpl")
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	err = t.Execute(&text, file{
		Program:   law.Compile(d.Law),
		printer:   printer{l.newDialect(name)},
		Name:      name,
		Macro:     strings.ToUpper(name),
		Class:     strings.ToUpper(name[:1]) + name[1:],
		Header:    commentLines(header(d), l.commentPrefix),
		Readings:  len(d.Law.Y0),
		Inputs:    len(d.Law.U0),
		Setpoints: len(d.Law.Track),
	})
	return text.Bytes(), err
}

// A file is the data of a language's template.
type file struct {
	*law.Program
	printer printer

	Name   string // the controller's name, as given
	Macro  string // the name in capitals, for C's macros
	Class  string // the name with a capital first letter, for Python's class
	Header string // the comment lines that describe the design

	Readings, Inputs, Setpoints int // the lengths of y, u and r
}

// Block returns the code of the statements, indented by depth levels.
func (f file) Block(statements []law.Statement, depth int) string {
	return indent(f.printer.block(statements), depth)
}

// Constants returns the definitions of the constants, indented by depth levels.
func (f file) Constants(depth int) string {
	var lines []string
	for _, v := range f.Variables {
		if v.Role != law.Constant {
			continue
		}
		if v.Comment != "" {
			lines = append(lines, f.printer.comment(v.Comment))
		}
		lines = append(lines, strings.Split(f.printer.constant(v), "\n")...)
	}
	return indent(lines, depth)
}

// State returns the declarations of the state, indented by depth levels.
func (f file) State(depth int) string {
	var lines []string
	for _, v := range f.Variables {
		if v.Role == law.State {
			lines = append(lines, f.printer.state(v)+"  "+f.printer.comment(v.Comment))
		}
	}
	return indent(lines, depth)
}

// Uses reports whether the program contains an operation, and so needs its helper function.
func (f file) Uses(op law.Op) bool {
	used := false
	law.Walk(slices.Concat(f.Start, f.Step), func(e *law.Expression) {
		used = used || e.Op == op
	})
	return used
}

// indent joins lines into one text, with each line that is not blank indented by depth levels.
func indent(lines []string, depth int) string {
	return strings.Join(indented(lines, depth), "\n")
}
