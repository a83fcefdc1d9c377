// Package code writes a design's controller as source code. Each language does
// what digital.Controller does, line for line.
package code

import (
	"bytes"
	"embed"
	"fmt"
	"math"
	"slices"
	"strings"
	"text/template"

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
	array   arrayStyle
}

// Languages returns all of them.
func Languages() []Language {
	return []Language{
		{"c", ".h", []string{"c++", "cpp"}, " * ", arrayStyle{open: "{", close: "}", nested: true, infinity: "3e38"}},
		{"python", ".py", []string{"py"}, "# ", arrayStyle{open: "[", close: "]", nested: true, infinity: `float("inf")`}},
		{"matlab", ".m", []string{"octave"}, "% ", arrayStyle{open: "[", close: "]", continuation: " ...", infinity: "Inf"}},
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

// A program is what a template sees.
type program struct {
	*result.Law
	Name, Macro, Class string
	Head               string

	States, Sensors, Inputs, Setpoints int
	Lag                                int // the longest of the delays
	Direct                             bool
	Low, High                          []float64
}

// Write returns the source of a controller, under a name that CheckName has passed.
func (l Language) Write(d *result.Design, name string) ([]byte, error) {
	law := d.Law
	p := program{
		Law: law, Name: name, Macro: strings.ToUpper(name), Class: className(name), Head: commented(head(d), l.comment),
		States: len(law.B), Sensors: len(law.Y0), Inputs: len(law.U0), Setpoints: len(law.Track), Lag: slices.Max(law.Delays),
		Direct: slices.ContainsFunc(slices.Concat(law.D...), func(v float64) bool { return math.Abs(v) > 0 }),
	}
	for j := range law.U0 {
		low, high := law.Bounds(j)
		p.Low, p.High = append(p.Low, low), append(p.High, high)
	}
	file := l.Name + ".tmpl"
	t, err := template.New(file).Funcs(template.FuncMap{"matrix": l.array.matrix, "vector": l.array.vector, "whole": l.array.whole}).ParseFS(templates, "templates/"+file)
	if err != nil {
		return nil, err
	}
	var source bytes.Buffer
	err = t.Execute(&source, p)
	return source.Bytes(), err
}
