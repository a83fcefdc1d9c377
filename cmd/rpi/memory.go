package main

import (
	"os"
	"runtime/debug"
)

// tuneGarbageCollector suits the collector to rpi's two kinds of work. It returns a
// ballast, which the caller must keep alive.
//
// A large log is a few arrays without pointers. They cost nothing to mark, so the heap
// need not double between collections, and a lower GC percentage saves memory.
//
// A sweep holds only a few megabytes and discards them fast, so it would be collected
// hundreds of times a second. The ballast counts as live heap, and so spaces the
// collections out. It takes no physical memory, as it is never touched.
func tuneGarbageCollector() (ballast []byte) {
	// Together these allow about 17 MiB of garbage between two collections of a small heap.
	const (
		gcPercent    = 30
		ballastBytes = 56 << 20
	)

	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	return make([]byte, ballastBytes)
}
