//go:build unix

package main

import (
	"encoding/json"
	"errors"
	"io"
	"math"
	"os"
	"os/exec"
	"slices"
	"testing"
	"time"

	"rpi/internal/write/result"
)

func TestTheExampleLearnerGivesTheCostsOfIndirect(t *testing.T) {
	long(t)
	pythons := []string{"python3", "/usr/bin/python3"}
	i := slices.IndexFunc(pythons, func(p string) bool { return exec.Command(p, "-c", "import scipy").Run() == nil })
	if i < 0 {
		t.Skip("no Python with SciPy")
	}
	var results result.Results
	output := succeed(t, rpi(".", "sweep", "three-state", "--learner", pythons[i]+" ../../examples/learner.py", "--vary", "iteration.method=indirect,external", "--seeds", "5", "--no-plot", "--json", "--out", t.TempDir()))
	if err := json.Unmarshal([]byte(output), &results); err != nil {
		t.Fatal(err)
	}
	if ours, theirs := results.Summary.Cells[0].RelativeCost, results.Summary.Cells[1].RelativeCost; !(math.Abs(float64(theirs.Median/ours.Median)-1) < 1e-8) {
		t.Errorf("the costs are %v, want %v", theirs, ours)
	}
}

// The learner and its child hold rpi's standard error, which ends only when both have.
func TestCtrlCLeavesNoLearnerBehind(t *testing.T) {
	for _, command := range []string{"iterate", "sweep"} {
		cmd := rpi(t.TempDir(), command, "three-state", "--learner", "sh -c 'sleep 300 & echo started >&2; wait'")
		reader, writer, _ := os.Pipe()
		cmd.Stderr = writer
		if err := errors.Join(cmd.Start(), writer.Close(), reader.SetReadDeadline(time.Now().Add(time.Minute))); err != nil {
			t.Fatal(err)
		}
		_, started := io.ReadFull(reader, make([]byte, len("started")))
		signalled := cmd.Process.Signal(os.Interrupt)
		if _, err := io.ReadAll(reader); errors.Join(started, signalled, err) != nil || cmd.Wait() == nil {
			t.Errorf("%s: %v", command, errors.Join(started, signalled, err))
		}
	}
}
