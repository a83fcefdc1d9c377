// Rpi learns LQR gains from data by policy iteration, and measures how robust
// that is. See the README, or run rpi --help.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"syscall"
	"time"

	"rpi/internal/riccati"
	"rpi/internal/store"
)

// The exit statuses.
const (
	exitDone        = 0
	exitNoAnswer    = 1
	exitBadInput    = 2
	exitInterrupted = 130
)

// A noAnswer is a result that was computed and shown, but is of no use.
type noAnswer struct{ error }

func main() { os.Exit(run()) }

func run() int {
	defer runtime.KeepAlive(paceCollector())
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	finished := make(chan error, 1)
	go func() { finished <- newRootCommand().ExecuteContext(ctx) }()

	var err error
	select {
	case err = <-finished:
	case <-ctx.Done():
		// A factorization cannot be stopped midway. Leaving is safe at any time, so
		// the wait is only for a sweep to save its last moments of work.
		stop()
		patience := 200 * time.Millisecond
		if slices.Contains(os.Args, "sweep") {
			patience = 2 * time.Second
		}
		select {
		case err = <-finished:
		case <-time.After(patience):
			err = errInterrupted
		}
	}
	if errors.Is(err, context.Canceled) {
		err = errInterrupted
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "rpi:", err)
	}
	return exitStatus(err)
}

var errInterrupted = errors.New("interrupted")

func exitStatus(err error) int {
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errInterrupted):
		return exitInterrupted
	case errors.As(err, new(noAnswer)), errors.Is(err, riccati.ErrNoSolution), errors.Is(err, store.ErrWrite):
		return exitNoAnswer
	}
	return exitBadInput
}
