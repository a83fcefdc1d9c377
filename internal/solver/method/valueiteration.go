package method

import (
	"sync"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/solver"
)

func valueIteration(e *Evidence, goal Goal) (learner, error) {
	d, err := e.Compressed()
	history := sync.OnceValue(func() solver.History { return solver.ValueIteration(d, goal.Cost, goal.Schedule) })
	return learner{learn: func(*mat.Dense) Outcome { return Outcome{history(), e} }}, err
}
