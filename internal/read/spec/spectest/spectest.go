// Package spectest opens specs for the tests of other packages.
package spectest

import (
	"strings"

	"rpi/internal/read/spec"
	"rpi/internal/testkit"
)

// Document opens a spec file or a built-in spec, and applies each key=value setting as the
// flag --set would. It panics on an error.
func Document(name string, settings ...string) spec.Document {
	doc := testkit.Must(spec.Open(name))
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		doc = testkit.Must(doc.Set("--set "+key, key, value))
	}
	return doc
}
