package method

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/solver"
)

func offPolicy(e *Evidence, goal Goal) (learner, error) {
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
