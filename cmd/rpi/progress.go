package main

import (
	"math"
	"os"
	"sync/atomic"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// A progress shows on a terminal how far a job has come. It draws a bar with the time
// left, or a spinner while the job has reported nothing.
//
// Errors of drawing are ignored: a bar that cannot be drawn is no reason to stop the job.
type progress struct {
	fraction atomic.Uint64 // the bits of a float64

	// Both are nil if nothing is drawn.
	stopping, stopped chan struct{}
}

// startProgress starts to show a job's progress, if standard error is a terminal and
// --quiet is not given. The caller must stop it before it prints anything else.
func (o *output) startProgress(label string) *progress {
	p := new(progress)
	if !o.quiet && term.IsTerminal(int(os.Stderr.Fd())) {
		p.stopping = make(chan struct{})
		p.stopped = make(chan struct{})
		go p.draw(label)
	}
	return p
}

// report records the fraction of the job that is done. Any goroutine may call it.
func (p *progress) report(fraction float64) {
	p.fraction.Store(math.Float64bits(fraction))
}

// stop erases what was drawn.
func (p *progress) stop() {
	if p.stopping != nil {
		close(p.stopping)
		<-p.stopped
	}
}

// draw redraws the progress until it is stopped.
func (p *progress) draw(label string) {
	const (
		firstDelay = 400 * time.Millisecond // so that a quick job draws nothing
		interval   = 100 * time.Millisecond
		barSteps   = 10_000
		unknown    = -1 // the number of steps that makes a spinner
	)
	defer close(p.stopped)

	bar, spinner := newBar(label, barSteps), newBar(label, unknown)
	var shown *progressbar.ProgressBar
	switchTo := func(next *progressbar.ProgressBar) {
		if shown != nil && shown != next {
			_ = shown.Clear()
		}
		shown = next
	}

	for delay := firstDelay; ; delay = interval {
		select {
		case <-p.stopping:
			switchTo(nil)
			return
		case <-time.After(delay):
		}

		fraction := math.Float64frombits(p.fraction.Load())
		if 0 < fraction && fraction < 1 {
			switchTo(bar)
			_ = bar.Set(int(fraction * barSteps))
		} else {
			switchTo(spinner)
			_ = spinner.Add(1)
		}
	}
}

func newBar(label string, steps int) *progressbar.ProgressBar {
	return progressbar.NewOptions(steps,
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetDescription(label),
		progressbar.OptionSetPredictTime(true),
		progressbar.OptionSetSpinnerChangeInterval(0),
	)
}
