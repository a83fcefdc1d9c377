// Rpi designs optimal controllers from data. From the log of a rig it identifies a model,
// designs a digital controller, judges it and writes its code. It also learns LQR gains
// by policy iteration, and measures how robust that is to disturbances.
//
// See the README, or run rpi --help.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"rpi/internal/numeric/riccati"
	"rpi/internal/rig/pid"
	"rpi/internal/write/store"
)

// The exit statuses.
const (
	exitDone        = 0
	exitNoAnswer    = 1
	exitBadInput    = 2
	exitInterrupted = 130 // as a shell reports a process that SIGINT has ended
)

// A noAnswerError reports a result that was computed and shown, but is of no use.
type noAnswerError struct{ error }

func main() {
	os.Exit(run())
}

// run executes the command line, and returns the exit status.
func run() int {
	ballast := tuneGarbageCollector()
	defer runtime.KeepAlive(ballast)

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first signal cancels the context. A second one then ends the process at once.
	context.AfterFunc(ctx, stop)

	root := newRootCommand()
	err := runInterruptibly(ctx, patience(root, os.Args[1:]), root.ExecuteContext)
	if err != nil {
		fmt.Fprintln(os.Stderr, "rpi:", err)
	}
	return exitStatus(err)
}

// exitStatus returns the status with which rpi exits after err.
func exitStatus(err error) int {
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errInterrupted):
		return exitInterrupted
	case errors.As(err, new(noAnswerError)),
		errors.Is(err, riccati.ErrNoSolution),
		errors.Is(err, pid.ErrNone),
		errors.Is(err, store.ErrWrite):
		return exitNoAnswer
	}
	return exitBadInput
}
