package method

import "gonum.org/v1/gonum/mat"

// inexact is policy iteration on the true plant, with an error in each evaluation.
func inexact(p Plant, goal Goal) learner {
	return learner{
		initialGain: p.StabilizingGain,
		learn: func(k *mat.Dense) Outcome {
			step := p.Inexact(p.Fault())
			return Outcome{History: goal.Run(step, k)}
		},
	}
}
