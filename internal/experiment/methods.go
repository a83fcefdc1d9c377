package experiment

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/data"
	"rpi/internal/estimate"
	"rpi/internal/riccati"
	"rpi/internal/sim"
	"rpi/internal/solver"
)

// A need is what a method must be given.
type need int

const (
	theModel   need = iota // A and B
	theWindows             // δ_xx, I_xx and I_xu
	theSamples             // the trajectory
	thePlant               // to run experiments of its own on
)

type method struct {
	name           string
	needs          need
	startsFromGain bool
	prepare        func(t *trial) (learner, error)
}

// methods lists the ways to learn a gain.
func methods() []method {
	return []method{
		{"off-policy", theWindows, true, offPolicy},
		{"indirect", theSamples, true, indirect},
		{"value-iteration", theWindows, false, valueIteration},
		{"on-policy", thePlant, true, onPolicy},
		{"kleinman", theModel, true, kleinman},
		{"inexact", theModel, true, inexact},
	}
}

// Methods returns the choices for iteration.method.
func Methods() []string {
	var names []string
	for _, m := range methods() {
		names = append(names, m.name)
	}
	return names
}

func methodNamed(name string) method { return methods()[slices.Index(Methods(), name)] }

// A trial is one study on one set of data.
type trial struct {
	*Study
	ctx      context.Context
	seed     int64
	xi       float64
	evidence *evidence
}

// A learner is a method with its data in hand.
type learner struct {
	auto  func() (*mat.Dense, error)
	learn func(k *mat.Dense) solver.History
}

// repeat returns the learn function that repeats a step, made anew for each run.
func (t *trial) repeat(step func() solver.Step) func(*mat.Dense) solver.History {
	return func(k *mat.Dense) solver.History { return t.schedule().Run(step(), k) }
}

func (t *trial) schedule() solver.Schedule {
	return solver.Schedule{Max: t.Iteration.Max, Tolerance: t.Iteration.Tolerance}
}

func offPolicy(t *trial) (learner, error) {
	d, err := t.evidence.compressed()
	auto := func() (*mat.Dense, error) {
		k, err := solver.LearnStabilizingGain(d, t.Cost)
		if err == nil {
			return k, nil
		}
		// A large disturbance can leave P̂ indefinite under every gain, so that
		// the search never sees one stabilize. An estimate of the plant still can.
		if estimated, estimateErr := indirect(t); estimateErr == nil {
			return estimated.auto()
		}
		return nil, err
	}
	return learner{auto, t.repeat(func() solver.Step { return solver.OffPolicy(d, t.Cost, 0) })}, err
}

func indirect(t *trial) (learner, error) {
	model, err := t.evidence.model(t.method)
	if err != nil {
		return learner{}, err
	}
	a, b := estimate.Split(model.AB)
	estimated := solver.NewModel(a, b, t.Cost)
	return learner{estimated.StabilizingGain, t.repeat(func() solver.Step { return estimated.Indirect })}, nil
}

func valueIteration(t *trial) (learner, error) {
	d, err := t.evidence.compressed()
	history := sync.OnceValue(func() solver.History { return solver.ValueIteration(d, t.Cost, t.schedule()) })
	return learner{learn: func(*mat.Dense) solver.History { return history() }}, err
}

// onPolicy starts each experiment from x0, with the signals and the noise going
// on from where the last one ended. Only `auto` uses the spec's own experiment.
func onPolicy(t *trial) (learner, error) {
	auto := func() (*mat.Dense, error) {
		l, err := offPolicy(t)
		if err != nil {
			return nil, err
		}
		return l.auto()
	}
	return learner{auto, t.repeat(func() solver.Step {
		setup := t.Setup(t.seed)
		return solver.OnPolicy(func(k *mat.Dense) (*data.Compressed, error) {
			defer func() {
				setup.Start += setup.Dt * float64(setup.Windows)
				setup.NoiseSeed++
			}()
			return t.collectUnder(k, *setup)
		}, t.Cost)
	})}, nil
}

// collectUnder simulates with K in the loop, and makes that the trial's evidence.
func (t *trial) collectUnder(k *mat.Dense, setup sim.Setup) (*data.Compressed, error) {
	if !t.Plant.Stabilizes(k) {
		return nil, riccati.ErrNotStabilizing
	}
	setup.Feedback = k
	const mostRefinement = 100 // a gain that runs away must not take the run's time with it
	steps := t.rates(k).StepsPerWindow(setup.Dt)
	if steps > mostRefinement*max(float64(setup.StepsPerWindow), t.rates(t.Input.Feedback).StepsPerWindow(setup.Dt)) {
		return nil, errors.New("the gain makes the loop too fast to simulate")
	}
	if t.Sampling.Step == 0 {
		setup.StepsPerWindow = max(int(steps), setup.StepsPerWindow)
	}
	response, err := sim.Run(t.ctx, &setup, sim.Options{Xi: []float64{t.xi}})
	if err != nil {
		return nil, err
	}
	t.evidence = simulatedEvidence(response, t.xi, setup.Noisy())
	return t.evidence.compressed()
}

func kleinman(t *trial) (learner, error) {
	return learner{t.Plant.StabilizingGain, t.repeat(func() solver.Step { return t.Plant.Kleinman })}, nil
}

func inexact(t *trial) (learner, error) {
	fault := t.Iteration.Error
	return learner{t.Plant.StabilizingGain, t.repeat(func() solver.Step {
		return t.Plant.Inexact(t.Fault(fault.Kind, Random(t.seed, "error")), fault.Size, fault.Decay)
	})}, nil
}

// Faults returns the choices for iteration.error.kind.
func Faults() []string { return []string{"random", "model", "cost", "truncated", "worst"} }

// Fault returns the source of error of the given kind.
func (s *Study) Fault(kind string, rng *rand.Rand) solver.Fault {
	switch kind {
	case "model":
		return s.Plant.ModelFault(rng)
	case "cost":
		return s.Plant.CostFault(rng)
	case "truncated":
		return s.Plant.TruncatedFault()
	case "worst":
		return s.Plant.WorstFault(s.Optimum.P, rng)
	}
	return s.Plant.RandomFault(rng)
}
