package main

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rpi/internal/rig/testbed"
	"rpi/internal/testkit"
	"rpi/internal/write/result"
)

// rpi returns a command that runs the program under test in a folder.
func rpi(folder string, args ...string) *exec.Cmd {
	cmd := exec.Command("rpi", args...)
	cmd.Dir = folder
	return cmd
}

// exitCode returns the status of a command that ended with err, or −1 if it has none.
func exitCode(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	}
	if err != nil {
		return -1
	}
	return 0
}

// succeed runs a command, requires that it succeeds, and returns all that it printed.
func succeed(t *testing.T, cmd *exec.Cmd) string {
	t.Helper()
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd.Args, err, output)
	}
	return string(output)
}

// outputOf runs rpi with --json into a folder, and decodes what it prints.
func outputOf[T any](t *testing.T, folder string, args ...string) *T {
	t.Helper()
	var stderr strings.Builder
	cmd := rpi(".", slices.Concat(args, []string{"--json", "--out", folder})...)
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", args, err, &stderr)
	}
	value := new(T)
	if err := json.Unmarshal(output, value); err != nil {
		t.Fatal(err)
	}
	return value
}

// designed runs rpi design, and returns its result and its folder.
func designed(t *testing.T, args ...string) (*result.Design, string) {
	t.Helper()
	folder := t.TempDir()
	return outputOf[result.Design](t, folder, slices.Concat([]string{"design", "--no-plot"}, args)...), folder
}

// hasDoubt reports whether one of the doubts contains the text.
func hasDoubt(doubts []string, text string) bool {
	return slices.ContainsFunc(doubts, func(doubt string) bool { return strings.Contains(doubt, text) })
}

// long skips a test under -short.
func long(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it is long")
	}
}

// outside returns a path among the outside data, and skips the test if there are none.
func outside(t *testing.T, path string) string {
	t.Helper()
	long(t)
	return testkit.External(t, path)
}

// installed returns the path of a program, and skips the test if there is none.
func installed(t *testing.T, program string) string {
	t.Helper()
	long(t)
	path, err := exec.LookPath(program)
	if err != nil {
		t.Skipf("%s is not installed", program)
	}
	return path
}

func contentOf(t *testing.T, path string) []byte {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func decodeFile[T any](t *testing.T, path string) (value T) {
	t.Helper()
	if err := json.Unmarshal(contentOf(t, path), &value); err != nil {
		t.Fatal(err)
	}
	return value
}

// writeInto writes a file into a folder, and returns its path.
func writeInto(t *testing.T, folder, name string, content []byte) string {
	t.Helper()
	path := filepath.Join(folder, name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// within reports whether got is within a relative tolerance of want. NaN is not.
func within(got, want, tolerance float64) bool {
	return math.Abs(got/want-1) <= tolerance
}

// testbedSeed draws every simulated rig of these tests. The published records use others.
const testbedSeed = 7

// trial logs a rig of the testbed under a condition, and returns it with the path of its spec.
func trial(t *testing.T, name string, condition testbed.Condition) (*testbed.Trial, string) {
	t.Helper()
	long(t)
	kinds := testbed.Kinds()
	kind := kinds[slices.IndexFunc(kinds, func(k testbed.Kind) bool { return k.Name == name })]
	rig := testkit.Must(testbed.NewTrial(kind, condition, testbedSeed))
	return rig, testkit.Must(rig.Write(t.TempDir()))
}

// linear returns the linear part of a design's controller, for the testbed to score.
func linear(d *result.Design) testbed.Linear {
	return testbed.Linear{A: d.Controller.A, B: d.Controller.B, C: d.Controller.C, D: d.Controller.D}
}

// known returns the arguments that give rpi design the true plant in place of a log.
func known(truth testbed.Truth) []string {
	sections := map[string]map[string]any{
		"plant":       {"A": truth.A, "B": truth.B, "C": truth.C, "delay": truth.Delay},
		"cost":        {"Q": truth.Q, "R": truth.R},
		"controller":  {"dt": truth.Dt, "load": truth.Load},
		"disturbance": {"sensor_noise": truth.Noise},
	}
	args := []string{"kleinman", "--set", "iteration=null"}
	for name, section := range sections {
		args = append(args, "--set", name+"="+string(testkit.Must(json.Marshal(section))))
	}
	return args
}
