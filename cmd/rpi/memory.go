package main

import (
	"os"
	"runtime/debug"
)

// paceCollector suits the collector to rpi's two kinds of work, and returns a ballast to
// be kept alive. A sweep holds a few megabytes and discards them fast, and by default would
// be collected hundreds of times a second; the ballast spaces that out, and takes no memory
// as it is never touched. A large log is a few arrays without pointers, which cost nothing
// to mark, so the heap need not double between collections.
func paceCollector() []byte {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(30)
	}
	return make([]byte, 56<<20)
}
