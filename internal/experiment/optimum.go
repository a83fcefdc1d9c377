package experiment

import (
	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
	"rpi/internal/read/limit"
	"rpi/internal/write/result"
)

// Solve solves the true plant's Riccati equation, and sets Optimum.
func (s *Study) Solve() error {
	var err error
	s.Optimum, err = s.Plant.Solve()
	return err
}

// Reference returns the optimum as results show it, or nil if it is not known.
func (s *Study) Reference() *result.Reference {
	if s.Optimum == nil {
		return nil
	}
	return result.NewReference(s.Optimum.P, s.Optimum.K)
}

// Sampled returns the optimum for a digital controller that runs every controller.dt,
// with the cost summed over its samples. It also reports whether the gain in Optimum
// would stabilize the plant at that rate, so Solve must have been called.
func (s *Study) Sampled() (optimum *riccati.Optimum, stable bool, err error) {
	problem := riccati.Discrete(s.Plant.Problem)
	problem.A, problem.B, err = s.plantAtControllerRate()
	if err != nil {
		return nil, false, err
	}
	if !matrix.Finite(problem.A) || !matrix.Finite(problem.B) {
		return nil, false, s.Spec.Errorf([]string{"controller", "dt"},
			"the plant overflows within one sample; lower controller.dt")
	}

	optimum, err = problem.Solve()
	stable = matrix.SpectralRadius(problem.ClosedLoop(s.Optimum.K)) < 1
	return optimum, stable, err
}

// plantAtControllerRate returns the A and B of the plant under a zero-order hold of
// length controller.dt.
func (s *Study) plantAtControllerRate() (a, b *mat.Dense, err error) {
	dt, plantDt := s.Spec.Controller.Dt, s.Spec.Plant.Dt
	if plantDt == 0 {
		a, b = sampled.Hold(s.Plant.A, s.Plant.B, dt)
		return a, b, nil
	}

	multiple, fraction := sampled.Samples(dt, plantDt)
	if fraction != 0 || multiple <= 0 || multiple > int(limit.Iterations) {
		return nil, nil, s.Spec.Errorf([]string{"controller", "dt"},
			"controller.dt is %v, but must be plant.dt or a whole multiple of it", dt)
	}
	plant := sampled.Discrete(s.Plant.A, s.Plant.B, s.Spec.Plant.Sensors(), plantDt, 0)
	slowed := plant.Slowed(multiple)
	return slowed.A, slowed.B, nil
}
