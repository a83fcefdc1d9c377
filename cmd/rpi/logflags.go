package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"rpi/internal/read/logfile"
	"rpi/internal/read/spec"
)

// logFlags are the flags that name logs and choose their columns.
type logFlags struct {
	data                              []string
	states, outputs, inputs, measured []string
}

func (f *logFlags) register(cmd *cobra.Command, specs *specFlags, dataUsage string) {
	flags := cmd.Flags()
	flags.StringArrayVar(&f.data, "data", nil, dataUsage)
	flags.StringSliceVar(&f.states, "states", nil, "the `columns` of the states, by name or number (default x1,x2,…)")
	flags.StringSliceVar(&f.outputs, "outputs", nil, "the `columns` of the sensors, for design (default y1,y2,…, or else the states)")
	flags.StringSliceVar(&f.inputs, "inputs", nil, "the `columns` of the inputs (default u1,u2,…)")
	specs.shorthand(cmd, "time", "log.time", "the `column` of the time (default t)")
	specs.shorthand(cmd, "dt", "log.dt", "the sample `time` of a log that has no time column")
	specs.shorthand(cmd, "from", "log.from", "keep the rows from this `time` on; for clock times, in seconds from the first row")
	specs.shorthand(cmd, "to", "log.to", "keep the rows up to this `time`")
	specs.shorthand(cmd, "table", "log.table", "the `name` of a workbook's sheet, or of the matrix whose columns go by number")
}

// document returns the spec with the logs and their columns. A log needs no spec.
func (f *logFlags) document(cmd *cobra.Command, args []string, specs *specFlags) (doc spec.Document, err error) {
	if len(f.data) > 0 && len(args) == 0 && !spec.IsStored(f.data[0]) {
		doc, err = specs.apply(cmd, spec.Empty(f.data[0]))
	} else {
		doc, err = specs.open(cmd, args)
	}
	if err != nil {
		return doc, err
	}
	if len(f.data) > 0 {
		doc = doc.SetText("--data", "log.file", f.data...)
	}
	for flag, columns := range map[string][]string{"states": f.states, "outputs": f.outputs, "inputs": f.inputs, "measured": f.measured} {
		if cmd.Flags().Changed(flag) {
			doc = doc.SetText("--"+flag, "log."+flag, columns...)
		}
	}
	for _, flag := range []string{"time", "states", "outputs", "inputs", "dt", "table", "from", "to", "rest", "validate", "measured"} {
		if cmd.Flags().Changed(flag) && !doc.HasLog() {
			return doc, fmt.Errorf("--%s describes a log, and there is none; give it with --data", flag)
		}
	}
	if len(f.data) > 0 && cmd.Flags().Changed("xi") {
		return doc, errors.New("--xi sets the disturbance of a simulation, and cannot change recorded --data")
	}
	return doc, nil
}

// withCommand ends an error about a log's columns with a command to copy.
func withCommand(err error, cmd *cobra.Command, args []string) error {
	unchosen, ok := errors.AsType[*logfile.UnchosenError](err)
	if !ok || unchosen.Flags() == "" {
		return err
	}
	command := commandLine(cmd, args, "data", "time", "dt", "table", "states", "outputs", "inputs")
	return fmt.Errorf("%w\nSay which is which, and give the real sample time to any --dt. This is a guess:\n  %s %s", err, command, unchosen.Flags())
}
