package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"rpi/configs"
)

func newInitCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init [name]",
		Short: "Print a commented spec to start from",
		Long: "Print a built-in spec, by default " + configs.Default + ". The built-in specs are:\n\n  " +
			strings.Join(configs.Names(), "\n  "),
		Example: `  rpi init > plant.yaml
  rpi init pendulum > mine.yaml    # start from an unstable plant`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(configs.Names(), cobra.ShellCompDirectiveNoFileComp),
		RunE:              runInit,
	}
}

func runInit(cmd *cobra.Command, args []string) error {
	name := configs.Default
	if len(args) > 0 {
		name = args[0]
	}
	text, ok := configs.Text(name)
	if !ok {
		choices := strings.Join(configs.Names(), ", ")
		return fmt.Errorf("there is no built-in spec named %q; the choices are %s", name, choices)
	}
	_, err := io.WriteString(cmd.OutOrStdout(), text)
	return asWriteError(err)
}
