package method

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/solver"
)

// External is the method that a program of the user's supplies.
const External = "external"

// Ask has that program learn from an initial gain, which may be nil, and returns its gains.
type Ask func(e *Evidence, k *mat.Dense) ([]*mat.Dense, error)

func external(e *Evidence, ask Ask, goal Goal) learner {
	itsOwnStart := func() (*mat.Dense, error) { return nil, nil }
	return learner{itsOwnStart, func(k *mat.Dense) Outcome {
		gains, err := ask(e, k)
		if err != nil {
			return Outcome{solver.History{Err: fmt.Errorf("%w: %w", solver.ErrFailed, err)}, e}
		}
		h := solver.History{Converged: len(gains) < goal.Max}
		for _, gain := range gains {
			h.Iterates = append(h.Iterates, solver.Iterate{K: gain})
		}
		return Outcome{h, e}
	}}
}
