package testbed

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"rpi/internal/numeric/timeseries"
)

// An Answer is what rpi design made of a log.
type Answer struct {
	Refusal string // or else
	Verdict string
	Doubts  []string
	Dt      float64
	Model   struct {
		A, B, C [][]float64
		Order   int
		Delay   float64
		Curves  []struct{ Kind string }
	}
	Controller Linear
	PID        []Gains
	Took       time.Duration
}

// Trusted reports the verdict.
func (a Answer) Trusted() bool { return a.Verdict == "trusted" }

func (a Answer) String() string {
	return fmt.Sprintf("order %d %v %4d ms %.230s", a.Model.Order, a.Model.Curves, a.Took.Milliseconds(), a.Refusal+strings.Join(a.Doubts, " | "))
}

func inFolder(work func(folder string) error) error {
	folder, err := os.MkdirTemp("", "rpi-trial")
	if err != nil {
		return err
	}
	return errors.Join(work(folder), os.RemoveAll(folder))
}

// Design writes a log and a spec into a folder, and has an rpi binary design there.
func Design(rpi, folder string, log timeseries.Segment, spec string, flags ...string) (a Answer, err error) {
	path, err := Write(folder, log, spec)
	if err != nil {
		return a, err
	}
	a.Took, a.Refusal, err = ask(&a, rpi, append([]string{"design", path, "--out", filepath.Join(folder, "out")}, flags...))
	return a, err
}

// ask runs a command for its JSON, or else for why it refuses.
func ask[T any](answer *T, rpi string, args []string) (took time.Duration, refusal string, err error) {
	if args = append(args, "--json"); args[0] == "design" {
		args = append(args, "--no-plot")
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	start := time.Now()
	output, err := exec.CommandContext(ctx, rpi, args...).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		if _, cause, refused := strings.Cut(string(exit.Stderr), "rpi: "); refused {
			return time.Since(start), strings.TrimSpace(cause), nil
		}
		return 0, "", fmt.Errorf("%w: %s", err, exit.Stderr)
	}
	return time.Since(start), "", cmp.Or(err, json.Unmarshal(output, answer))
}

const driver = `#include <stdio.h>
#include "controller.h"
int main(void) {
    controller c;
    double in[2], u;
    controller_init(&c);
    while (fread(in, sizeof in, 1, stdin) == 1) {
        controller_step(&c, in, in + 1, &u);
        fwrite(&u, sizeof u, 1, stdout);
        fflush(stdout);
    }
}
`

// withExported compiles the C of the design in a folder, which has one sensor and one input, and runs it.
func withExported(rpi, folder string, use func(control func(y, r float64) float64)) error {
	out := filepath.Join(folder, "out")
	compile := exec.Command("gcc", "-I", out, "-x", "c", "-", "-o", filepath.Join(out, "driver.exe"))
	compile.Stdin = strings.NewReader(driver)
	for _, cmd := range []*exec.Cmd{exec.Command(rpi, "export", out, "--lang", "c"), compile} {
		if output, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%v: %w: %s", cmd.Args, err, output)
		}
	}
	cmd := exec.Command(filepath.Join(out, "driver.exe"))
	to, toErr := cmd.StdinPipe()
	from, fromErr := cmd.StdoutPipe()
	err := cmp.Or(toErr, fromErr, cmd.Start())
	if err != nil {
		return err
	}
	use(func(y, r float64) (u float64) {
		err = cmp.Or(err, binary.Write(to, binary.NativeEndian, []float64{y, r}), binary.Read(from, binary.NativeEndian, &u))
		return u
	})
	return errors.Join(err, to.Close(), cmd.Wait())
}
