package sweep

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"rpi/internal/experiment"
	"rpi/internal/write/result"
)

// queuedPerJob is how many units each job may run ahead of the output. It is enough to
// keep the jobs busy while a checkpoint waits for the disk, and it bounds the memory.
const queuedPerJob = 32

// Shard divides the units into count consecutive parts, and returns the range [from, to)
// of part i. The parts are numbered from 1.
func (p *Plan) Shard(i, count int) (from, to int) {
	units := p.Base.Sweep.Seeds * len(p.groups)
	return (i - 1) * units / count, i * units / count
}

// Work computes the units in the range [from, to), with that many jobs in parallel. Each
// job passes the runs of its unit to encode, which must be safe for concurrent use. The
// encoded units go to emit one at a time and in order, so the number of jobs changes no
// result. Work stops at the first error.
func Work[T any](
	ctx context.Context, p *Plan, from, to, jobs int,
	encode func([]result.Run) (T, error), emit func(T) error,
) error {
	tasks, ctx := errgroup.WithContext(ctx)
	tasks.SetLimit(jobs + 2) // The other two are the emitter and the dispatcher.

	// Each unit has a channel of its own for its result. Those channels are queued in the
	// order of the units, whichever of them finishes first.
	queue := make(chan chan T, queuedPerJob*jobs)

	compute := func(index int, done chan<- T) error {
		runs, err := p.runUnit(ctx, index)
		if err != nil {
			return err
		}
		unit, err := encode(runs)
		if err != nil {
			return err
		}
		done <- unit
		return nil
	}
	dispatch := func() error {
		defer close(queue)
		for index := from; index < to; index++ {
			done := make(chan T, 1)
			select {
			case queue <- done:
			case <-ctx.Done():
				return ctx.Err()
			}
			tasks.Go(func() error { return compute(index, done) })
		}
		return nil
	}

	tasks.Go(func() error { return emitInOrder(ctx, queue, emit) })
	tasks.Go(dispatch)
	return tasks.Wait()
}

// emitInOrder waits for the result of each queued unit in turn, and passes it to emit.
func emitInOrder[T any](ctx context.Context, queue <-chan chan T, emit func(T) error) error {
	for done := range queue {
		select {
		case unit := <-done:
			if err := emit(unit); err != nil {
				return err
			}
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// runUnit gathers the data for one seed of one group, and runs the group's variants on it.
func (p *Plan) runUnit(ctx context.Context, index int) ([]result.Run, error) {
	g := p.groups[index%len(p.groups)]
	seed := g.studies[0].Spec.Seed + int64(index/len(p.groups))
	withVerdict := p.Base.Sweep.Verdict || p.Sweep.Detailed

	dataAt, err := experiment.Gather(ctx, g.studies, seed, g.xis, nil)
	if err != nil {
		return nil, err
	}

	var all []result.Run
	for _, xi := range g.xis {
		data := dataAt(xi)
		for _, v := range g.variants {
			if !slices.Contains(v.xis, xi) {
				continue
			}
			runs, err := v.Runs(ctx, data, experiment.Draw{Seed: seed, Xi: xi}, withVerdict)
			if err != nil {
				return nil, err
			}
			for i := range runs {
				runs[i].Values = v.values
			}
			all = append(all, runs...)
		}
	}
	return all, nil
}
