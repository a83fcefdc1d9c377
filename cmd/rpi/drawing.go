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

// drawing holds the flags for figures.
type drawing struct {
	formats        []string
	linear, noPlot bool
}

const linearUsage = "draw the convergence on a linear axis"

func (d *drawing) register(cmd *cobra.Command) {
	cmd.Flags().StringSliceVar(&d.formats, "format", []string{"png"}, "the figures' file `formats`: "+strings.Join(figure.Formats(), ", "))
	complete(cmd, "format", figure.Formats(), cobra.ShellCompDirectiveNoFileComp)
	if cmd.Name() != "plot" {
		cmd.Flags().BoolVar(&d.noPlot, "no-plot", false, "draw no figures")
	}
	if cmd.Name() != "verify" {
		cmd.Flags().BoolVar(&d.linear, "linear", false, linearUsage)
	}
	// Before the work, so that a slip costs nothing.
	cmd.PreRunE = func(*cobra.Command, []string) error { return d.checkFormats() }
}

func (d *drawing) checkFormats() error {
	var formats []string
	for _, given := range d.formats {
		format := strings.ToLower(strings.Trim(given, " ."))
		if !slices.Contains(figure.Formats(), format) {
			return fmt.Errorf("--format cannot be %q; the choices are %s", given, strings.Join(figure.Formats(), ", "))
		}
		if !slices.Contains(formats, format) {
			formats = append(formats, format)
		}
	}
	if d.formats = formats; formats == nil {
		return fmt.Errorf("--format is empty; the choices are %s", strings.Join(figure.Formats(), ", "))
	}
	return nil
}

// save draws the sheets into the folder, and returns their paths.
func (d *drawing) save(folder *store.Folder, sheets []*figure.Sheet) ([]string, error) {
	if d.noPlot {
		return nil, nil
	}
	files := make([]store.File, len(sheets)*len(d.formats))
	var tasks errgroup.Group
	tasks.SetLimit(runtime.GOMAXPROCS(0))
	for i := range files {
		sheet, format := sheets[i/len(d.formats)], d.formats[i%len(d.formats)]
		tasks.Go(func() error {
			picture, err := sheet.Draw(format)
			files[i] = store.Bytes(sheet.Name+"."+format, picture)
			return err
		})
	}
	if err := tasks.Wait(); err != nil {
		return nil, fmt.Errorf("%w: %w", store.ErrWrite, err)
	}
	return folder.Save(files...)
}

func (d *drawing) figures(results *result.Results) []*figure.Sheet {
	return figure.Results(results, figure.Options{Linear: d.linear, Undisturbed: method.Needing(method.Model)})
}
