package experiment

import (
	"testing"

	"rpi/internal/read/spec"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

func iterate(t *testing.T, doc spec.Document) *result.Results {
	t.Helper()
	return testkit.Must(load(t, doc).Iterate(t.Context(), nil))
}

func load(t testing.TB, doc spec.Document) *Study {
	return testkit.Must(Load(t.Context(), doc, NewShelf(nil)))
}
