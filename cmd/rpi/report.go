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
	output  output
	drawing drawing
}

// reportAnswer is what report prints under --json.
type reportAnswer struct {
	Report string `json:"report"`
}

func newReportCommand() *cobra.Command {
	c := new(reportCommand)
	cmd := &cobra.Command{
		Use:   "report DIR",
		Short: "Write stored results as one web page",
		Long: "Write " + store.ReportFile + ` from the results that design, iterate or sweep stored in DIR.
The log is not needed, and the page opens without a network.`,
		Example:           "  rpi report results/cstr",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeFolder,
		RunE:              c.run,
	}
	c.output.register(cmd, sameOutUsage)
	c.drawing.registerLinear(cmd)
	return cmd
}

func (c *reportCommand) run(_ *cobra.Command, args []string) error {
	source := args[0]
	report, err := c.read(source)
	if err != nil {
		return err
	}

	folder, err := c.output.open(source)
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
	return c.output.show(reportAnswer{paths[0]}, nil, paths)
}

// read returns the report on a folder, which may hold a design, a study, or both.
func (c *reportCommand) read(folder string) (figure.Report, error) {
	var report figure.Report
	design, results, err := store.ReadAny(folder)
	if err != nil {
		return report, err
	}
	if design == nil && results == nil {
		return report, fmt.Errorf("%s is not a folder with a %s or a %s; design, iterate and sweep make one",
			folder, store.DesignFile, store.ResultsFile)
	}

	if design != nil {
		report = designReport(design, folder)
	}
	if results == nil {
		return report, nil
	}

	report.Name = results.Name
	report.Study = &figure.Study{Summary: studySummary(results).blocks(), Sheets: c.drawing.sheets(results)}
	// Beside a design, the stored spec may be the design's and not the study's.
	if design == nil {
		text, _ := os.ReadFile(filepath.Join(folder, store.SpecFile)) // the page can do without it
		report.Study.Spec = string(text)
	}
	return report, nil
}

// studySummary returns the summary of the command that made the results.
func studySummary(results *result.Results) *printout {
	if results.Summary != nil {
		return sweepSummary(results, false)
	}
	return iterateSummary(results)
}

// designReport returns the report on a design that is stored in folder.
func designReport(design *result.Design, folder string) figure.Report {
	return figure.Report{Name: design.Name, Design: design, Export: exportCommandLine(folder)}
}

// reportFile renders a report for a folder. It refuses to replace a page that rpi did not write.
func reportFile(folder *store.Folder, report figure.Report) (store.File, error) {
	if err := folder.CheckOwn(store.ReportFile, figure.PageMark); err != nil {
		return store.File{}, err
	}
	html, err := report.HTML()
	return store.Bytes(store.ReportFile, html), err
}
