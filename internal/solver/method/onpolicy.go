package method

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/timeseries"
	"rpi/internal/solver"
)

// A Laboratory runs an experiment on the plant with the gain K in the loop. The index counts
// the experiments of one run, from 0.
type Laboratory func(index int, k *mat.Dense) (*Evidence, error)

// onPolicy evaluates each gain on a new experiment. It uses the first evidence only to find
// an initial gain, as the off-policy method does.
func onPolicy(first *Evidence, experiment Laboratory, goal Goal) learner {
	initialGain := func() (*mat.Dense, error) {
		l, err := offPolicy(first, goal)
		if err != nil {
			return nil, err
		}
		return l.initialGain()
	}

	learn := func(start *mat.Dense) Outcome {
		latest := first
		index := 0
		collect := func(k *mat.Dense) (*timeseries.Compressed, error) {
			fresh, err := experiment(index, k)
			if err != nil {
				return nil, err
			}
			latest = fresh
			index++
			return fresh.Compressed()
		}
		history := goal.Run(solver.OnPolicy(collect, goal.Cost), start)
		return Outcome{History: history, Evidence: latest}
	}

	return learner{initialGain: initialGain, learn: learn}
}
