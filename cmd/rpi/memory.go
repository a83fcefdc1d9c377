package main

// collectSeldom returns a ballast, to be kept alive during work that holds a few
// megabytes and discards them fast. At its default pace the collector would run
// hundreds of times a second. The ballast is never touched, so it takes no memory,
// and unlike a higher GOGC it adds nothing to a heap that is large anyway.
func collectSeldom() []byte { return make([]byte, 24<<20) }
