package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"rpi/internal/write/store"
)

type mergeCommand struct {
	output  output
	drawing drawing
}

func newMergeCommand() *cobra.Command {
	c := new(mergeCommand)
	cmd := &cobra.Command{
		Use:   "merge DIR...",
		Short: "Join the shards of one sweep",
		Long: `Join the folders that rpi sweep --shard wrote, and draw the results. The output
is the same as that of one sweep without --shard.`,
		Example:           "  rpi merge results/cstr/shard-*",
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: completeFolder,
		RunE:              c.run,
	}
	c.output.register(cmd, defaultOutUsage)
	c.drawing.registerFormat(cmd)
	c.drawing.registerLinear(cmd)
	c.drawing.registerNoPlot(cmd)
	return cmd
}

func (c *mergeCommand) run(_ *cobra.Command, args []string) error {
	shardPaths := expandPatterns(args)
	shards, err := store.OpenShards(shardPaths)
	if err != nil {
		return err
	}

	folder, err := c.output.openForResults(store.DefaultPath(shards.Name))
	if err != nil {
		return err
	}
	defer folder.Close()
	if err := folder.CheckNoUnfinished(); err != nil {
		return err
	}
	// A lone shard is the whole sweep, so to replace it loses nothing.
	for _, path := range shardPaths {
		if len(shardPaths) > 1 && store.SameFile(path, folder.Path) {
			return fmt.Errorf("merging into %s would replace that shard; choose another --out", path)
		}
	}

	results, tables, err := mergeShards(shards, folder)
	if err != nil {
		return err
	}
	return showSweep(&c.output, &c.drawing, folder, results, tables)
}

// expandPatterns replaces each pattern such as shard-* by the paths that match it, since
// the shells of Windows leave that to the program. An argument stays as it is if it names
// a file, matches nothing, or is not a valid pattern.
func expandPatterns(args []string) []string {
	var paths []string
	for _, arg := range args {
		matches, err := filepath.Glob(arg)
		if err != nil || len(matches) == 0 || store.Exists(arg) {
			matches = []string{arg}
		}
		paths = append(paths, matches...)
	}
	return paths
}
