//go:build unix

package main

import (
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

func TestTheExampleLearnerGivesTheCostsOfIndirect(t *testing.T) {
	long(t)
	pythons := []string{"python3", "/usr/bin/python3"}
	hasSciPy := func(python string) bool { return exec.Command(python, "-c", "import scipy").Run() == nil }
	i := slices.IndexFunc(pythons, hasSciPy)
	if i < 0 {
		t.Skip("no Python with SciPy")
	}
	results := outputOf[result.Results](t, t.TempDir(), "sweep", "three-state", "--seeds", "5", "--no-plot",
		"--learner", pythons[i]+" ../../examples/learner.py", "--learner-timeout", "1h",
		"--vary", "iteration.method=indirect,external")
	indirect, example := results.Summary.Cells[0].RelativeCost, results.Summary.Cells[1].RelativeCost
	if !within(float64(example.Median), float64(indirect.Median), 1e-8) {
		t.Errorf("the costs are %v, want %v", example, indirect)
	}
}

// The learner and its child hold rpi's standard error, which ends only when both have.
func TestCtrlCLeavesNoLearnerBehind(t *testing.T) {
	const learner = "sh -c 'sleep 300 & echo started >&2; wait'"
	const hang = 4 * time.Minute // ends a test that has failed, before the child would leave by itself
	for _, command := range []string{"iterate", "sweep"} {
		reader, writer, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		cmd := rpi(t.TempDir(), command, "three-state", "--learner", learner, "--learner-timeout", "1h")
		cmd.Stderr = writer
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		_ = writer.Close()
		_ = reader.SetReadDeadline(time.Now().Add(hang))

		if _, err := io.ReadFull(reader, make([]byte, len("started"))); err != nil {
			t.Fatalf("%s: the learner did not start: %v", command, err)
		}
		if err := cmd.Process.Signal(os.Interrupt); err != nil {
			t.Fatal(err)
		}
		if _, err := io.ReadAll(reader); err != nil {
			t.Errorf("%s: the learner is still running: %v", command, err)
		}
		if status := exitCode(cmd.Wait()); status != exitInterrupted {
			t.Errorf("%s: the exit status is %d", command, status)
		}
	}
}

// signaler is a learner that answers with the zero gain. If SIGNAL is set, it leaves its fifth
// request unanswered and sends rpi that signal. The signal thus always comes in mid-sweep.
const signaler = `requests=0
while read -r request; do
    requests=$((requests + 1))
    if [ -n "$SIGNAL" ] && [ $requests = 5 ]; then
        kill -s "$SIGNAL" $PPID
    else
        echo '{"K": [[[0, 0]]]}'
    fi
done
`

func TestASweepSurvivesSignals(t *testing.T) {
	folder := t.TempDir()
	writeInto(t, folder, "signaler.sh", []byte(signaler))
	sweep := func(out, signal string) *exec.Cmd {
		args := strings.Fields("sweep smoke --xi 0.1 --seeds 40 --vary iteration.method=off-policy,external")
		args = append(args, "--learner", "sh signaler.sh", "--learner-timeout", "1h")
		args = append(args, "--jobs", "1", "--no-plot", "--resume", "--out", out)
		cmd := rpi(folder, args...)
		cmd.Env = append(os.Environ(), "SIGNAL="+signal)
		return cmd
	}

	for _, test := range []struct {
		signal string
		status int
	}{{"INT", exitInterrupted}, {"KILL", -1}, {"TERM", exitInterrupted}} {
		if got := exitCode(sweep("stopped", test.signal).Run()); got != test.status {
			t.Fatalf("after SIG%s the exit status is %d", test.signal, got)
		}
		if store.Exists(filepath.Join(folder, "stopped", store.ResultsFile)) {
			t.Fatalf("after SIG%s the sweep passes for finished", test.signal)
		}
	}
	succeed(t, sweep("stopped", ""))
	succeed(t, sweep("straight", ""))
	checkSameFiles(t, filepath.Join(folder, "stopped"), filepath.Join(folder, "straight"))
}
