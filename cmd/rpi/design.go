package main

import (
	"strings"

	"github.com/spf13/cobra"

	"rpi/internal/experiment"
	"rpi/internal/read/spec"
	"rpi/internal/rig"
	"rpi/internal/rig/code"
	"rpi/internal/write/figure"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

type designCommand struct {
	input  logFlags
	output output

	track       []string
	limits      string
	pid, noPlot bool
}

func newDesignCommand() *cobra.Command {
	c := new(designCommand)
	cmd := &cobra.Command{
		Use:   "design [spec]",
		Short: "Design a digital controller from a log, or for a known plant",
		Long: `Identify a model from the log in --data, with its order and its dead time.
Then design the optimal (LQG) controller for that model, or a PID with --pid.
Without a log, design for the plant in the spec.

The summary gives the model, the controller and a verdict. The verdict is
"trusted" if the controller does well on every plant that the log allows.
Otherwise it is "doubtful", and each doubt says what to change.

docs/walkthrough.md shows each step from a log to running code.`,
		Example: `  rpi design --data run.csv    # with columns named t, y1, y2, …, u1, u2, …
  rpi design --data run.mat --dt 0.01 --outputs angle --inputs volts
  rpi design --data run.csv --track y1 --limits 0,100 --settle 120
  rpi design --data step.csv --rest 0 --pid
  rpi design heaters           # for the plant in a built-in spec`,
		RunE: c.run,
	}
	c.input.register(cmd, "identify the model from this log `file` (repeatable)")
	c.output.register(cmd, defaultOutUsage)

	c.input.addShorthand(cmd, "rest", "log.rest",
		"the `values` of the inputs before the first row, at which the plant had settled, as 0 or '[30, 40]'")
	c.input.addShorthand(cmd, "validate", "log.validate",
		"check the model against this second log `file`, which has the same columns")
	c.input.addShorthand(cmd, "settle", "controller.settle",
		"the `time` in which a setpoint step must settle to within 5 %")

	flags := cmd.Flags()
	flags.StringSliceVar(&c.input.measured, "measured", nil,
		"the `columns` of disturbances that are measured but cannot be set")
	flags.StringSliceVar(&c.track, "track", nil, "the `sensors` that follow a setpoint, by name or number")
	flags.StringVar(&c.limits, "limits", "", "keep every input within `low,high`")
	flags.BoolVar(&c.pid, "pid", false, "design a PID instead of the LQG controller")
	flags.BoolVar(&c.noPlot, "no-plot", false, "do not write "+store.ReportFile)
	hideUnusedFlags(cmd, "seed", "xi", "method")
	return cmd
}

func (c *designCommand) run(cmd *cobra.Command, args []string) error {
	ctx := cmd.Context()
	doc, err := c.document(cmd, args)
	if err != nil {
		return err
	}

	progress := c.output.startProgress("reading")
	study, err := rig.Load(ctx, doc, experiment.Context(spec.Design).Methods)
	progress.stop()
	if err != nil {
		return suggestColumns(err, cmd, args)
	}

	progress = c.output.startProgress("designing")
	design, err := study.Run(ctx, progress.report)
	progress.stop()
	c.output.warn(study.Spec.Warnings...) // they may explain an error
	if err != nil {
		return err
	}
	c.output.warn(design.Warnings...)

	design.Command = commandLine(cmd, args, "out", "json", "quiet", "no-plot")
	design.Spec = study.Spec.YAML(".")
	folder, paths, err := c.save(study.Spec, design)
	if err != nil {
		return err
	}
	return c.output.show(design, designSummary(design, folder, !c.noPlot), paths)
}

// document returns the spec with all the flags applied.
func (c *designCommand) document(cmd *cobra.Command, args []string) (spec.Document, error) {
	doc, err := c.input.document(cmd, args)
	if err != nil {
		return doc, err
	}

	if c.track != nil {
		doc = doc.SetText("--track", "controller.track", c.track...)
	}
	if cmd.Flags().Changed("pid") {
		form := "lqg"
		if c.pid {
			form = "pid"
		}
		doc = doc.SetText("--pid", "controller.form", form)
	}
	if cmd.Flags().Changed("limits") {
		return doc.Set("--limits", "controller.limits", asYAMLList(c.limits))
	}
	return doc, nil
}

// asYAMLList puts brackets around values that are separated by commas, unless they have them.
func asYAMLList(values string) string {
	if strings.HasPrefix(values, "[") {
		return values
	}
	return "[" + values + "]"
}

// save stores the design with its spec and its report. It returns the path of the folder,
// and those of the files.
//
// Nothing of an earlier design may pass for the new one. So under --no-plot save removes
// an earlier report, and it warns of code that was exported earlier.
func (c *designCommand) save(s *spec.Spec, design *result.Design) (folderPath string, paths []string, err error) {
	folder, err := c.output.openForResults(store.DefaultPath(s.Name), s.Files()...)
	if err != nil {
		return "", nil, err
	}
	defer folder.Close()
	if err := folder.CheckNoUnfinished(); err != nil {
		return "", nil, err
	}

	files := []store.File{store.JSON(store.DesignFile, design), store.Spec(s.YAML(folder.Path))}
	if !c.noPlot {
		report, err := reportFile(folder, designReport(design, folder.Path))
		if err != nil {
			return "", nil, err
		}
		files = append(files, report)
	} else if folder.Owns(store.ReportFile, figure.PageMark) {
		files = append(files, store.File{Name: store.ReportFile}) // a file with no content is removed
	}

	for _, language := range code.Languages() {
		name := code.DefaultName + language.Extension
		if folder.Owns(name, language.Mark()) {
			c.output.warn(folder.Join(name) + " holds an earlier design; export again")
		}
	}

	paths, err = folder.Save(files...)
	return folder.Path, paths, err
}
