package experiment

import (
	"context"
	"errors"

	"golang.org/x/sync/errgroup"

	"rpi/internal/result"
	"rpi/internal/store"
)

// SweepOptions say how a plan is run. None of them changes a result.
type SweepOptions struct {
	Jobs          int
	Shard, Shards int // from 1
	Resume        bool
	Progress      func(done float64)
}

// Run does the plan's work, or one shard of it, and saves it in the folder. It
// returns the results and the paths written. If it is stopped, the work done so
// far is kept for a later run with Resume.
func (p *Plan) Run(ctx context.Context, folder *store.Folder, opts SweepOptions) (*result.Results, []string, error) {
	m, total := p.manifest, p.Base.Sweep.Seeds*len(p.groups)
	first := (opts.Shard - 1) * total / opts.Shards
	m.Shard, m.Shards, m.Units = opts.Shard, opts.Shards, opts.Shard*total/opts.Shards-first
	journal, err := folder.OpenJournal(m, opts.Resume)
	if err != nil {
		return nil, nil, err
	}
	err = p.work(ctx, journal, first, opts)
	if saveErr := errors.Join(journal.Checkpoint(), journal.Close()); err == nil {
		err = saveErr
	}
	if err != nil {
		return nil, nil, err
	}
	results, paths, err := save(journal.Sweep(), folder, store.Spec(p.Base.YAML(folder.Path)))
	if err != nil {
		return nil, nil, err
	}
	return results, paths, journal.Discard()
}

// work computes units in parallel and appends them in order. The queue holds a
// slot for each unit under way, which bounds both the workers and the memory.
func (p *Plan) work(ctx context.Context, journal *store.Journal, first int, opts SweepOptions) error {
	start, end := journal.Done, journal.Units
	tasks, ctx := errgroup.WithContext(ctx)
	tasks.SetLimit(opts.Jobs + 2) // the workers, and the two below
	queue := make(chan chan store.Unit, 8*opts.Jobs)

	tasks.Go(func() error {
		for slot := range queue {
			select {
			case unit := <-slot:
				if err := journal.Append(unit); err != nil {
					return err
				}
				opts.Progress(float64(journal.Done-start) / float64(end-start))
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		return nil
	})
	tasks.Go(func() error {
		defer close(queue)
		for index := start; index < end; index++ {
			slot := make(chan store.Unit, 1)
			select {
			case queue <- slot:
			case <-ctx.Done():
				return ctx.Err()
			}
			tasks.Go(func() error { return p.fill(ctx, slot, journal, first+index) })
		}
		return nil
	})
	return tasks.Wait()
}

func (p *Plan) fill(ctx context.Context, slot chan<- store.Unit, journal *store.Journal, index int) error {
	runs, err := p.unit(ctx, index)
	if err != nil {
		return err
	}
	unit, err := journal.Encode(runs)
	if err == nil {
		slot <- unit
	}
	return err
}

// Merge saves joined shards in a folder, as one sweep would have.
func Merge(shards *store.Sweep, folder *store.Folder) (*result.Results, []string, error) {
	specFile, err := shards.Spec(folder)
	if err != nil {
		return nil, nil, err
	}
	return save(shards, folder, specFile)
}

func save(tables *store.Sweep, folder *store.Folder, specFile store.File) (*result.Results, []string, error) {
	results := &result.Results{Format: result.Format, Name: tables.Name, Reference: tables.Reference, Varied: tables.Varied}
	var err error
	if results.Runs, err = tables.Details(); err != nil {
		return nil, nil, err
	}
	if results.Summary, err = summarize(tables.Scan, tables.Varied, tables.Epsilon); err != nil {
		return nil, nil, err
	}
	files := []store.File{store.Summary(results), store.JSON(store.ResultsFile, results), specFile}
	paths, err := folder.Save(append(files, tables.Files()...)...)
	return results, paths, err
}
