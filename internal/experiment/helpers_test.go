package experiment

import (
	"testing"

	"rpi/internal/read/spec"
	"rpi/internal/read/spec/spectest"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// load returns the study of a spec, which must be valid.
func load(t testing.TB, doc spec.Document) *Study {
	t.Helper()
	study, err := Load(t.Context(), doc, NewResources(nil))
	if err != nil {
		t.Fatal(err)
	}
	return study
}

// builtIn loads a built-in spec with some key=value settings.
func builtIn(t testing.TB, name string, settings ...string) *Study {
	t.Helper()
	return load(t, spectest.Document(name, settings...))
}

// iterate loads a spec and runs it.
func iterate(t *testing.T, doc spec.Document) *result.Results {
	t.Helper()
	return testkit.Must(load(t, doc).Iterate(t.Context(), nil))
}

// firstRun runs a study, and returns the run from its first initial gain.
func firstRun(t *testing.T, study *Study) result.Run {
	t.Helper()
	return testkit.Must(study.Iterate(t.Context(), nil)).Runs[0]
}
