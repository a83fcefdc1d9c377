package main

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"rpi/internal/solver/external"
)

// The tests in this file take exitLock, so they must not run in parallel.

func TestAnInterruptAbandonsACommandThatIsStuck(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	err := runInterruptibly(ctx, 0, func(context.Context) error {
		interrupt()
		<-t.Context().Done()
		return nil
	})
	if !errors.Is(err, errInterrupted) {
		t.Fatalf("got the error %v", err)
	}

	if exitLock.TryLock() {
		t.Error("the abandoned command could still start a learner")
	}
	exitLock.Unlock()
}

func TestAnInterruptWaitsUntilTheLearnerIsEnded(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	var ending atomic.Bool
	err := runInterruptibly(ctx, 0, func(ctx context.Context) error {
		endLearner := superviseLearner(ctx, new(external.Learner))
		interrupt()
		// The sleep stands for a busy machine. The test passes however long it takes.
		time.Sleep(20 * time.Millisecond)
		ending.Store(true)
		endLearner()

		<-t.Context().Done()
		return nil
	})
	if !errors.Is(err, errInterrupted) {
		t.Fatalf("got the error %v", err)
	}

	if !ending.Load() {
		t.Error("rpi would have exited while the learner was running")
	}
	exitLock.TryLock()
	exitLock.Unlock()
}
