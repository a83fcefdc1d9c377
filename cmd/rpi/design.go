package main

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"rpi/internal/experiment"
	"rpi/internal/read/spec"
	"rpi/internal/read/textfile"
	"rpi/internal/rig"
	"rpi/internal/rig/code"
	"rpi/internal/write/figure"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

type designCommand struct {
	specFlags
	logFlags
	output
	track       []string
	limits      string
	noPlot, pid bool
}

func newDesignCommand() *cobra.Command {
	c := &designCommand{}
	cmd := &cobra.Command{
		Use:   "design [spec]",
		Short: "Design a digital controller from a rig's log, or for a known plant",
		Long: `Learn a model from --data, with its order and dead time, and give the optimal
output-feedback controller for it, its margins, and a verdict from the data
alone. With no log, design for the spec's plant.`,
		Example: `  rpi design --data run.csv                          columns t, y1..., u1...
  rpi design --data run.mat --dt 0.01 --outputs angle --inputs volts
  rpi design --data run.csv --track y1 --limits 0,100 --settle 120
  rpi design --data step.csv --rest 0 --pid
  rpi design heaters                                 a known plant`,
		RunE: c.run,
	}
	c.specFlags.register(cmd)
	c.output.register(cmd, defaultOutUsage)
	c.logFlags.register(cmd, &c.specFlags, "learn from this log `file` (repeatable)")
	c.shorthand(cmd, "rest", "log.rest", "the `inputs` before the first row, under which the plant had settled")
	c.shorthand(cmd, "validate", "log.validate", "a second log `file` with the same columns, which only judges the model")
	c.shorthand(cmd, "settle", "controller.settle", "the `time` from which a step in a setpoint is to be within 5 %")
	cmd.Flags().StringSliceVar(&c.measured, "measured", nil, "the `columns` of disturbances that are logged and cannot be set")
	cmd.Flags().StringSliceVar(&c.track, "track", nil, "the `sensors` that follow a setpoint, by name or number")
	cmd.Flags().StringVar(&c.limits, "limits", "", "the `least,most` of every input")
	cmd.Flags().BoolVar(&c.pid, "pid", false, "give the best PID in place of the full controller")
	cmd.Flags().BoolVar(&c.noPlot, "no-plot", false, "write no "+store.ReportFile)
	// Scripts pass the common flags to every command, but these change nothing here.
	for _, name := range []string{"seed", "xi", "method"} {
		cobra.CheckErr(cmd.Flags().MarkHidden(name))
	}
	return cmd
}

// document returns the spec with all the flags applied.
func (c *designCommand) document(cmd *cobra.Command, args []string) (spec.Document, error) {
	doc, err := c.logFlags.document(cmd, args, &c.specFlags)
	if err != nil {
		return doc, err
	}
	if c.track != nil {
		doc = doc.SetText("--track", "controller.track", c.track...)
	}
	if cmd.Flags().Changed("pid") {
		doc = doc.SetText("--pid", "controller.form", map[bool]string{true: "pid", false: "lqg"}[c.pid])
	}
	if cmd.Flags().Changed("limits") {
		return doc.Set("--limits", "controller.limits", bracketed(c.limits))
	}
	return doc, nil
}

func (c *designCommand) run(cmd *cobra.Command, args []string) error {
	doc, err := c.document(cmd, args)
	if err != nil {
		return err
	}
	study, err := withProgress(&c.output, "reading", func(func(float64)) (*rig.Study, error) {
		return rig.Load(cmd.Context(), doc, experiment.Context(spec.Design).Methods)
	})
	if err != nil {
		return withCommand(err, cmd, args)
	}
	d, err := withProgress(&c.output, "designing", func(report func(float64)) (*result.Design, error) { return study.Run(cmd.Context(), report) })
	if c.warn(study.Spec.Warnings...); err != nil {
		return err
	}
	c.warn(d.Warnings...)

	d.Command, d.Spec = commandLine(cmd, args, "out", "json", "quiet", "no-plot"), study.Spec.YAML(".")
	folder, paths, err := c.save(study.Spec, d)
	if err != nil {
		return err
	}
	return show(&c.output, d, paths, func(r *printout) { r.design(d, folder) })
}

// save leaves no report of an earlier design, and tells of any code of one.
func (c *designCommand) save(s *spec.Spec, d *result.Design) (path string, paths []string, err error) {
	folder, err := c.folder(store.DefaultPath(s.Name), s.Files()...)
	if err != nil {
		return "", nil, err
	}
	defer folder.Close()
	if err := folder.CheckNoUnfinished(); err != nil {
		return "", nil, err
	}
	files := []store.File{store.JSON(store.DesignFile, d), store.Spec(s.YAML(folder.Path))}
	if !c.noPlot {
		report, err := reportFile(folder, designReport(d, folder.Path))
		if err != nil {
			return "", nil, err
		}
		files = append(files, report)
	} else if folder.Owns(store.ReportFile, figure.PageMark) {
		files = append(files, store.File{Name: store.ReportFile})
	}
	for _, language := range code.Languages() {
		if name := code.DefaultName + language.Extension; folder.Owns(name, language.Mark()) {
			c.warn(folder.Join(name) + " holds an earlier design; export again")
		}
	}
	paths, err = folder.Save(files...)
	return folder.Path, paths, err
}

// commandLine returns the command without some of its flags.
func commandLine(cmd *cobra.Command, args []string, without ...string) string {
	words := append([]string{"rpi", cmd.Name()}, args...)
	cmd.Flags().Visit(func(f *pflag.Flag) {
		values := []string{f.Value.String()}
		if list, ok := f.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		if f.Value.Type() == "stringSlice" {
			values = []string{strings.TrimSuffix(strings.TrimPrefix(f.Value.String(), "["), "]")}
		}
		for _, value := range values {
			switch {
			case slices.Contains(without, f.Name):
			case f.Value.Type() != "bool":
				words = append(words, "--"+f.Name, value)
			case value == "true":
				words = append(words, "--"+f.Name)
			}
		}
	})
	return textfile.ShellWords(words...)
}

// design prints the summary of a design that was saved in folder.
func (r *printout) design(d *result.Design, folder string) {
	model, controller, verdict := d.ModelFacts(), d.ControllerFacts(), d.VerdictFacts()

	// The three parts share one column for their names.
	nameWidth := 0
	for _, fact := range slices.Concat(model, controller, verdict) {
		nameWidth = max(nameWidth, width(fact.Name))
	}
	printFacts := func(facts []result.Fact) {
		for _, fact := range facts {
			r.line("  %-*s  %s", nameWidth, fact.Name, textfile.Printable(fact.Text))
		}
	}

	r.line("model")
	printFacts(model)
	r.line("\ncontroller")
	printFacts(controller)

	r.line("\nverdict: %s", d.Verdict)
	if d.Verdict == result.Trusted {
		r.line("  %s", sentence(d.Claim()))
	}
	for _, doubt := range d.Doubts {
		r.line("  - %s", doubt)
	}
	printFacts(verdict)

	if len(d.Doubts) > 0 {
		r.line("\nnext: follow the advice in the first doubt, and design again")
		r.line("      %s writes a page with the evidence", textfile.ShellWords("rpi", "report", folder))
	} else {
		r.line("\nnext: %s", exportCommandLine(folder))
	}
}

// sentence makes a sentence of a clause that starts with an ASCII letter.
func sentence(clause string) string {
	return strings.ToUpper(clause[:1]) + clause[1:] + "."
}

func bracketed(list string) string {
	if strings.HasPrefix(list, "[") {
		return list
	}
	return "[" + list + "]"
}
