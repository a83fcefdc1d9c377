package experiment

import (
	"strings"

	"rpi/internal/spec"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// document opens a spec and applies key=value settings.
func document(name string, settings ...string) spec.Document {
	doc := must(spec.Open(name))
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		doc = must(doc.Set("--set "+key, key, value))
	}
	return doc
}
