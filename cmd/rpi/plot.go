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
	output  output
	drawing drawing
}

// plotAnswer is what plot prints under --json.
type plotAnswer struct {
	Figures []string `json:"figures"`
}

func newPlotCommand() *cobra.Command {
	c := new(plotCommand)
	cmd := &cobra.Command{
		Use:   "plot DIR",
		Short: "Draw the figures of stored results",
		Long: `Draw a figure file for everything that DIR holds: the results of iterate or
sweep, a design, or a trajectory from simulate.`,
		Example: `  rpi plot results/cstr --format svg,pdf
  rpi plot results/cstr --linear --out linear`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeFolder,
		RunE:              c.run,
	}
	c.output.register(cmd, sameOutUsage)
	c.drawing.registerFormat(cmd)
	c.drawing.registerLinear(cmd)
	return cmd
}

func (c *plotCommand) run(cmd *cobra.Command, args []string) error {
	source := args[0]
	sheets, err := c.sheets(cmd.Context(), source)
	if err != nil {
		return err
	}

	folder, err := c.output.open(source)
	if err != nil {
		return err
	}
	defer folder.Close()
	paths, err := c.drawing.save(folder, sheets)
	if err != nil {
		return err
	}
	return c.output.show(plotAnswer{paths}, nil, paths)
}

// sheets returns the figures for all that a folder holds.
func (c *plotCommand) sheets(ctx context.Context, folder string) ([]*figure.Sheet, error) {
	design, results, err := store.ReadAny(folder)
	if err != nil {
		return nil, err
	}

	var sheets []*figure.Sheet
	if results != nil {
		sheets = c.drawing.sheets(results)
	}
	if design != nil {
		sheets = append(sheets, figure.Design(design)...)
	}
	trajectory := filepath.Join(folder, store.TrajectoryFile)
	if store.Exists(trajectory) {
		sheet, err := trajectorySheet(ctx, trajectory)
		if err != nil {
			return nil, err
		}
		sheets = append(sheets, sheet)
	}

	if sheets == nil {
		return nil, fmt.Errorf("%s is not a folder with a %s, a %s or a %s; "+
			"iterate, sweep, design and simulate --trajectory make one",
			folder, store.ResultsFile, store.DesignFile, store.TrajectoryFile)
	}
	return sheets, nil
}

// trajectorySheet returns the figure of a trajectory that simulate has stored.
func trajectorySheet(ctx context.Context, path string) (*figure.Sheet, error) {
	if err := store.CheckWhole(path); err != nil {
		return nil, err
	}
	log, err := logfile.Read(ctx, path, logfile.Columns{Sensors: true})
	if err != nil {
		return nil, err
	}
	hasSensors := strings.HasPrefix(log.StateNames[0], sensorPrefix)
	return figure.Trajectory(log.Segment, hasSensors), nil
}
