package main

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/spf13/cobra"
)

var errInterrupted = errors.New("interrupted")

// savesOnStop is the annotation of a command that has work to save when it is interrupted.
const savesOnStop = "saves on stop"

// patience returns how long the command that args name may take to end by itself after
// Ctrl-C. There is a limit because a factorization cannot be stopped midway. To exit in
// the middle of one is safe, since files are replaced only when the new ones are whole.
func patience(root *cobra.Command, args []string) time.Duration {
	const (
		toStop = 200 * time.Millisecond // short enough to feel immediate
		toSave = 2 * time.Second
	)

	cmd, _, err := root.Find(args)
	if err == nil && cmd.Annotations[savesOnStop] != "" {
		return toSave
	}
	return toStop
}

// exitLock is held by a command for as long as it may have child processes. A learner runs
// in a process group of its own, which Ctrl-C does not reach, so it would outlive rpi if
// rpi exited before it had killed that group.
var exitLock sync.Mutex

// runInterruptibly returns the error of a command, or errInterrupted.
//
// Once ctx has ended, the command has the time wait to return, and is then abandoned. It
// is never abandoned while it holds exitLock, however busy the machine is. An abandoned
// command cannot take that lock any more, so the caller must go on to exit.
func runInterruptibly(ctx context.Context, wait time.Duration, command func(context.Context) error) error {
	finished := make(chan error, 1)
	go func() { finished <- command(ctx) }()

	var err error
	select {
	case err = <-finished:
	case <-ctx.Done():
		select {
		case err = <-finished:
		case <-time.After(wait):
			exitLock.Lock()
			return errInterrupted
		}
	}

	if errors.Is(err, context.Canceled) {
		return errInterrupted
	}
	return err
}
