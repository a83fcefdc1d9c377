package main

import (
	"cmp"
	"context"
	"errors"

	"rpi/internal/experiment/sweep"
	"rpi/internal/write/result"
	"rpi/internal/write/store"
)

// sweepOptions say how a plan is run. None of them changes a result.
type sweepOptions struct {
	jobs          int
	shard, shards int // shard counts from 1
	resume        bool
}

// runSweep does the work of a plan, or one shard of it, and saves it in the folder. It
// returns the results and the paths that it wrote.
//
// The work comes in units, and each is appended to a journal once it is done. If the sweep
// is stopped, the journal stays, and a later call with options.resume goes on from its end.
func runSweep(
	ctx context.Context, plan *sweep.Plan, folder *store.Folder, options sweepOptions, report func(float64),
) (*result.Results, []string, error) {
	first, end := plan.Shard(options.shard, options.shards)
	manifest := store.Manifest{Sweep: plan.Sweep, Shard: options.shard, Shards: options.shards, Units: end - first}
	journal, err := folder.OpenJournal(manifest, options.resume)
	if err != nil {
		return nil, nil, err
	}
	doneBefore := journal.Done

	// The workers call encode in parallel, and record gets their units in order.
	type unit struct {
		encoded  store.Unit
		outcomes []result.Outcome
	}
	encode := func(runs []result.Run) (unit, error) {
		encoded, err := journal.Encode(runs)
		return unit{encoded, sweep.Outcomes(runs)}, err
	}
	// A sweep that runs in one go keeps its outcomes, to save reading the tables back.
	var memory sweep.Memory
	record := func(u unit) error {
		if doneBefore == 0 {
			memory.Add(u.outcomes)
		}
		err := journal.Append(u.encoded)
		report(float64(journal.Done-doneBefore) / float64(journal.Units-doneBefore))
		return err
	}

	workErr := sweep.Work(ctx, plan, first+doneBefore, end, options.jobs, encode, record)
	saveErr := errors.Join(journal.Checkpoint(), journal.Close())
	if err := cmp.Or(workErr, saveErr); err != nil {
		return nil, nil, err
	}

	tables := journal.Written()
	specFile := store.Spec(plan.Base.YAML(folder.Path))
	results, paths, err := saveSweep(tables, memory.Or(tables.Scan), folder, specFile)
	if err != nil {
		return nil, nil, err
	}
	return results, paths, journal.Discard()
}

// mergeShards saves joined shards in a folder, as a single sweep would have saved them.
func mergeShards(shards *store.Sweep, folder *store.Folder) (*result.Results, []string, error) {
	specFile, err := shards.Spec(folder)
	if err != nil {
		return nil, nil, err
	}
	return saveSweep(shards, shards.Scan, folder, specFile)
}

// saveSweep summarizes the outcomes that scan yields. It saves the summary with the tables
// and the spec, and returns the results and the paths that it wrote.
func saveSweep(
	tables *store.Sweep, scan sweep.Scanner, folder *store.Folder, specFile store.File,
) (*result.Results, []string, error) {
	runs, err := tables.Details()
	if err != nil {
		return nil, nil, err
	}
	summary, err := sweep.Summarize(scan, tables.Varied, tables.Epsilon)
	if err != nil {
		return nil, nil, err
	}
	results := &result.Results{
		Format:    result.Format,
		Name:      tables.Name,
		Reference: tables.Reference,
		Varied:    tables.Varied,
		Runs:      runs,
		Summary:   summary,
	}

	files := []store.File{store.Summary(results), store.JSON(store.ResultsFile, results), specFile}
	files = append(files, tables.Files()...)
	paths, err := folder.Save(files...)
	return results, paths, err
}
