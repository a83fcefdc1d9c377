package main

import (
	"encoding/json"

	"github.com/spf13/cobra"

	"rpi/internal/experiment"
	"rpi/internal/read/spec"
)

func newSchemaCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of a spec, for an editor",
		Long: `Print the JSON Schema of a spec. With it, an editor can complete and check the
keys as you type. Save it to a file, and start your spec with this line:

  # yaml-language-server: $schema=rpi.schema.json`,
		Example: "  rpi schema > rpi.schema.json",
		Args:    cobra.NoArgs,
		RunE:    runSchema,
	}
	cmd.Flags().Bool("json", true, "has no effect, as the schema is always JSON")
	return cmd
}

func runSchema(cmd *cobra.Command, _ []string) error {
	schema := spec.Describe(experiment.Context(spec.Iterate).Methods)
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return asWriteError(encoder.Encode(schema))
}
