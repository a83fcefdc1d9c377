package experiment

import (
	"strings"
	"testing"

	"rpi/internal/matrix"
	"rpi/internal/recording"
	"rpi/internal/result"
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

func iterate(t *testing.T, doc spec.Document) *result.Results {
	t.Helper()
	return must(load(t, doc).Iterate(t.Context(), nil))
}

func load(t testing.TB, doc spec.Document) *Study {
	return must(Load(t.Context(), doc, recording.NewShelf(nil)))
}

func relative(got, want result.Matrix) float64 {
	return matrix.Distance(matrix.FromRows(got), matrix.FromRows(want)) / matrix.Norm(matrix.FromRows(want))
}
