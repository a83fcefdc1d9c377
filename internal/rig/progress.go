package rig

import "sync/atomic"

// A stage is a slow part of a design, whose number of steps is not known beforehand.
type stage struct {
	from, to   float64 // the fractions of the whole design at which it begins and ends
	usualSteps float64
}

// searching is the stage whose steps are the fits of models.
func searching() stage { return stage{from: 0, to: 0.6, usualSteps: 20} }

// judging is the stage whose steps are the plants that a controller is tried on.
func judging() stage { return stage{from: 0.6, to: 1, usualSteps: 30} }

// counter returns a function that any goroutine may call after a step. It reports a fraction
// that is halfway through the stage after the usual number of steps, and never reaches its end.
// Progress may be nil.
func (s stage) counter(progress func(float64)) func() {
	var count atomic.Int64
	return func() {
		steps := float64(count.Add(1))
		if progress != nil {
			progress(s.from + (s.to-s.from)*steps/(steps+s.usualSteps))
		}
	}
}
