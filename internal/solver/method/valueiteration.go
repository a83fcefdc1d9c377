package method

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/solver"
)

// valueIteration ignores the initial gain, so it runs once and gives every run that history.
func valueIteration(e *Evidence, goal Goal) (learner, error) {
	out := Outcome{Evidence: e}
	if e.discrete() {
		lookahead, err := e.Lookahead()
		if err != nil {
			return learner{}, err
		}
		out.History = lookahead.ValueIteration(goal.Cost, goal.Schedule)
	} else {
		d, err := e.Compressed()
		if err != nil {
			return learner{}, err
		}
		out.History = solver.ValueIteration(d, goal.Cost, goal.Schedule)
	}
	return learner{learn: func(*mat.Dense) Outcome { return out }}, nil
}
