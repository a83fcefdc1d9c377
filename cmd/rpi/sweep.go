package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"rpi/internal/experiment/sweep"
	"rpi/internal/read/limit"
	"rpi/internal/read/spec"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

type sweepCommand struct {
	input    logFlags
	external learnerFlags
	output   output
	drawing  drawing

	xi, vary        []string
	jobs            int
	shard           string
	verdict, resume bool
}

func newSweepCommand() *cobra.Command {
	c := new(sweepCommand)
	cmd := &cobra.Command{
		Use:   "sweep [spec]",
		Short: "Repeat the learning over disturbances, seeds and spec values",
		Long: `Do what iterate does at each point of a grid, and draw the results. The grid
spans the disturbance sizes in --xi, the seeds in --seeds, and the values of each
key in --vary.

The work is saved as it goes, so --resume can continue an interrupted sweep.`,
		Example: `  rpi sweep --xi 0.01,0.5                  # draw the paper's Fig. 1
  rpi sweep --xi 1e-4..1:9 --seeds 1000    # measure how often learning fails
  rpi sweep --xi 0.1 --vary iteration.method=off-policy,indirect
  rpi sweep three-state --seeds 100 --vary sampling.rows=1000,10000 --learner 'python3 mine.py'
  rpi sweep --seeds 100000 --shard 3/10 --resume`,
		Annotations: map[string]string{savesOnStop: "the runs since its last checkpoint"},
		RunE:        c.run,
	}

	flags := cmd.Flags()
	flags.StringArrayVar(&c.xi, "xi", nil,
		"the `sizes` ξ of the disturbance: a list such as 0.01,0.5, or a logarithmic range such as 1e-4..1:9")
	flags.StringArrayVar(&c.vary, "vary", nil, "try each of several values of a key, as in `key=a,b,...` (repeatable)")
	flags.BoolVar(&c.verdict, "verdict", false, "judge every run, even with several seeds; this is slower")
	flags.IntVar(&c.jobs, "jobs", runtime.GOMAXPROCS(0), "the `number` of simulations to run at a time")
	flags.StringVar(&c.shard, "shard", "1/1", "do only part `i/N` of the work; rpi merge joins the parts")
	flags.BoolVar(&c.resume, "resume", false, "continue this sweep from where it stopped")
	completeKeys(cmd, "vary")

	c.input.register(cmd, studyDataUsage)
	c.input.addShorthand(cmd, "seeds", "sweep.seeds", "the `number` of seeds to try, counting up from the spec's seed")
	c.input.addShorthand(cmd, "epsilon", "sweep.epsilon",
		"the largest `error` in P that counts as a success (default a tenth of the norm of P*)")
	c.external.register(cmd)
	c.output.register(cmd, defaultOutUsage)
	c.drawing.registerFormat(cmd)
	c.drawing.registerLinear(cmd)
	c.drawing.registerNoPlot(cmd)
	return cmd
}

func (c *sweepCommand) run(cmd *cobra.Command, args []string) error {
	ctx := cmd.Context()
	doc, docErr := c.document(cmd, args)
	options, optionsErr := c.options()
	if err := errors.Join(docErr, optionsErr); err != nil {
		return err
	}
	learner, err := c.external.learner(cmd)
	if err != nil {
		return err
	}

	plan, err := sweep.NewPlan(ctx, c.external.selectMethod(doc), newResources(learner))
	if err != nil {
		return suggestColumns(err, cmd, args)
	}
	usesLearner := plan.Sweep.Reasons // only a learner's failures have their reasons stored
	if err := c.external.checkUsed(usesLearner); err != nil {
		return err
	}
	c.output.warn(plan.Warnings...)

	path := store.DefaultPath(plan.Base.Name)
	if options.shards > 1 {
		path = filepath.Join(path, fmt.Sprintf("shard-%d-of-%d", options.shard, options.shards))
		c.drawing.noPlot = true // merge draws the whole
	}
	folder, err := c.output.openForResults(path, plan.Files()...)
	if err != nil {
		return err
	}
	defer folder.Close()

	endLearner := superviseLearner(ctx, learner)
	progress := c.output.startProgress(result.Count(plan.Runs/options.shards, "run"))
	results, tables, err := runSweep(ctx, plan, folder, options, progress.report)
	progress.stop()
	endLearner()
	if err != nil {
		return suggestResume(err)
	}
	return showSweep(&c.output, &c.drawing, folder, results, tables)
}

