// Package configs holds the built-in specs. They are the YAML files of this folder, which
// are embedded in the program. Users see their comments in the output of rpi init.
package configs

import (
	"embed"
	"strings"
)

//go:embed *.yaml
var files embed.FS

const extension = ".yaml"

// Default is the name of the spec that a command runs when it is given none.
const Default = "cstr"

// Names returns the names of the built-in specs, in the order of their file names.
func Names() []string {
	entries, _ := files.ReadDir(".") // An embedded folder is always readable.
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), extension)
	}
	return names
}

// Text returns the YAML of a built-in spec, or false if none has that name.
func Text(name string) (string, bool) {
	content, err := files.ReadFile(name + extension)
	return string(content), err == nil
}
