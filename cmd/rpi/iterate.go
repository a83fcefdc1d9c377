package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"rpi/internal/experiment"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

type iterateCommand struct {
	specFlags
	output
	logFlags
	learnerFlags
}

func newIterateCommand() *cobra.Command {
	c := &iterateCommand{}
	cmd := &cobra.Command{
		Use:   "iterate [spec]",
		Short: "Learn a gain from a simulation or a log",
		Long: `Run one method from each initial gain, on a fresh simulation or on --data, and
judge each learned gain from the data alone. The best gain goes to gain.csv.`,
		Example: `  rpi iterate --xi 0.5 --method indirect
  rpi iterate --data run.csv                        columns t, x1..., u1...
  rpi iterate --data run.mat --dt 0.01 --states pos,vel --inputs volts
  rpi iterate plant.yaml --data a.csv --data b.csv  your own cost and columns`,
		RunE: c.run,
	}
	c.specFlags.register(cmd)
	c.learnerFlags.register(cmd)
	c.output.register(cmd, defaultOutUsage)
	c.logFlags.register(cmd, &c.specFlags, "learn from this `file`: a log (repeatable) or a data.json")
	return cmd
}

func (c *iterateCommand) run(cmd *cobra.Command, args []string) error {
	doc, err := c.document(cmd, args, &c.specFlags)
	if err != nil {
		return err
	}
	shelf, release, err := c.shelf(cmd, &doc, &c.specFlags)
	if err != nil {
		return err
	}
	defer release()
	study, err := withProgress(&c.output, "reading", func(func(float64)) (*experiment.Study, error) {
		return experiment.Load(cmd.Context(), doc, shelf)
	})
	if err != nil {
		return withCommand(err, cmd, args)
	}
	if err := c.checkUsed(study.Learner() != ""); err != nil {
		return err
	}
	c.warn(study.Spec.Warnings...)
	results, err := withProgress(&c.output, "learning", func(report func(float64)) (*result.Results, error) {
		return study.Iterate(cmd.Context(), report)
	})
	if err != nil {
		return err
	}
	best := experiment.Best(results.Runs)
	paths, err := c.save(study, results, best)
	if err != nil {
		return err
	}
	err = show(&c.output, results, paths, func(r *printout) {
		for _, run := range results.Runs {
			r.run(run, results.Reference)
		}
		if best != nil {
			r.line("\n%s holds the gain learned from %q. Apply it as u = -Kx.", store.GainFile, best.Gain)
		}
	})
	return errors.Join(err, failures(results.Runs))
}

func (c *iterateCommand) save(study *experiment.Study, results *result.Results, best *result.Run) ([]string, error) {
	folder, err := c.folder(store.DefaultPath(study.Spec.Name), study.Spec.Files()...)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	if err := folder.CheckNoUnfinished(); err != nil {
		return nil, err
	}
	gain := store.Gain(nil)
	if best != nil {
		gain = store.Gain(best.K)
	}
	return folder.Save(slices.Concat(store.NoSweep(), store.Tables(results.Runs),
		[]store.File{gain, store.JSON(store.ResultsFile, results), store.Spec(study.Spec.YAML(folder.Path))})...)
}

func failures(runs []result.Run) error {
	var errs []error
	for _, run := range runs {
		if run.Status.Failed() {
			errs = append(errs, noAnswer{fmt.Errorf("the run from %q ended %s: %s", run.Gain, run.Status, run.Reason)})
		}
	}
	return errors.Join(errs...)
}

// run prints each iteration, the verdict, and the learned gain beside K*.
func (r *printout) run(run result.Run, reference *result.Reference) {
	r.line("\n%s from %q: %s", run.Method, run.Gain, run.Status)
	rows := [][]string{{"i", "‖P̃−P*‖", "‖ΔK‖", "‖ΔG‖", "margin", "stabilizing", "relative cost"}}
	for i, it := range run.Iterations {
		stabilizing := "-"
		if it.Stabilizing != nil {
			stabilizing = map[bool]string{true: "yes", false: "NO"}[*it.Stabilizing]
		}
		rows = append(rows, []string{strconv.Itoa(it.I), short(it.Error), short(run.Change(i)), short(it.DeltaG), short(it.Margin), stabilizing, short(it.RelativeCost)})
	}
	if len(rows) > 1 {
		r.table(withoutEmptyColumns(rows))
	}
	switch run.Verdict {
	case result.Trusted:
		r.line("verdict: trusted; by the data, the gain stabilizes and its cost is within %.2g %% of the optimum", max(0.001, 100*run.ErrorBound))
	case result.Doubtful:
		r.line("verdict: doubtful")
		for _, doubt := range run.Doubts {
			r.line("  - %s", doubt)
		}
	}
	learned := []titled{{"learned K", run.K, 7}, {"uncertainty", run.Uncertainty, 2}}
	if reference != nil {
		learned = append(learned, titled{"K*", reference.K, 7})
	}
	r.matrices(learned...)
}
