package method

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/solver"
	"rpi/internal/solver/statefit"
)

func indirect(e *Evidence, goal Goal) (learner, error) {
	model, err := e.Estimate()
	if err != nil {
		return learner{}, err
	}
	a, b := statefit.Split(model.AB)
	estimated := solver.Model{Discrete: model.Discrete}.With(a, b, goal.Cost)
	return learner{estimated.StabilizingGain, func(k *mat.Dense) Outcome { return Outcome{goal.Run(estimated.Indirect, k), e} }}, nil
}
