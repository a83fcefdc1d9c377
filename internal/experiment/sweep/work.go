package sweep

import (
	"context"

	"golang.org/x/sync/errgroup"

	"rpi/internal/write/result"
)

// Shard returns the first unit of part i of count, from 1, and the one after its
// last.
func (p *Plan) Shard(i, count int) (from, to int) {
	total := p.Base.Sweep.Seeds * len(p.groups)
	return (i - 1) * total / count, i * total / count
}

// Work computes the units from one index up to another, and encodes their runs,
// that many jobs at a time. It emits them in order, so the jobs change no result.
// The queue holds a slot for each unit under way, which bounds the memory.
func Work[T any](ctx context.Context, p *Plan, from, to, jobs int, encode func([]result.Run) (T, error), emit func(T) error) error {
	tasks, ctx := errgroup.WithContext(ctx)
	tasks.SetLimit(jobs + 2)            // the workers, and the two below
	queue := make(chan chan T, 32*jobs) // enough to work on while a checkpoint waits for the disk
	fill := func(slot chan<- T, index int) error {
		runs, err := p.unit(ctx, index)
		if err != nil {
			return err
		}
		unit, err := encode(runs)
		if err == nil {
			slot <- unit
		}
		return err
	}
	tasks.Go(func() error {
		for slot := range queue {
			select {
			case unit := <-slot:
				if err := emit(unit); err != nil {
					return err
				}
			case <-ctx.Done():
				return ctx.Err()
			}
		}
		return nil
	})
	tasks.Go(func() error {
		defer close(queue)
		for index := from; index < to; index++ {
			slot := make(chan T, 1)
			select {
			case queue <- slot:
			case <-ctx.Done():
				return ctx.Err()
			}
			tasks.Go(func() error { return fill(slot, index) })
		}
		return nil
	})
	return tasks.Wait()
}
