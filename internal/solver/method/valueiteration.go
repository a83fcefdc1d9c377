package method

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/solver"
)

func valueIteration(e *Evidence, goal Goal) (_ learner, err error) {
	var history solver.History
	if e.Lookahead != nil {
		var l *solver.Lookahead
		if l, err = e.Lookahead(); err == nil {
			history = l.ValueIteration(goal.Cost, goal.Schedule)
		}
	} else {
		var d *timeseries.Compressed
		if d, err = e.Compressed(); err == nil {
			history = solver.ValueIteration(d, goal.Cost, goal.Schedule)
		}
	}
	return learner{learn: func(*mat.Dense) Outcome { return Outcome{history, e} }}, err
}
