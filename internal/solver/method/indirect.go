package method

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/solver"
	"rpi/internal/solver/statefit"
)

// indirect estimates A and B from the data, and runs Kleinman's iteration on the estimate.
func indirect(e *Evidence, goal Goal) (learner, error) {
	model, err := estimatedModel(e, goal)
	if err != nil {
		return learner{}, err
	}
	return learner{
		initialGain: model.StabilizingGain,
		learn: func(k *mat.Dense) Outcome {
			return Outcome{History: goal.Run(model.Indirect, k), Evidence: e}
		},
	}, nil
}

// estimatedModel returns the plant that fits the data best, with the goal's cost.
func estimatedModel(e *Evidence, goal Goal) (solver.Model, error) {
	estimate, err := e.Estimate()
	if err != nil {
		return solver.Model{}, err
	}
	a, b := statefit.Split(estimate.AB)
	return solver.Model{Discrete: estimate.Discrete}.With(a, b, goal.Cost), nil
}
