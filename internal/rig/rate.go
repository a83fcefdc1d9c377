package rig

import (
	"cmp"
	"math"

	"rpi/internal/read/limit"
	"rpi/internal/rig/clean"
)

// clockTolerance is the relative difference up to which a log's sample time matches one in
// the spec. A logger's clock may be a little off its nominal rate.
const clockTolerance = 0.02

// chooseMultiple returns how many rows of a log make one sample of the controller. Unless
// the spec sets controller.dt, that is the smallest round number that keeps the dead time
// within clean.LongestDelay samples.
func (s *Study) chooseMultiple(logDt, deadTime float64) (int, error) {
	if s.Spec.Controller.Dt > 0 {
		multiple, err := s.requestedMultiple(logDt)
		if err != nil {
			return 0, err
		}
		return multiple, s.checkDelay("controller", deadTime, logDt*float64(multiple))
	}

	delayRows := deadTime / logDt
	multiple := roundMultiple(delayRows)
	if multiple > 1 {
		s.Spec.Warn("the controller's sample time is %.6g and not the log's %.6g, "+
			"because the dead time spans %.0f rows of the log; set controller.dt to choose another",
			float64(multiple)*logDt, logDt, delayRows)
	}
	return multiple, nil
}

// roundMultiple returns the first of 1, 2, 5, 10, 20, … rows to a sample for which a dead
// time of delayRows is at most clean.LongestDelay samples.
func roundMultiple(delayRows float64) int {
	const roundingLevel = 1e-6 // in rows
	for decade := 1; ; decade *= 10 {
		for _, multiple := range []int{decade, 2 * decade, 5 * decade} {
			tooLong := delayRows > float64(clean.LongestDelay*multiple)+roundingLevel
			if !tooLong {
				return multiple
			}
		}
	}
}

// requestedMultiple returns how many samples of length dt make one of controller.dt, or 1
// if the spec does not set that.
func (s *Study) requestedMultiple(dt float64) (int, error) {
	wanted := cmp.Or(s.Spec.Controller.Dt, dt)
	multiple := math.Round(wanted / dt)
	if multiple < 1 || math.Abs(wanted/(multiple*dt)-1) > clockTolerance {
		return 0, s.errorAt("controller", "dt",
			" is %v, but must be the sample time of %.6g or a whole multiple of it", wanted, dt)
	}
	if err := limit.Iterations.Check(multiple, "samples to each sample of the controller"); err != nil {
		return 0, s.errorAt("controller", "dt", ": %v", err)
	}
	return int(multiple), nil
}

// checkDelay refuses a dead time whose delay line would have too many states at the sample
// time dt. The error points to the key delay in the given section of the spec.
func (s *Study) checkDelay(section string, delay, dt float64) error {
	states := math.Ceil(delay/dt) * float64(len(s.inputs))
	if err := limit.DelayStates.Check(states, "samples of dead time, over all inputs,"); err != nil {
		return s.errorAt(section, "delay", ": %v; sample more slowly", err)
	}
	return nil
}
