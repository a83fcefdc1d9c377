package testbed

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"rpi/internal/numeric/timeseries"
)

// A DesignOutput is what the testbed reads from the output of rpi design --json.
type DesignOutput struct {
	Refusal string // If this is not empty, rpi gave no controller, and only Took is set.
	Took    time.Duration

	Verdict  string
	Doubts   []string
	Retuning *struct{ Key, Value string }
	Range    struct {
		Outputs  [][2]float64
		Narrowed bool
	}
	Dt    float64
	Model struct {
		A, B, C [][]float64 // the sampled model, with its dead time as states
		Order   int
		Delay   float64
		Poles   [][2]float64
		Curves  []struct{ Kind string } // the nonlinear terms
		Fits
	}
	Validation *Fits
	Controller Linear
	PID        []Gains
	Response   []struct{ Settle float64 } // The time is 0 if the model's step does not settle.
}

// Fits say how well a model reproduces each sensor of a log. A fit that does not exist is nil.
type Fits struct {
	Fit           []float64
	SimulationFit []*float64 `json:"simulation_fit"`
}

// SimulationFit returns the printed fit of the first sensor, or NaN if there is none.
func (a DesignOutput) SimulationFit() float64 {
	if len(a.Model.SimulationFit) == 0 || a.Model.SimulationFit[0] == nil {
		return math.NaN()
	}
	return *a.Model.SimulationFit[0]
}

// stepResponse returns the first sensor's response to a unit step of the only input, from
// the sample of the step.
func (a DesignOutput) stepResponse(samples int) []float64 {
	model := plantStepper(dense(a.Model.A), dense(a.Model.B), dense(a.Model.C))
	y := make([]float64, samples)
	for k := 1; k < samples; k++ {
		y[k] = model([]float64{1})[0]
	}
	return y
}

// Trusted reports whether the verdict is "trusted".
func (a DesignOutput) Trusted() bool { return a.Verdict == "trusted" }

// String sums the design up on one line.
func (a DesignOutput) String() string {
	remarks := a.Refusal + strings.Join(a.Doubts, " | ")
	return fmt.Sprintf("order %d %v %4d ms %.230s", a.Model.Order, a.Model.Curves, a.Took.Milliseconds(), remarks)
}

// RunDesign runs rpi design on a log, with only the given flags for settings.
func RunDesign(binary string, log timeseries.Segment, flags ...string) (DesignOutput, error) {
	return inTempFolder(func(folder string) (DesignOutput, error) {
		return design(binary, folder, log, "", flags...)
	})
}

// design writes a log and a spec into a folder, and runs rpi design on them. The design
// is left in the folder's resultFolder.
func design(binary, folder string, log timeseries.Segment, spec string, flags ...string) (DesignOutput, error) {
	var a DesignOutput
	path, err := Write(folder, log, spec)
	if err != nil {
		return a, err
	}
	args := append([]string{"design", path, "--out", filepath.Join(folder, resultFolder)}, flags...)
	a.Took, a.Refusal, err = runJSON(&a, binary, args)
	return a, err
}

// runJSON runs a command of rpi with --json, and decodes its output into the value that
// printed points to. If rpi refuses the task, the reason is returned as the refusal. An
// error means that rpi crashed or could not be run.
func runJSON(printed any, binary string, args []string) (took time.Duration, refusal string, err error) {
	// This only ends a run that hangs. It must be far more than a busy machine needs.
	const timeout = 5 * time.Minute
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()

	args = append(slices.Clone(args), "--json")
	if args[0] == "design" {
		args = append(args, "--no-plot")
	}
	start := time.Now()
	output, err := exec.CommandContext(ctx, binary, args...).Output()
	took = time.Since(start)

	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		_, reason, refused := strings.Cut(string(exit.Stderr), "rpi: ")
		if !refused {
			return took, "", fmt.Errorf("%w: %s", err, exit.Stderr)
		}
		return took, strings.TrimSpace(reason), nil
	}
	if err != nil {
		return took, "", err
	}
	return took, "", json.Unmarshal(output, printed)
}
