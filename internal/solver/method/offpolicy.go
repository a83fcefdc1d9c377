package method

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/solver"
)

// offPolicy is the paper's method, which evaluates every gain on the same data.
func offPolicy(e *Evidence, goal Goal) (learner, error) {
	if e.discrete() {
		return discreteOffPolicy(e, goal)
	}
	d, err := e.Compressed()
	if err != nil {
		return learner{}, err
	}

	step := solver.OffPolicy(d, goal.Cost, 0)
	return learner{
		initialGain: func() (*mat.Dense, error) {
			k, err := solver.LearnStabilizingGain(d, goal.Cost)
			if err == nil {
				return k, nil
			}
			// A large disturbance can leave P̂ indefinite under every gain, so that the
			// search never sees one stabilize. On an estimate of the plant it still can.
			model, estimateErr := estimatedModel(e, goal)
			if estimateErr != nil {
				return nil, err
			}
			return model.StabilizingGain()
		},
		learn: func(k *mat.Dense) Outcome {
			return Outcome{History: goal.Run(step, k), Evidence: e}
		},
	}, nil
}

// discreteOffPolicy is policy iteration on a learned Q-function. Noise disturbs that function
// far more than it does an estimate of the plant, so the initial gain comes from the estimate.
func discreteOffPolicy(e *Evidence, goal Goal) (learner, error) {
	lookahead, err := e.Lookahead()
	if err != nil {
		return learner{}, err
	}

	step := lookahead.OffPolicy(goal.Cost, goal.ValueSteps)
	return learner{
		initialGain: func() (*mat.Dense, error) {
			model, err := estimatedModel(e, goal)
			if err != nil {
				return nil, err
			}
			return model.StabilizingGain()
		},
		learn: func(k *mat.Dense) Outcome {
			return Outcome{History: goal.Run(step, k), Evidence: e}
		},
	}, nil
}
