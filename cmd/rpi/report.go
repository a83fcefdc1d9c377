package main

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"rpi/internal/write/figure"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

type reportCommand struct {
	output
	drawing
}

func newReportCommand() *cobra.Command {
	c := &reportCommand{}
	cmd := &cobra.Command{
		Use:               "report DIR",
		Short:             "Write stored results as one web page",
		Long:              "Write " + store.ReportFile + " from the stored results of design, iterate or sweep. It needs no log and no network.",
		Example:           "  rpi report results/cstr",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
		RunE:              c.run,
	}
	c.output.register(cmd, sameOutUsage)
	cmd.Flags().BoolVar(&c.linear, "linear", false, linearUsage)
	return cmd
}

func (c *reportCommand) run(_ *cobra.Command, args []string) error {
	report, err := c.read(args[0])
	if err != nil {
		return err
	}
	folder, err := c.lock(args[0])
	if err != nil {
		return err
	}
	defer folder.Close()
	file, err := reportFile(folder, report)
	if err != nil {
		return err
	}
	paths, err := folder.Save(file)
	if err != nil {
		return err
	}
	return show(&c.output, map[string]string{"report": paths[0]}, paths, func(*printout) {})
}

func (c *reportCommand) read(folder string) (report figure.Report, err error) {
	d, results, err := store.ReadAny(folder)
	if err != nil {
		return report, err
	}
	if d == nil && results == nil {
		return report, fmt.Errorf("%s is not a folder with a %s or a %s; design, iterate and sweep make one", folder, store.DesignFile, store.ResultsFile)
	}
	if d != nil {
		report = designReport(d, folder)
	}
	if results != nil {
		var summary printout
		summary.results(results)
		report.Name, report.Study = results.Name, &figure.Study{Summary: summary.blocks(), Sheets: c.figures(results)}
		if spec, err := os.ReadFile(filepath.Join(folder, store.SpecFile)); err == nil && d == nil { // or it may be the design's
			report.Study.Spec = string(spec)
		}
	}
	return report, nil
}

func designReport(d *result.Design, folder string) figure.Report {
	return figure.Report{Name: d.Name, Design: d, Export: exportCommandLine(folder)}
}

func reportFile(folder *store.Folder, report figure.Report) (store.File, error) {
	if err := folder.CheckOwn(store.ReportFile, figure.PageMark); err != nil {
		return store.File{}, err
	}
	html, err := report.HTML()
	return store.Bytes(store.ReportFile, html), err
}

// results prints those of iterate or of a sweep.
func (r *printout) results(results *result.Results) {
	if results.Summary != nil {
		r.sweep(results, false)
		return
	}
	for _, run := range results.Runs {
		r.run(run, results.Reference)
	}
}
