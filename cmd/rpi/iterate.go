package main

import (
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"rpi/internal/experiment"
	"rpi/internal/read/spec"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

type iterateCommand struct {
	input    logFlags
	external learnerFlags
	output   output
}

func newIterateCommand() *cobra.Command {
	c := new(iterateCommand)
	cmd := &cobra.Command{
		Use:   "iterate [spec]",
		Short: "Learn an LQR gain from a simulation or a log",
		Long: `Learn an LQR gain from a new simulation of the spec's plant, or from --data.
The method runs once from each initial gain in the spec. Each learned gain is
judged from the data alone, and the best one is written to gain.csv.

A log must hold every state. If yours does not, use rpi design.`,
		Example: `  rpi iterate --xi 0.5 --method indirect
  rpi iterate --data run.csv    # with columns named t, x1, x2, …, u1, u2, …
  rpi iterate --data run.mat --dt 0.01 --states pos,vel --inputs volts
  rpi iterate plant.yaml --data a.csv --data b.csv    # with your own cost and columns`,
		RunE: c.run,
	}
	c.input.register(cmd, studyDataUsage)
	c.external.register(cmd)
	c.output.register(cmd, defaultOutUsage)
	return cmd
}

func (c *iterateCommand) run(cmd *cobra.Command, args []string) error {
	ctx := cmd.Context()
	doc, err := c.input.document(cmd, args)
	if err != nil {
		return err
	}
	learner, err := c.external.learner(cmd)
	if err != nil {
		return err
	}

	progress := c.output.startProgress("reading")
	study, err := experiment.Load(ctx, c.external.selectMethod(doc), newResources(learner))
	progress.stop()
	if err != nil {
		return suggestColumns(err, cmd, args)
	}
	if err := c.external.checkUsed(study.Learner() != ""); err != nil {
		return err
	}
	c.output.warn(study.Spec.Warnings...)

	endLearner := superviseLearner(ctx, learner)
	progress = c.output.startProgress("learning")
	results, err := study.Iterate(ctx, progress.report)
	progress.stop()
	endLearner()
	if err != nil {
		return err
	}

	best := experiment.Best(results.Runs)
	paths, err := c.save(study.Spec, results, best)
	if err != nil {
		return err
	}

	summary := iterateSummary(results)
	if best != nil {
		summary.line("\n%s holds the gain learned from %q. Apply it as u = -Kx.", store.GainFile, best.Gain)
	}
	err = c.output.show(results, summary, paths)
	return errors.Join(err, failedRuns(results.Runs))
}

// save stores the results and returns their paths. It removes the files of an earlier
// sweep and, if there is no best run, an earlier gain.
func (c *iterateCommand) save(s *spec.Spec, results *result.Results, best *result.Run) ([]string, error) {
	folder, err := c.output.openForResults(store.DefaultPath(s.Name), s.Files()...)
	if err != nil {
		return nil, err
	}
	defer folder.Close()
	if err := folder.CheckNoUnfinished(); err != nil {
		return nil, err
	}

	var gain result.Matrix
	if best != nil {
		gain = best.K
	}
	files := slices.Concat(store.NoSweep(), store.Tables(results.Runs))
	files = append(files, store.Gain(gain), store.JSON(store.ResultsFile, results), store.Spec(s.YAML(folder.Path)))
	return folder.Save(files...)
}

// failedRuns returns an error for the runs that gave no usable gain, or nil.
func failedRuns(runs []result.Run) error {
	var errs []error
	for _, run := range runs {
		if run.Status.Failed() {
			err := fmt.Errorf("the run from %q gave no usable gain (%s): %s", run.Gain, run.Status, run.Reason)
			errs = append(errs, noAnswerError{err})
		}
	}
	return errors.Join(errs...)
}
