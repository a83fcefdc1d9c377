package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"rpi/internal/experiment"
	"rpi/internal/read/spec"
	"rpi/internal/solver/external"
	"rpi/internal/solver/method"
	"rpi/internal/write/store"
)

// learnerFlags name a program of the user's own that learns a gain. They have no keys in
// the spec, so that no file can ever start a program.
type learnerFlags struct {
	command singleValue
	timeout timeoutValue
	samples bool
}

func (f *learnerFlags) register(cmd *cobra.Command) {
	f.timeout.Duration = time.Minute

	flags := cmd.Flags()
	flags.Var(&f.command, "learner", "learn with your own program: run this `command`, without a shell")
	flags.Var(&f.timeout, "learner-timeout", "the longest `time` that the learner may take for one run")
	flags.BoolVar(&f.samples, "learner-samples", false,
		"send the learner the raw samples of a continuous plant, as well as the data matrices")
}

// learner returns the learner that the flags describe, or nil if there is none. It starts
// no process.
func (f *learnerFlags) learner(cmd *cobra.Command) (*external.Learner, error) {
	if !f.command.given {
		if f.samples || cmd.Flags().Changed("learner-timeout") {
			return nil, errors.New("--learner-samples and --learner-timeout need a --learner")
		}
		return nil, nil
	}

	words, err := external.Words(f.command.text)
	if err != nil {
		return nil, fmt.Errorf("--learner: %w", err)
	}
	return &external.Learner{Command: words, Samples: f.samples, Timeout: f.timeout.Duration, Stderr: os.Stderr}, nil
}

// selectMethod returns doc with the learner as its method, unless there is no learner or
// another flag has chosen the method.
func (f *learnerFlags) selectMethod(doc spec.Document) spec.Document {
	const key = "iteration.method"

	if !f.command.given || doc.SetByFlag(key) {
		return doc
	}
	return doc.SetText("--learner", key, method.External)
}

// checkUsed refuses a learner that no run would use.
func (f *learnerFlags) checkUsed(used bool) error {
	if !f.command.given || used {
		return nil
	}
	return fmt.Errorf("--learner supplies the method %s, but another method is chosen; "+
		"to compare the two, use rpi sweep with --vary iteration.method=off-policy,%[1]s", method.External)
}

// newResources returns what the runs of a command share: their data, and the learner if it is
// not nil.
func newResources(learner *external.Learner) *experiment.Resources {
	shared := experiment.NewResources(store.ReadData)
	shared.Learner = learner
	return shared
}

// superviseLearner must be called before any run can start the learner's processes. The
// function that it returns ends them, and until then an interrupt does not make rpi exit.
// With a nil learner, neither has any effect.
func superviseLearner(ctx context.Context, learner *external.Learner) (end func()) {
	if learner == nil {
		return func() {}
	}
	exitLock.Lock()
	return func() {
		defer exitLock.Unlock()
		learner.Close(ctx)
	}
}