// document returns the spec with all the flags applied.
func (c *sweepCommand) document(cmd *cobra.Command, args []string) (spec.Document, error) {
	doc, err := c.input.document(cmd, args)
	if err != nil {
		return doc, err
	}

	if c.xi != nil {
		doc = doc.SetText("--xi", "sweep.xi", c.xi...)
	}
	if c.verdict {
		doc = doc.SetText("--verdict", "sweep.verdict", "true")
	}
	for _, axis := range c.vary {
		key, values, err := keyAndValue("--vary", axis)
		if err != nil {
			return doc, err
		}
		doc, err = doc.Vary("--vary "+key, key, values)
		if err != nil {
			return doc, err
		}
	}
	return doc, nil
}

// options checks and returns the flags that say how the work is done.
func (c *sweepCommand) options() (sweepOptions, error) {
	// Atoi gives 0 for what is not a number, and the check below refuses that.
	index, count, _ := strings.Cut(c.shard, "/")
	shard, _ := strconv.Atoi(index)
	shards, _ := strconv.Atoi(count)
	if shard < 1 || shard > shards {
		return sweepOptions{}, fmt.Errorf("--shard %q: expected i/N with i from 1 to N, as in 2/8", c.shard)
	}
	if c.jobs < 1 {
		return sweepOptions{}, errors.New("--jobs must be at least 1")
	}

	err := errors.Join(limit.Jobs.Check(float64(c.jobs), "jobs"), limit.Runs.Check(float64(shards), "shards"))
	return sweepOptions{jobs: c.jobs, shard: shard, shards: shards, resume: c.resume}, err
}

// suggestResume mentions --resume in an error after which a sweep can continue.
func suggestResume(err error) error {
	const advice = "run the same command with --resume to continue"

	switch {
	case errors.Is(err, context.Canceled):
		return fmt.Errorf("%w; %s", errInterrupted, advice)
	case errors.Is(err, store.ErrWrite):
		return fmt.Errorf("%w; once that is fixed, %s", err, advice)
	}
	return err
}

// showSweep finishes a sweep or a merge whose tables are saved. It warns of failed runs,
// draws the figures, and prints the summary.
func showSweep(o *output, d *drawing, folder *store.Folder, results *result.Results, tables []string) error {
	o.warn(sweepWarnings(results, folder)...)

	paths := tables
	if !d.noPlot {
		figures, err := d.save(folder, d.sheets(results))
		if err != nil {
			return err
		}
		paths = slices.Concat(figures, tables)
	}
	return o.show(results, sweepSummary(results, o.cmd.Flags().Changed("epsilon")), paths)
}

// sweepWarnings returns each distinct reason for a lack of rank, and how often the user's
// learner failed.
func sweepWarnings(results *result.Results, folder *store.Folder) []string {
	var warnings []string
	seen := map[string]bool{}
	for _, run := range results.Runs {
		if run.Status == result.RankDeficient && !seen[run.Reason] {
			seen[run.Reason] = true
			warnings = append(warnings, run.Reason)
		}
	}

	failed := 0
	for _, cell := range results.Summary.Cells {
		failed += cell.Failed
	}
	if failed > 0 {
		warnings = append(warnings, fmt.Sprintf("the learner failed in %s; %s has the reasons",
			result.Count(failed, "run"), folder.Join(store.RunsFile)))
	}
	return warnings
}
