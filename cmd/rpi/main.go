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
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"rpi/internal/numeric/riccati"
	"rpi/internal/rig/pid"
	"rpi/internal/write/store"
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
	root := newRootCommand()
	wait := patience(root, os.Args[1:])
	go func() { finished <- root.ExecuteContext(ctx) }()

	var err error
	select {
	case err = <-finished:
	case <-ctx.Done():

		stop()

		select {
		case err = <-finished:
		case <-time.After(wait):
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
	case errors.As(err, new(noAnswer)), errors.Is(err, riccati.ErrNoSolution), errors.Is(err, pid.ErrNone), errors.Is(err, store.ErrWrite):
		return exitNoAnswer
	}
	return exitBadInput
}

// savesOnStop annotates a command that has work to save when it is interrupted.
const savesOnStop = "saves on stop"

// patience returns how long a command gets to end by itself after Ctrl-C. A factorization
// cannot be stopped midway, and leaving is safe at any time.
func patience(root *cobra.Command, args []string) time.Duration {
	if cmd, _, err := root.Find(args); err == nil && cmd.Annotations[savesOnStop] != "" {
		return 2 * time.Second
	}
	return 200 * time.Millisecond
}
