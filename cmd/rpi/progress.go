package main

import (
	"math"
	"os"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// withProgress runs a job, which may report the share of it that is done. On a
// terminal, a job that lasts gets a bar with the time left, or a spinner while
// its share is unknown.
func withProgress[T any](o *output, name string, job func(report func(done float64)) (T, error)) (T, error) {
	var share atomic.Uint64
	if !o.quiet && term.IsTerminal(int(os.Stderr.Fd())) {
		stop, stopped := make(chan struct{}), make(chan struct{})
		go func() {
			defer close(stopped)
			drawProgress(name, &share, stop)
		}()
		defer func() {
			close(stop)
			<-stopped
		}()
	}
	return job(func(done float64) { share.Store(math.Float64bits(done)) })
}

// drawProgress ignores errors: a bar that cannot be drawn is no reason to stop.
func drawProgress(name string, share *atomic.Uint64, stop <-chan struct{}) {
	const ticks, patience, interval = 10_000, 400 * time.Millisecond, 100 * time.Millisecond
	newBar := func(length int) *progressbar.ProgressBar {
		return progressbar.NewOptions(length, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(name),
			progressbar.OptionSetPredictTime(true), progressbar.OptionSetSpinnerChangeInterval(0))
	}
	bar, spinner := newBar(ticks), newBar(-1)
	var shown *progressbar.ProgressBar
	for wait := patience; ; wait = interval {
		next, position := spinner, 0
		select {
		case <-stop:
			next = nil
		case <-time.After(wait):
			if done := math.Float64frombits(share.Load()); done > 0 && done < 1 {
				next, position = bar, int(done*ticks)
			}
		}
		if shown != nil && shown != next {
			_ = shown.Clear()
		}
		if shown = next; shown == nil {
			return
		}
		if shown == spinner {
			_ = spinner.Add(1)
		} else {
			_ = bar.Set(position)
		}
	}
}
