package method

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/solver"
)

// A Laboratory runs the experiment with the given index, from 0, with the gain K
// in the loop.
type Laboratory func(index int, k *mat.Dense) (*Evidence, error)

// onPolicy uses the first evidence only to find a gain to start from.
func onPolicy(first *Evidence, experiment Laboratory, goal Goal) learner {
	auto := func() (*mat.Dense, error) {
		l, err := offPolicy(first, goal)
		if err != nil {
			return nil, err
		}
		return l.auto()
	}
	return learner{auto, func(k *mat.Dense) Outcome {
		latest, done := first, 0
		history := goal.Run(solver.OnPolicy(func(k *mat.Dense) (*timeseries.Compressed, error) {
			fresh, err := experiment(done, k)
			if err != nil {
				return nil, err
			}
			latest, done = fresh, done+1
			return fresh.Compressed()
		}, goal.Cost), k)
		return Outcome{history, latest}
	}}
}
