package spec

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// This file has what the tests of the package share.

// baseSpec is a valid spec in the plainest notation. Tests edit it, and the errors that
// they expect give its line numbers.
const baseSpec = `name: plant
plant:
  A: [[-21, -20], [9, 0.5]]
  B: [[0], [0.001]]
  x0: [1, 1]
cost:
  Q: [[2, 0], [0, 2]]
  R: [[2]]
iteration:
  gains:
    zed: [[1, 2]]
    abc: auto
`

// These are the values in baseSpec, for tests to replace.
const (
	baseA    = "[[-21, -20], [9, 0.5]]"
	baseB    = "[[0], [0.001]]"
	baseX0   = "[1, 1]"
	baseQ    = "[[2, 0], [0, 2]]"
	baseR    = "[[2]]"
	baseGain = "[[1, 2]]"
)

// with returns baseSpec with each pair of an old and a new text replaced.
func with(pairs ...string) string {
	return strings.NewReplacer(pairs...).Replace(baseSpec)
}

// withA returns baseSpec with another text for plant.A.
func withA(text string) string {
	return with(baseA, text)
}

func contextFor(job Job) Context {
	return Context{Job: job, Methods: Methods{
		Names:         []string{"off-policy", "on-policy", "kleinman", "inexact", "indirect"},
		Faults:        []string{"random", "worst"},
		Default:       "off-policy",
		DefaultForLog: "indirect",
		Continuous:    []string{"on-policy"},
		Simulating:    []string{"off-policy", "on-policy", "indirect"},
		Faulty:        []string{"inexact"},
	}}
}

// resolveFor reads a text as the file s.yaml, for a job.
func resolveFor(job Job, text string) (*Spec, error) {
	doc, err := Parse([]byte(text), "s.yaml")
	if err != nil {
		return nil, err
	}
	return doc.Resolve(contextFor(job))
}

// resolve reads a text for rpi lqr, which needs the fewest keys.
func resolve(text string) (*Spec, error) {
	return resolveFor(Solve, text)
}

func mustParse(t *testing.T, text string) Document {
	t.Helper()
	doc, err := Parse([]byte(text), "s.yaml")
	if err != nil {
		t.Fatalf("%v, in\n%s", err, text)
	}
	return doc
}

func mustResolve(t *testing.T, doc Document, job Job) *Spec {
	t.Helper()
	s, err := doc.Resolve(contextFor(job))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// writeFile writes a file into a new temporary folder, and returns its path.
func writeFile(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// checkSameAsBase checks that a document means the same as baseSpec, and returns its spec.
func checkSameAsBase(t *testing.T, name string, doc Document) *Spec {
	t.Helper()
	got, err := doc.Resolve(contextFor(Solve))
	if err != nil {
		t.Fatalf("%q: %v", name, err)
	}

	want := mustResolve(t, mustParse(t, baseSpec), Solve)
	inOrder := got.Plant.A.At(0, 1) == -20 && got.Iteration.Gains[0].Name == "zed"
	if !inOrder || got.InNumbers().YAML(".") != want.YAML(".") {
		t.Errorf("%q reads as\n%s", name, got.InNumbers().YAML("."))
	}
	return got
}

// checkRoundTrip checks that the stored text of a spec reads back as the same spec.
func checkRoundTrip(t *testing.T, s *Spec) {
	t.Helper()
	stored := s.YAML(".")
	again, err := resolve(stored)
	if err != nil {
		t.Fatalf("%v, reading back\n%s", err, stored)
	}
	if again.YAML(".") != stored {
		t.Fatalf("\n%s\nreads back as\n%s", stored, again.YAML("."))
	}
}

// checkError checks that there is an error, and that it holds the wanted text.
func checkError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %.300v, want %q", err, want)
	}
}
