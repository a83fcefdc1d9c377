package parallel

import (
	"fmt"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// useCores sets GOMAXPROCS until the test ends.
func useCores(t *testing.T, cores int) {
	before := runtime.GOMAXPROCS(cores)
	t.Cleanup(func() { runtime.GOMAXPROCS(before) })
}

func ExampleMap() {
	fmt.Println(Map([]int{1, 2, 3, 4}, func(n int) int { return n * n }))
	// Output: [1 4 9 16]
}

func ExampleDo() {
	var first, second string
	Do(func() { first = "both" }, func() { second = "ran" })
	fmt.Println(first, second)
	// Output: both ran
}

func TestForRunsEachTaskOnce(t *testing.T) {
	for _, cores := range []int{1, 4} {
		useCores(t, cores)
		for _, count := range []int{0, 1, 2, 100} {
			runs := make([]atomic.Int32, count)
			For(count, func(i int) { runs[i].Add(1) })
			for i := range runs {
				if got := runs[i].Load(); got != 1 {
					t.Errorf("%d tasks on %d cores: task %d ran %d times", count, cores, i, got)
				}
			}
		}
	}
}

// Task i sleeps for i+1 seconds of synctest's simulated clock, which takes no real time.
// With a core for each task, For must return exactly when the longest ends.
func TestForRunsTasksTogetherAndWaitsForAll(t *testing.T) {
	const tasks = 4
	useCores(t, tasks)
	synctest.Test(t, func(t *testing.T) {
		start := time.Now()
		For(tasks, func(i int) { time.Sleep(time.Duration(i+1) * time.Second) })
		if got, want := time.Since(start), tasks*time.Second; got != want {
			t.Errorf("For returned after %v, want %v", got, want)
		}
	})
}

func TestChunksDivideTheLength(t *testing.T) {
	const size = 3
	// Each index is labelled with the end of its chunk.
	for _, want := range [][]int{{}, {2, 2}, {3, 3, 3, 6, 6, 6}, {3, 3, 3, 6, 6, 6, 7}} {
		got := make([]int, len(want))
		Chunks(len(want), size, func(from, to int) {
			for i := from; i < to; i++ {
				got[i] += to
			}
		})
		if !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}
