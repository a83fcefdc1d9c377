package method

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/solver"
)

func offPolicy(e *Evidence, goal Goal) (learner, error) {
	if e.Lookahead != nil {
		return onQFunction(e, goal)
	}
	d, err := e.Compressed()
	auto := func() (*mat.Dense, error) {
		k, err := solver.LearnStabilizingGain(d, goal.Cost)
		if err == nil {
			return k, nil
		}
		// A large disturbance can leave P̂ indefinite under every gain, so that
		// the search never sees one stabilize. An estimate of the plant still can.
		if estimated, estimateErr := indirect(e, goal); estimateErr == nil {
			return estimated.auto()
		}
		return nil, err
	}
	if err != nil {
		return learner{}, err
	}
	step := solver.OffPolicy(d, goal.Cost, 0)
	return learner{auto, func(k *mat.Dense) Outcome { return Outcome{goal.Run(step, k), e} }}, nil
}

// onQFunction is the method for a discrete plant. Noise blurs the Q-function far more than an estimate of
// the plant, so that finds the gain to start from.
func onQFunction(e *Evidence, goal Goal) (learner, error) {
	l, err := e.Lookahead()
	auto := func() (*mat.Dense, error) {
		estimated, err := indirect(e, goal)
		if err != nil {
			return nil, err
		}
		return estimated.auto()
	}
	return learner{auto, func(k *mat.Dense) Outcome { return Outcome{goal.Run(l.OffPolicy(goal.Cost, goal.ValueSteps), k), e} }}, err
}
