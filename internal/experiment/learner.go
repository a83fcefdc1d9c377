package experiment

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/solver/external"
	"rpi/internal/solver/method"
)

// attachLearner gives the study the user's own learner, if the spec's method is that.
func (s *Study) attachLearner(shared *Resources) error {
	if s.method.Name != method.External {
		return nil
	}
	if shared == nil || shared.Learner == nil {
		return s.Spec.Errorf([]string{"iteration", "method"},
			"the method %s runs your own program, which only --learner can name", method.External)
	}
	s.learner = shared.Learner
	return nil
}

// Learner returns a text that identifies the user's own learner, or "" if the method is
// built in. The text goes into a sweep's stored digest, and so must never change.
func (s *Study) Learner() string {
	if s.learner == nil {
		return ""
	}
	return fmt.Sprintf("%q %t", s.learner.Command, s.learner.Samples)
}

// learnerWantsSamples reports whether the method is the user's own learner, and that
// asks for the samples.
func (s *Study) learnerWantsSamples() bool {
	return s.learner != nil && s.learner.Samples
}

// askLearner returns the function that passes one run to the user's own learner.
func (s *Study) askLearner(ctx context.Context, draw Draw) method.Ask {
	return func(evidence *method.Evidence, k *mat.Dense) ([]*mat.Dense, error) {
		request, err := s.learnerRequest(evidence, k, draw.Seed)
		if err != nil {
			return nil, err
		}
		return s.learner.Ask(ctx, request)
	}
}

// learnerRequest returns the request for a run from the gain K. For a discrete plant it
// holds the samples. For a continuous one it holds the windows, and also the samples if
// the learner asks for them.
func (s *Study) learnerRequest(evidence *method.Evidence, k *mat.Dense, seed int64) (external.Request, error) {
	request := external.Request{
		Seed:     seed,
		Cost:     s.Cost,
		K:        k,
		Max:      s.Spec.Iteration.Max,
		Discrete: s.Spec.IsDiscrete(),
	}
	if request.Discrete {
		request.Steps = evidence.Steps
		request.Dt = s.Spec.Plant.Dt
		return request, nil
	}

	windows, err := evidence.Windows()
	if err != nil {
		return external.Request{}, err
	}
	if !windows.Finite() {
		return external.Request{}, timeseries.ErrHuge
	}
	request.Windows = windows
	request.Dt = s.Spec.Sampling.Dt
	if s.Recording != nil {
		request.Dt = s.Recording.Dt
	}
	if s.learner.Samples {
		request.Steps = evidence.Steps
	}
	return request, nil
}
