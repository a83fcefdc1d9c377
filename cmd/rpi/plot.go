package main

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"rpi/internal/read/logfile"
	"rpi/internal/write/figure"
	"rpi/internal/write/store"
)

type plotCommand struct {
	output
	drawing
}

func newPlotCommand() *cobra.Command {
	c := &plotCommand{}
	cmd := &cobra.Command{
		Use:   "plot DIR",
		Short: "Draw stored results, a design or a trajectory",
		Example: `  rpi plot results/cstr --format svg,pdf
  rpi plot results/cstr --linear --out linear`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE:              c.run,
	}
	c.output.register(cmd, sameOutUsage)
	c.drawing.register(cmd)
	return cmd
}

func (c *plotCommand) run(cmd *cobra.Command, args []string) error {
	sheets, err := c.sheets(cmd.Context(), args[0])
	if err != nil {
		return err
	}
	folder, err := c.lock(args[0])
	if err != nil {
		return err
	}
	defer folder.Close()
	paths, err := c.save(folder, sheets)
	if err != nil {
		return err
	}
	return show(&c.output, map[string][]string{"figures": paths}, paths, func(*printout) {})
}

func (c *plotCommand) sheets(ctx context.Context, folder string) ([]*figure.Sheet, error) {
	d, results, err := store.ReadAny(folder)
	if err != nil {
		return nil, err
	}
	var sheets []*figure.Sheet
	if results != nil {
		sheets = c.figures(results)
	}
	if d != nil {
		sheets = append(sheets, figure.Design(d)...)
	}
	if path := filepath.Join(folder, store.TrajectoryFile); store.Exists(path) {
		if err := store.CheckWhole(path); err != nil {
			return nil, err
		}
		log, err := logfile.Read(ctx, path, logfile.Columns{Sensors: true})
		if err != nil {
			return nil, err
		}
		sheets = append(sheets, figure.Trajectory(log.Segment, strings.HasPrefix(log.StateNames[0], "y")))
	}
	if sheets == nil {
		return nil, fmt.Errorf("%s is not a folder with a %s, a %s or a %s; iterate, sweep, design and simulate --trajectory make one",
			folder, store.ResultsFile, store.DesignFile, store.TrajectoryFile)
	}
	return sheets, nil
}
