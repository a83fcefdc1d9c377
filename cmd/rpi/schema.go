package main

import (
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"rpi/internal/experiment"
	"rpi/internal/read/spec"
	"rpi/internal/write/store"
)

func newSchemaCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of a spec, for an editor",
		Example: `  rpi schema > rpi.schema.json
  then start a spec with:  # yaml-language-server: $schema=rpi.schema.json`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			encoder := json.NewEncoder(cmd.OutOrStdout())
			encoder.SetIndent("", "  ")
			if err := encoder.Encode(spec.Describe(experiment.Context(spec.Iterate).Methods)); err != nil {
				return fmt.Errorf("%w: %w", store.ErrWrite, err)
			}
			return nil
		},
	}
	cmd.Flags().Bool("json", true, "changes nothing: the schema is JSON")
	return cmd
}
