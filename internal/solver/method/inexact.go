package method

import "gonum.org/v1/gonum/mat"

func inexact(p Plant, goal Goal) learner {
	return learner{p.StabilizingGain, func(k *mat.Dense) Outcome { return Outcome{History: goal.Run(p.Inexact(p.Fault()), k)} }}
}
