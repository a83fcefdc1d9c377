package main

import (
	"context"
	"errors"

	"rpi/internal/experiment/sweep"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

// sweepOptions say how a plan is run. None of them changes a result.
type sweepOptions struct {
	jobs          int
	shard, shards int // from 1
	resume        bool
}

// runSweep does the plan's work, or one shard of it, and saves it in the folder. It
// returns the results and the paths written. If it is stopped, the work done so
// far is kept for a later run that resumes.
func runSweep(ctx context.Context, plan *sweep.Plan, folder *store.Folder, opts sweepOptions, progress func(float64)) (*result.Results, []string, error) {
	first, end := plan.Shard(opts.shard, opts.shards)
	journal, err := folder.OpenJournal(store.Manifest{Sweep: plan.Sweep, Shard: opts.shard, Shards: opts.shards, Units: end - first}, opts.resume)
	if err != nil {
		return nil, nil, err
	}
	type unit struct {
		text     store.Unit
		outcomes []result.Outcome
	}
	encode := func(runs []result.Run) (unit, error) {
		text, err := journal.Encode(runs)
		return unit{text, sweep.Outcomes(runs)}, err
	}
	var memory sweep.Memory
	before := journal.Done
	err = sweep.Work(ctx, plan, first+before, end, opts.jobs, encode, func(u unit) error {
		if before == 0 {
			memory.Add(u.outcomes)
		}
		err := journal.Append(u.text)
		progress(float64(journal.Done-before) / float64(journal.Units-before))
		return err
	})
	if saveErr := errors.Join(journal.Checkpoint(), journal.Close()); err == nil {
		err = saveErr
	}
	if err != nil {
		return nil, nil, err
	}
	tables := journal.Written()
	results, paths, err := saveSweep(tables, memory.Or(tables.Scan), folder, store.Spec(plan.Base.YAML(folder.Path)))
	if err != nil {
		return nil, nil, err
	}
	return results, paths, journal.Discard()
}

// mergeShards saves joined shards in a folder, as one sweep would have.
func mergeShards(shards *store.Sweep, folder *store.Folder) (*result.Results, []string, error) {
	specFile, err := shards.Spec(folder)
	if err != nil {
		return nil, nil, err
	}
	return saveSweep(shards, shards.Scan, folder, specFile)
}

func saveSweep(tables *store.Sweep, scan sweep.Scanner, folder *store.Folder, specFile store.File) (*result.Results, []string, error) {
	results := &result.Results{Format: result.Format, Name: tables.Name, Reference: tables.Reference, Varied: tables.Varied}
	var err error
	if results.Runs, err = tables.Details(); err != nil {
		return nil, nil, err
	}
	if results.Summary, err = sweep.Summarize(scan, tables.Varied, tables.Epsilon); err != nil {
		return nil, nil, err
	}
	files := []store.File{store.Summary(results), store.JSON(store.ResultsFile, results), specFile}
	paths, err := folder.Save(append(files, tables.Files()...)...)
	return results, paths, err
}
