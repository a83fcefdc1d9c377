package main

import (
	"fmt"

	"github.com/spf13/cobra"
)

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "rpi",
		Short: "Design optimal controllers from data, and judge how far to trust them",
		Long: `rpi does two jobs.

From the log of a rig, it identifies a model and designs a digital controller.
It says whether the log is good enough to trust that controller, and it writes
the controller as code. Start with design; docs/walkthrough.md shows each step.

It also learns the LQR gain of a linear plant from data, by policy iteration,
and measures how robust that is to disturbances. Start with iterate or sweep.
A gain K is applied as u = -Kx.

A spec holds the settings of a command. It is a YAML file, or the name of a
built-in spec. The default is cstr, the reactor in the paper by Pang, Bian and
Jiang.

The exit status is 0 on success, 1 if there is no usable answer, 2 for bad
input, and 130 after an interrupt.`,
		Example: `  rpi design --data run.csv     # design a digital controller from a log
  rpi iterate --data run.csv    # learn an LQR gain from a log of every state
  rpi sweep --xi 0.01,0.5       # draw the paper's Fig. 1
  rpi init > plant.yaml         # start a spec of your own`,
		Version:       buildVersion(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	root.AddCommand(
		newDesignCommand(),
		newExportCommand(),
		newInitCommand(),
		newIterateCommand(),
		newLQRCommand(),
		newMergeCommand(),
		newPlotCommand(),
		newReportCommand(),
		newSchemaCommand(),
		newSimulateCommand(),
		newSweepCommand(),
		newVerifyCommand(),
	)

	// Cobra's own command for shell completion comes without an example.
	root.InitDefaultCompletionCmd()
	if completion, _, err := root.Find([]string{"completion"}); err == nil {
		completion.Example = "  source <(rpi completion bash)"
	}
	return root
}
