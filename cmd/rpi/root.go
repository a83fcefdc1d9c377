package main

import (
	"cmp"
	"fmt"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// version is set by the linker in `make build` and `make dist`.
var version string

func buildVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return versionOf(info)
	}
	return cmp.Or(version, "devel")
}

// versionOf returns the module's version or, in a build from a clone, the commit.
func versionOf(info *debug.BuildInfo) string {
	if v := info.Main.Version; v != "" && v != "(devel)" {
		return v
	}
	name := "devel"
	for _, setting := range info.Settings {
		if setting.Key == "vcs.revision" {
			name += "-" + setting.Value[:min(12, len(setting.Value))]
		} else if setting.Key == "vcs.modified" && setting.Value == "true" {
			name += "-dirty"
		}
	}
	return name
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "rpi",
		Short: "Learn LQR gains from data, and measure how far to trust them",
		Long: `rpi learns the LQR gain of a continuous-time linear plant from data alone, by
policy iteration, and measures how that stands up to disturbances. From the log
of a real rig it designs a digital controller, judges it, and writes its code.

A spec is a YAML file or the name of a built-in one; the default is cstr, the
reactor of Pang, Bian and Jiang. A gain K is applied as u = -Kx.

Exit status: 0 done, 1 no usable answer, 2 bad input, 130 interrupted.`,
		Example: `  rpi sweep --xi 0.01,0.5        draw the paper's Fig. 1
  rpi design --data run.csv      get a digital controller from a rig's log
  rpi iterate --data run.csv     learn the continuous gain from a log of every state
  rpi init > plant.yaml          start a spec of your own`,
		Version:       buildVersion(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see %s --help", err, cmd.CommandPath())
	})
	root.AddCommand(newSimulateCommand(), newIterateCommand(), newDesignCommand(), newExportCommand(), newSweepCommand(), newPlotCommand(),
		newReportCommand(), newLQRCommand(), newVerifyCommand(), newMergeCommand(), newInitCommand(), newSchemaCommand())
	root.InitDefaultCompletionCmd()
	if completion, _, err := root.Find([]string{"completion"}); err == nil {
		completion.Example = "  source <(rpi completion bash)"
	}
	return root
}
