package method

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/solver"
)

// A Plant is the truth, for the methods that are given it.
type Plant struct {
	*solver.Model

	// Fault returns a new source of error in policy evaluation, its first size and
	// its decay.
	Fault func() (fault solver.Fault, size, decay float64)
}

func kleinman(p Plant, goal Goal) learner {
	return learner{p.StabilizingGain, func(k *mat.Dense) Outcome { return Outcome{History: goal.Run(p.Kleinman, k)} }}
}
