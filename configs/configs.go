// Package configs holds the shipped specs, which are built into the binary.
package configs

import (
	"embed"
	"strings"
)

//go:embed *.yaml
var files embed.FS

// Default is the spec that a command runs when it is given none.
const Default = "cstr"

// Names returns the names of the built-in specs in alphabetical order.
func Names() []string {
	entries, _ := files.ReadDir(".") // an embedded folder is always readable
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".yaml")
	}
	return names
}

// Text returns a built-in spec, or false if none has that name.
func Text(name string) (string, bool) {
	content, err := files.ReadFile(name + ".yaml")
	return string(content), err == nil
}
