package method

import (
	"fmt"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/solver"
)

// External is the name of the method that a program of the user's supplies.
const External = "external"

// An Ask has the user's program learn from an initial gain, which may be nil, and returns
// the program's gains in order.
type Ask func(e *Evidence, k *mat.Dense) ([]*mat.Dense, error)

// external leaves all the work to the user's program, even the search for an initial gain.
// A program that lists fewer gains than it may counts as having converged.
func external(e *Evidence, ask Ask, goal Goal) learner {
	return learner{
		initialGain: func() (*mat.Dense, error) { return nil, nil },
		learn: func(k *mat.Dense) Outcome {
			out := Outcome{Evidence: e}
			gains, err := ask(e, k)
			if err != nil {
				out.Err = fmt.Errorf("%w: %w", solver.ErrFailed, err)
				return out
			}
			for _, gain := range gains {
				out.Iterates = append(out.Iterates, solver.Iterate{K: gain})
			}
			out.Converged = len(gains) < goal.Max
			return out
		},
	}
}
