package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"rpi/internal/experiment"
	"rpi/internal/read/spec"
	"rpi/internal/solver/external"
	"rpi/internal/solver/method"
	"rpi/internal/write/store"
)

// learnerFlags name a program that learns. They are flags alone, so that no file ever starts one.
type learnerFlags struct {
	command singleValue
	timeout timeout
	samples bool
}

// A timeout is a duration, in which a bare number counts seconds.
type timeout struct{ time.Duration }

func (t *timeout) Type() string { return "duration" }

func (t *timeout) Set(text string) (err error) {
	if t.Duration, err = time.ParseDuration(text); err != nil {
		t.Duration, err = time.ParseDuration(text + "s")
	}
	if err != nil || t.Duration <= 0 {
		return errors.New("expected a time such as 30, 500ms or 5m")
	}
	return nil
}

func (f *learnerFlags) register(cmd *cobra.Command) {
	f.timeout.Duration = time.Minute
	cmd.Flags().Var(&f.command, "learner", "run this `command`, with no shell, as the method external")
	cmd.Flags().Var(&f.timeout, "learner-timeout", "the longest `time` that the learner may take for a run")
	cmd.Flags().BoolVar(&f.samples, "learner-samples", false, "send the learner the samples of a continuous plant too")
}

// shelf returns one that has the learner, if there is any, and makes that the method unless a flag names another.
// Release ends its processes.
func (f *learnerFlags) shelf(cmd *cobra.Command, doc *spec.Document, specs *specFlags) (shelf *experiment.Shelf, release func(), err error) {
	shelf = experiment.NewShelf(store.ReadData)
	if f.command.text == nil {
		if f.samples || cmd.Flags().Changed("learner-timeout") {
			err = errors.New("--learner-samples and --learner-timeout need a --learner")
		}
		return shelf, func() {}, err
	}
	words, err := external.Words(*f.command.text)
	if err != nil {
		return nil, nil, fmt.Errorf("--learner: %w", err)
	}
	if !cmd.Flags().Changed("method") && !slices.ContainsFunc(specs.settings, func(s string) bool { return strings.HasPrefix(s, "iteration.method") }) {
		*doc = doc.SetText("--learner", "iteration.method", method.External)
	}
	shelf.Learner = &external.Learner{Command: words, Samples: f.samples, Timeout: f.timeout.Duration, Stderr: os.Stderr}
	return shelf, func() { shelf.Learner.Close(cmd.Context()) }, nil
}

// checkUsed refuses a learner that no run would ask.
func (f *learnerFlags) checkUsed(used bool) error {
	if f.command.text != nil && !used {
		return fmt.Errorf("--learner supplies the method %s, and another is chosen; to compare them, use --vary iteration.method=off-policy,%[1]s", method.External)
	}
	return nil
}
