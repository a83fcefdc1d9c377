package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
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
	specFlags
	output
	drawing
	logFlags
	learnerFlags
	sweepOptions
	xi, vary []string
	part     string
	verdict  bool
}

func newSweepCommand() *cobra.Command {
	c := &sweepCommand{}
	cmd := &cobra.Command{
		Use:   "sweep [spec]",
		Short: "Learn over a grid of disturbances, seeds and spec values, then draw",
		Example: `  rpi sweep --xi 0.01,0.5                   the paper's Fig. 1
  rpi sweep --xi 1e-4..1:9 --seeds 1000     how often learning fails
  rpi sweep --xi 0.1 --vary iteration.method=off-policy,indirect
  rpi sweep three-state --seeds 100 --vary sampling.rows=1000,10000 --learner 'python3 mine.py'
  rpi sweep --seeds 100000 --shard 3/10 --resume`,
		Annotations: map[string]string{savesOnStop: "its last moments of work"},
		RunE:        c.run,
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&c.xi, "xi", nil, "the `sizes` of the disturbance: a list such as 0.01,0.5, or a logarithmic range such as 1e-4..1:9")
	c.shorthand(cmd, "seeds", "sweep.seeds", "the `number` of draws, from the spec's seed up")
	c.shorthand(cmd, "epsilon", "sweep.epsilon", "the `error` within which a run counts as good (default a tenth of the norm of P*)")
	flags.StringArrayVar(&c.vary, "vary", nil, "an axis of the grid, as in `key=a,b,...` (repeatable)")
	flags.BoolVar(&c.verdict, "verdict", false, "judge every run even with many seeds, which is slower")
	flags.IntVar(&c.jobs, "jobs", runtime.GOMAXPROCS(0), "the `number` of simulations at a time")
	flags.StringVar(&c.part, "shard", "1/1", "do only part `i/N` of the work, for rpi merge to join")
	flags.BoolVar(&c.resume, "resume", false, "go on from where this sweep stopped")
	completeKey(cmd, "vary")
	c.specFlags.register(cmd)
	c.logFlags.register(cmd, &c.specFlags, "learn from this `file`: a log (repeatable) or a data.json")
	c.learnerFlags.register(cmd)
	c.output.register(cmd, defaultOutUsage)
	c.drawing.register(cmd)
	return cmd
}

func (c *sweepCommand) document(cmd *cobra.Command, args []string) (spec.Document, error) {
	doc, err := c.logFlags.document(cmd, args, &c.specFlags)
	if c.xi != nil && err == nil {
		doc = doc.SetText("--xi", "sweep.xi", c.xi...)
	}
	if c.verdict && err == nil {
		doc = doc.SetText("--verdict", "sweep.verdict", "true")
	}
	for i := 0; i < len(c.vary) && err == nil; i++ {
		var key, values string
		if key, values, err = keyAndValue("--vary", c.vary[i]); err == nil {
			doc, err = doc.Vary("--vary "+key, key, values)
		}
	}
	return doc, err
}

func (c *sweepCommand) checkOptions() error {
	index, count, _ := strings.Cut(c.part, "/")
	c.shard, _ = strconv.Atoi(index) // what is not a number is 0, and refused
	c.shards, _ = strconv.Atoi(count)
	if c.shard < 1 || c.shard > c.shards {
		return fmt.Errorf("--shard %q: expected i/N with i from 1 to N, as in 2/8", c.part)
	}
	if c.jobs < 1 {
		return errors.New("--jobs must be at least 1")
	}
	return errors.Join(limit.Jobs.Check(float64(c.jobs), "jobs"), limit.Runs.Check(float64(c.shards), "shards"))
}

func (c *sweepCommand) run(cmd *cobra.Command, args []string) error {
	doc, err := c.document(cmd, args)
	if err := errors.Join(err, c.checkOptions()); err != nil {
		return err
	}
	shelf, release, err := c.shelf(cmd, &doc, &c.specFlags)
	if err != nil {
		return err
	}
	defer release()
	plan, err := sweep.NewPlan(cmd.Context(), doc, shelf)
	if err != nil {
		return withCommand(err, cmd, args)
	}
	if err := c.checkUsed(plan.Sweep.Reasons); err != nil {
		return err
	}
	c.warn(plan.Warnings...)
	path := store.DefaultPath(plan.Base.Name)
	if c.shards > 1 {
		path, c.noPlot = filepath.Join(path, fmt.Sprintf("shard-%d-of-%d", c.shard, c.shards)), true
	}
	folder, err := c.folder(path, plan.Files()...)
	if err != nil {
		return err
	}
	defer folder.Close()

	var tables []string
	results, err := withProgress(&c.output, fmt.Sprintf("%d runs", plan.Runs/c.shards), func(report func(float64)) (results *result.Results, err error) {
		results, tables, err = runSweep(cmd.Context(), plan, folder, c.sweepOptions, report)
		return results, err
	})
	switch {
	case errors.Is(err, context.Canceled):
		return fmt.Errorf("%w; the same command with --resume goes on from here", errInterrupted)
	case errors.Is(err, store.ErrWrite):
		return fmt.Errorf("%w; once that is mended, the same command with --resume goes on from here", err)
	case err != nil:
		return err
	}
	return showSweep(&c.output, &c.drawing, folder, results, tables)
}
