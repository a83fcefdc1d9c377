package main

import (
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"rpi/internal/solver/method"
	"rpi/internal/write/figure"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

// drawing holds the flags for figures. A command registers those that it needs.
type drawing struct {
	formats        []string
	linear, noPlot bool
}

// registerFormat adds --format. It is checked before the command runs, so that a typing
// error does not waste a long sweep.
func (d *drawing) registerFormat(cmd *cobra.Command) {
	usage := "the file `formats` of the figures: " + strings.Join(figure.Formats(), ", ")
	cmd.Flags().StringSliceVar(&d.formats, "format", []string{"png"}, usage)
	completeChoices(cmd, "format", figure.Formats())

	cmd.PreRunE = func(*cobra.Command, []string) (err error) {
		d.formats, err = parseFormats(d.formats)
		return err
	}
}

func (d *drawing) registerLinear(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&d.linear, "linear", false, "draw the convergence on a linear axis, not a logarithmic one")
}

func (d *drawing) registerNoPlot(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&d.noPlot, "no-plot", false, "draw no figures")
}

// parseFormats returns the distinct formats that the arguments of --format name. It takes
// ".PNG" for "png".
func parseFormats(arguments []string) ([]string, error) {
	choices := strings.Join(figure.Formats(), ", ")
	if len(arguments) == 0 {
		return nil, fmt.Errorf("--format is empty; the choices are %s", choices)
	}

	var formats []string
	for _, argument := range arguments {
		format := strings.ToLower(strings.Trim(argument, " ."))
		if !slices.Contains(figure.Formats(), format) {
			return nil, fmt.Errorf("--format cannot be %q; the choices are %s", argument, choices)
		}
		if !slices.Contains(formats, format) {
			formats = append(formats, format)
		}
	}
	return formats, nil
}

// sheets returns the figures for the results of iterate or sweep.
func (d *drawing) sheets(results *result.Results) []*figure.Sheet {
	return figure.Results(results, figure.Options{Linear: d.linear, Undisturbed: method.Needing(method.Model)})
}

// save draws each sheet in each format into the folder, and returns the paths.
func (d *drawing) save(folder *store.Folder, sheets []*figure.Sheet) ([]string, error) {
	if d.noPlot {
		return nil, nil
	}

	files := make([]store.File, len(sheets)*len(d.formats))
	var tasks errgroup.Group
	tasks.SetLimit(runtime.GOMAXPROCS(0))
	for i, sheet := range sheets {
		for j, format := range d.formats {
			tasks.Go(func() error {
				picture, err := sheet.Draw(format)
				files[i*len(d.formats)+j] = store.Bytes(sheet.Name+"."+format, picture)
				return err
			})
		}
	}
	if err := tasks.Wait(); err != nil {
		return nil, asWriteError(err)
	}
	return folder.Save(files...)
}
