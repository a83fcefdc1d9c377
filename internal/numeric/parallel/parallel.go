// Package parallel spreads independent tasks over the cores. The division into tasks
// depends on the problem alone, so no result depends on the number of cores.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// For runs task(0) to task(count−1) in no fixed order, and returns when all are done.
// Each worker takes the next index as soon as it is free, so the tasks may differ in
// length. The calling goroutine is one of the workers, and a task may itself call For.
func For(count int, task func(i int)) {
	if count == 1 {
		task(0)
		return
	}

	var taken atomic.Int64
	work := func() {
		for {
			i := int(taken.Add(1)) - 1
			if i >= count {
				return
			}
			task(i)
		}
	}

	workers := min(count, runtime.GOMAXPROCS(0))
	var others sync.WaitGroup
	for range workers - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
}

// Map applies f to the items in parallel, and returns the results in the items' order.
func Map[T, R any](items []T, f func(T) R) []R {
	results := make([]R, len(items))
	For(len(items), func(i int) { results[i] = f(items[i]) })
	return results
}

// Chunks divides [0, length) into ranges [from, to) of the given size, and runs the task
// on them in parallel. The last range may be shorter.
func Chunks(length, size int, task func(from, to int)) {
	count := (length + size - 1) / size
	For(count, func(i int) {
		task(i*size, min(length, (i+1)*size))
	})
}

// Do runs the tasks in parallel, and returns when all are done.
func Do(tasks ...func()) {
	For(len(tasks), func(i int) { tasks[i]() })
}
