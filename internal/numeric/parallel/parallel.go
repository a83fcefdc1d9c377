// Package parallel spreads independent tasks over the cores. The tasks are fixed
// by the problem and not by the machine, so no result depends on their number.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// For runs task(0) to task(count−1), and returns when all are done.
func For(count int, task func(i int)) {
	if count == 1 {
		task(0)
		return
	}
	var next atomic.Int64
	work := func() {
		for i := int(next.Add(1)) - 1; i < count; i = int(next.Add(1)) - 1 {
			task(i)
		}
	}
	var helpers sync.WaitGroup
	for range min(count, runtime.GOMAXPROCS(0)) - 1 {
		helpers.Go(work)
	}
	work()
	helpers.Wait()
}

// Map returns f of each item, in order.
func Map[T, R any](items []T, f func(T) R) []R {
	results := make([]R, len(items))
	For(len(items), func(i int) { results[i] = f(items[i]) })
	return results
}

// Chunks runs the task on consecutive ranges of the given size that cover a length.
func Chunks(length, size int, task func(from, to int)) {
	For((length+size-1)/size, func(i int) { task(i*size, min(length, (i+1)*size)) })
}

// Do runs the tasks.
func Do(tasks ...func()) { For(len(tasks), func(i int) { tasks[i]() }) }
