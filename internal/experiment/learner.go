package experiment

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/solver/external"
	"rpi/internal/solver/method"
)

// take gives the study the user's learner, if its method is that.
func (s *Study) take(shelf *Shelf) error {
	if s.method.Name != method.External {
		return nil
	}
	if shelf == nil || shelf.Learner == nil {
		return s.Spec.Errorf([]string{"iteration", "method"}, "the method %s is a program of yours, which only --learner can name", method.External)
	}
	s.learner = shelf.Learner
	return nil
}

// Learner returns what tells the user's learner from another, or "" if the method is one of ours.
func (s *Study) Learner() string {
	if s.learner == nil {
		return ""
	}
	return fmt.Sprintf("%q %t", s.learner.Command, s.learner.Samples)
}

// ask passes a run to the user's learner.
func (s *Study) ask(ctx context.Context, draw Draw) method.Ask {
	return func(e *method.Evidence, k *mat.Dense) (_ []*mat.Dense, err error) {
		r := external.Request{Seed: draw.Seed, Cost: s.Cost, K: k, Max: s.Spec.Iteration.Max, Discrete: s.Spec.IsDiscrete(), Dt: s.Spec.Sampling.Dt}
		if r.Discrete || s.learner.Samples {
			r.Steps = e.Steps
		}
		if r.Discrete {
			r.Dt = s.Spec.Plant.Dt
		} else if r.Windows, err = e.Windows(); err != nil {
			return nil, err
		} else if !r.Windows.Finite() {
			return nil, timeseries.ErrHuge
		} else if s.Recording != nil {
			r.Dt = s.Recording.Dt
		}
		return s.learner.Ask(ctx, r)
	}
}
