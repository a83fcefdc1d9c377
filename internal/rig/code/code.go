// Package code prints the program of a control law as C, Python or MATLAB. A dialect spells its
// statements, and a template puts them among the few helpers that they call.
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

// Mark returns the words that open every file in the language.
func (l Language) Mark() string {
	return strings.Replace(l.comment, " * ", "/* ", 1) + "Written by rpi export"
}

// DefaultName is that of the file, the type and the function.
const DefaultName = "controller"

//go:embed templates
var templates embed.FS

// A Language is how one of them spells things.
type Language struct {
	Name, Extension string

	aliases []string
	comment string // before each line of the head
	dialect func(name string) dialect
}

// Languages returns all of them.
func Languages() []Language {
	return []Language{
		{"c", ".h", []string{"c++", "cpp"}, " * ", func(name string) dialect { return c{name} }},
		{"python", ".py", []string{"py"}, "# ", func(string) dialect { return python{} }},
		{"matlab", ".m", []string{"octave"}, "% ", func(string) dialect { return matlab{} }},
	}
}

// Names returns those of the languages.
func Names() (names []string) {
	for _, l := range Languages() {
		names = append(names, l.Name)
	}
	return names
}

// Find returns the language of a name.
func Find(name string) (Language, error) {
	for _, l := range Languages() {
		if wanted := strings.ToLower(strings.TrimSpace(name)); wanted == l.Name || slices.Contains(l.aliases, wanted) {
			return l, nil
		}
	}
	return Language{}, fmt.Errorf("cannot be %q; the choices are %s", name, strings.Join(Names(), ", "))
}

// A source is what a template sees.
type source struct {
	*law.Program
	dialect            dialect
	Name, Macro, Class string
	Head               string

	Readings, Inputs, Setpoints int
}

// Block returns statements at a depth of indentation.
func (s source) Block(statements []law.Statement, depth int) string {
	return block(s.dialect, statements, depth)
}

// Constants returns their definitions.
func (s source) Constants(depth int) string {
	return s.variables(law.Constant, depth, func(v *law.Variable) string {
		if v.Note == "" {
			return s.dialect.constant(v)
		}
		return s.dialect.comment(v.Note) + "\n" + s.dialect.constant(v)
	})
}

// State returns the declarations of its parts, each followed by the ending.
func (s source) State(depth int, ending string) string {
	return s.variables(law.State, depth, func(v *law.Variable) string {
		return s.dialect.declaration(v) + ending + "  " + s.dialect.comment(v.Note)
	})
}

func (s source) variables(role law.Role, depth int, spell func(*law.Variable) string) string {
	var texts []string
	for _, v := range s.Variables {
		if v.Role == role {
			texts = append(texts, spell(v))
		}
	}
	margin := strings.Repeat("    ", depth)
	return margin + strings.ReplaceAll(strings.Join(texts, "\n"), "\n", "\n"+margin)
}

// Uses reports whether the program needs a helper.
func (s source) Uses(op string) (used bool) {
	law.Walk(slices.Concat(s.Start, s.Step), func(e *law.Expression) { used = used || e.Op == op })
	return used
}

// Write returns the source of a controller, under a name that CheckName has passed.
func (l Language) Write(d *result.Design, name string) ([]byte, error) {
	t, err := template.ParseFS(templates, "templates/"+l.Name+".tmpl")
	if err != nil {
		return nil, err
	}
	var text bytes.Buffer
	err = t.Execute(&text, source{
		law.Compile(d.Law), l.dialect(name), name, strings.ToUpper(name), className(name), commented(head(d), l.comment),
		len(d.Law.Y0), len(d.Law.U0), len(d.Law.Track),
	})
	return text.Bytes(), err
}
