package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"rpi/configs"
	"rpi/internal/write/store"
)

func newInitCommand() *cobra.Command {
	names := strings.Join(configs.Names(), ", ")
	return &cobra.Command{
		Use:   "init [name]",
		Short: "Print a commented spec to start from",
		Long:  "Print one of the built-in specs: " + names + ".",
		Example: `  rpi init > plant.yaml
  rpi init pendulum > mine.yaml     for a plant that is unstable`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(configs.Names(), cobra.ShellCompDirectiveNoFileComp),
		RunE: func(cmd *cobra.Command, args []string) error {
			name := append(args, configs.Default)[0]
			text, ok := configs.Text(name)
			if !ok {
				return fmt.Errorf("there is no built-in spec named %q; the choices are %s", name, names)
			}
			if _, err := io.WriteString(cmd.OutOrStdout(), text); err != nil {
				return fmt.Errorf("%w: %w", store.ErrWrite, err)
			}
			return nil
		},
	}
}
