package main

import (
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"rpi/internal/write/store"
)

type mergeCommand struct {
	output
	drawing
}

func newMergeCommand() *cobra.Command {
	c := &mergeCommand{}
	cmd := &cobra.Command{
		Use:               "merge DIR...",
		Short:             "Join the shards of one sweep",
		Example:           "  rpi merge results/cstr/shard-*",
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE:              c.run,
	}
	c.output.register(cmd, defaultOutUsage)
	c.drawing.register(cmd)
	return cmd
}

func (c *mergeCommand) run(_ *cobra.Command, args []string) error {
	args = expanded(args)
	shards, err := store.OpenShards(args)
	if err != nil {
		return err
	}
	folder, err := c.folder(store.DefaultPath(shards.Name))
	if err != nil {
		return err
	}
	defer folder.Close()
	if err := folder.CheckNoUnfinished(); err != nil {
		return err
	}
	for _, shard := range args {
		if store.SameFile(shard, folder.Path) && len(args) > 1 {
			return fmt.Errorf("merging into %s would replace that shard; choose another --out", shard)
		}
	}
	results, tables, err := mergeShards(shards, folder)
	if err != nil {
		return err
	}
	return showSweep(&c.output, &c.drawing, folder, results, tables)
}

// expanded does for patterns what Windows' shells leave to a program.
func expanded(args []string) (paths []string) {
	for _, arg := range args {
		if matches, _ := filepath.Glob(arg); matches != nil && !store.Exists(arg) { // a bad pattern is a name
			paths = append(paths, matches...)
		} else {
			paths = append(paths, arg)
		}
	}
	return paths
}
