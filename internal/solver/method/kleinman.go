package method

import "gonum.org/v1/gonum/mat"

// kleinman is exact policy iteration on the true plant.
func kleinman(p Plant, goal Goal) learner {
	return learner{
		initialGain: p.StabilizingGain,
		learn: func(k *mat.Dense) Outcome {
			return Outcome{History: goal.Run(p.Kleinman, k)}
		},
	}
}
