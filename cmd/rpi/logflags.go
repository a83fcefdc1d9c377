package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"rpi/internal/read/logfile"
	"rpi/internal/read/spec"
)

// logFlags are the flags of a command that can read logs. They extend the flags of the
// spec with those that name the logs and choose their columns.
type logFlags struct {
	specFlags

	data                              []string
	states, outputs, inputs, measured []string // only design has a flag for measured
}

// studyDataUsage describes --data for iterate and sweep.
const studyDataUsage = "learn from this `file`: a log (repeatable), or a data.json from simulate"

func (f *logFlags) register(cmd *cobra.Command, dataUsage string) {
	f.specFlags.register(cmd)

	flags := cmd.Flags()
	flags.StringArrayVar(&f.data, "data", nil, dataUsage)
	flags.StringSliceVar(&f.states, "states", nil,
		"the `columns` of the states, by name or number (default x1,x2,…)")
	flags.StringSliceVar(&f.outputs, "outputs", nil,
		"the `columns` of the sensors, for design (default y1,y2,…, or else the states)")
	flags.StringSliceVar(&f.inputs, "inputs", nil,
		"the `columns` of the inputs, by name or number (default u1,u2,…)")

	f.addShorthand(cmd, "time", "log.time", "the `column` of the time (default t)")
	f.addShorthand(cmd, "dt", "log.dt", "the sample `time`, for a log that has no time column")
	f.addShorthand(cmd, "from", "log.from",
		"skip the rows before this `time`; for clock times, give seconds from the first row")
	f.addShorthand(cmd, "to", "log.to", "skip the rows after this `time`")
	f.addShorthand(cmd, "table", "log.table",
		"the `name` of the sheet in a workbook, or of the matrix in a .mat or .npz file")
}

// document returns the spec with the logs and their columns set.
func (f *logFlags) document(cmd *cobra.Command, args []string) (spec.Document, error) {
	doc, err := f.baseDocument(args)
	if err != nil {
		return doc, err
	}

	if len(f.data) > 0 {
		doc = doc.SetText("--data", "log.file", f.data...)
	}
	setColumns := func(flag string, columns []string) {
		if cmd.Flags().Changed(flag) {
			doc = doc.SetText("--"+flag, "log."+flag, columns...)
		}
	}
	setColumns("states", f.states)
	setColumns("outputs", f.outputs)
	setColumns("inputs", f.inputs)
	setColumns("measured", f.measured)

	return doc, f.check(cmd, doc)
}

// baseDocument returns the spec before the logs are set. A log that comes with no spec
// starts from an empty one, since it is not a record of the default spec's plant.
func (f *logFlags) baseDocument(args []string) (spec.Document, error) {
	hasLog := len(f.data) > 0 && !spec.IsStored(f.data[0])
	if hasLog && len(args) == 0 {
		return f.apply(spec.Empty(f.data[0]))
	}
	return f.open(args)
}

// flagsThatNeedALog mean nothing without one. Only design has the last three.
var flagsThatNeedALog = []string{
	"time", "states", "outputs", "inputs", "dt", "table", "from", "to",
	"rest", "validate", "measured",
}

// check refuses flags that would have no effect.
func (f *logFlags) check(cmd *cobra.Command, doc spec.Document) error {
	for _, flag := range flagsThatNeedALog {
		if cmd.Flags().Changed(flag) && !doc.HasLog() {
			return fmt.Errorf("--%s describes a log, and there is none; give the log with --data", flag)
		}
	}
	if len(f.data) > 0 && cmd.Flags().Changed("xi") {
		return errors.New("--xi sets the disturbance of a simulation, and cannot change recorded --data")
	}
	return nil
}

// suggestColumns adds a command that the user can copy to an error that asks for the
// columns of a log. It returns any other error as it is.
func suggestColumns(err error, cmd *cobra.Command, args []string) error {
	unchosen, ok := errors.AsType[*logfile.UnchosenError](err)
	if !ok || unchosen.Flags() == "" {
		return err
	}
	advice := "Say which column is which. The command below is a guess, so check it."
	if slices.Contains(strings.Fields(unchosen.Flags()), "--dt") {
		advice += "\nPut the real sample time after --dt."
	}
	command := commandLine(cmd, args, "data", "time", "dt", "table", "states", "outputs", "inputs")
	return fmt.Errorf("%w\n%s\n  %s %s", err, advice, command, unchosen.Flags())
}
