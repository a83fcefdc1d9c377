package experiment

import (
	"errors"
	"strings"

	"rpi/internal/read/limit"
	"rpi/internal/solver/method"
)

// checkSize returns an error if the plant is too large for the method. The error names
// the methods that can handle it.
func (s *Study) checkSize() error {
	size := float64(max(s.Spec.States, s.Spec.Inputs))
	err := s.sizeLimit(s.method).Check(size, "states or inputs")
	if err == nil {
		return nil
	}
	able := method.Names(func(m method.Method) bool {
		return m.Name != method.External && size <= float64(s.sizeLimit(m))
	})
	return s.Spec.Errorf([]string{"plant"}, "%v for the method %s; these methods can handle that many: %s",
		err, s.method.Name, strings.Join(able, ", "))
}

// sizeLimit returns the largest number of states, or of inputs, that a method accepts.
func (s *Study) sizeLimit(m method.Method) limit.Limit {
	// A Q-function has about (n+m)²/2 unknowns, so the lower limit applies to it.
	learnsQFunction := s.Spec.IsDiscrete() && m.Needs == method.Windows && m.Name != method.External
	if learnsQFunction {
		return limit.ValueStates
	}
	return m.MostStates
}

// CheckGains returns an error for each initial gain that does not stabilize the plant.
func (s *Study) CheckGains() error {
	if s.Plant == nil {
		return nil
	}
	var errs []error
	for _, gain := range s.Spec.Iteration.Gains {
		if gain.K == nil { // The gain is "auto", and the method will find it.
			continue
		}
		if _, err := s.Plant.Evaluate(gain.K); err != nil {
			errs = append(errs, s.Spec.Errorf([]string{"iteration", "gains", gain.Name},
				"iteration.gains.%s does not stabilize the plant: A−BK has an eigenvalue %s; "+
					"check the sign (u = −Kx), or write auto to have rpi find a gain",
				gain.Name, s.Plant.Instability(gain.K)))
		}
	}
	return errors.Join(errs...)
}

// CheckHistorySize returns an error if results.json would be too large, were it to list
// every iteration on the given number of data sets.
func (s *Study) CheckHistorySize(dataSets int) error {
	n, m := s.Spec.States, s.Spec.Inputs
	iterations := len(s.Spec.Iteration.Gains) * s.Spec.Iteration.Max
	perIteration := n * (n + m) // the entries of P̂ and K

	values := float64(dataSets) * float64(iterations) * float64(perIteration)
	if err := limit.HistoryValues.Check(values, "numbers in the listed iterations"); err != nil {
		return s.Spec.Errorf([]string{"iteration", "max"}, "%v; lower iteration.max", err)
	}
	return nil
}

// checkRecording returns an error if the method cannot learn from the recording. It
// adds the notes on how the recording was read to the spec's warnings.
func (s *Study) checkRecording() error {
	file := s.Spec.Log.Files[0]
	needs := s.method.Needs
	if needs != method.Windows && needs != method.Samples {
		able := method.Needing(method.Windows, method.Samples)
		return s.Spec.Errorf([]string{"iteration", "method"},
			"the method %s needs the plant itself, and cannot learn from %s; use one of %s",
			s.method.Name, file, strings.Join(able, ", "))
	}

	s.Spec.Warnings = append(s.Spec.Warnings, s.Recording.Notes...)
	if needs == method.Windows {
		s.Spec.Warnings = append(s.Spec.Warnings, s.Recording.WindowNotes...)
	}
	if s.Recording.Stored != nil {
		return s.checkStoredWindows(file)
	}
	return nil
}

// checkStoredWindows checks the use of a data.json, which holds the integrals over the
// windows but not the samples.
func (s *Study) checkStoredWindows(file string) error {
	if s.Spec.IsDiscrete() || s.learnerWantsSamples() {
		return s.Spec.Errorf([]string{"log"},
			"%s holds only windows, but a discrete plant or --learner-samples needs the samples; "+
				"use trajectory.csv instead", file)
	}
	if s.method.Needs == method.Samples {
		s.Spec.Warn("%s holds only windows, and the method %s needs the samples to reject a disturbance; "+
			"use trajectory.csv instead", file, s.method.Name)
	}

	simulatedOn := s.Recording.Stored.Plant
	if s.Plant != nil && simulatedOn != "" && simulatedOn != plantDigest(s.Spec.Plant) {
		s.Spec.Warn("%s was simulated on another plant, but the errors are measured against the plant of "+
			"the spec %s; the spec.yaml beside the data has the plant that was simulated", file, s.Spec.Name)
	}
	return nil
}
