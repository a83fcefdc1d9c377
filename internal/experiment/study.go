// Package experiment runs one study of policy iteration. It gets the data from a
// simulation or a log, hands it to a method, and scores the learned gains against the
// true plant if the spec gives one.
package experiment

import (
	"context"
	"errors"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/read/spec"
	"rpi/internal/sim"
	"rpi/internal/solver"
	"rpi/internal/solver/external"
	"rpi/internal/solver/method"
)

// A Study is a spec that has been checked and is ready to run.
type Study struct {
	Spec      *spec.Spec
	Cost      riccati.Cost     // the weights, on the states and the inputs
	Plant     *solver.Model    // the true plant; nil if only a log is known
	Optimum   *riccati.Optimum // the true plant's optimum; nil until Solve is called
	Recording *Recording       // nil unless the spec has a log

	method    method.Method
	simulator *Simulator        // nil unless the method needs a simulation
	learner   *external.Learner // nil unless the method is the user's own program
	planar    *planar           // nil unless the plant can be scored in closed form
}

// Context returns what the spec package must know to resolve a spec for a job: the
// names of the methods, and what each of them needs.
func Context(job spec.Job) spec.Context {
	methods := spec.Methods{
		Names:         method.Names(func(method.Method) bool { return true }),
		Faults:        solver.Faults(),
		Default:       method.Default,
		DefaultForLog: method.DefaultForLog,
		Simulating:    method.Needing(method.Windows, method.Samples, method.Experiments),
		Continuous:    method.Needing(method.Experiments),
		Faulty:        method.Names(func(m method.Method) bool { return m.TakesFault }),
	}
	return spec.Context{Job: job, Methods: methods}
}

// Resolve checks a spec for a job that learns nothing, such as solving or simulating.
// It ignores the spec's log.
func Resolve(doc spec.Document, job spec.Job) (*Study, error) {
	resolved, err := doc.Without("log").Resolve(Context(job))
	if err != nil {
		return nil, err
	}
	return newStudy(resolved), nil
}

// Load checks a spec for learning, reads its log if it has one, and finds the optimum
// of its plant if it has one. The shared resources may be nil if the spec names
// neither a log nor an external learner.
func Load(ctx context.Context, doc spec.Document, shared *Resources) (*Study, error) {
	resolved, recording, err := resolveWithLog(ctx, doc, shared)
	if err != nil {
		return nil, err
	}
	s := newStudy(resolved)
	s.Recording = recording

	if err := s.checkSize(); err != nil {
		return nil, err
	}
	if err := s.attachLearner(shared); err != nil {
		return nil, err
	}
	if err := errors.Join(s.prepareData(), s.CheckHistorySize(1)); err != nil {
		return nil, err
	}
	if s.method.StartsFromGain {
		if err := s.CheckGains(); err != nil {
			return nil, err
		}
	}
	if s.Plant != nil {
		if err := s.Solve(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// resolveWithLog resolves a spec for learning, and reads its log if it has one. Such a
// spec is resolved twice: first to find the log, and then again with the log's numbers
// of states and inputs, which fix the sizes of the weights and the gains.
func resolveWithLog(ctx context.Context, doc spec.Document, shared *Resources) (*spec.Spec, *Recording, error) {
	known := Context(spec.Iterate)
	resolved, err := doc.Resolve(known)
	if err != nil || resolved.Log == nil {
		return resolved, nil, err
	}

	recording, err := shared.Read(ctx, resolved)
	if err != nil {
		return nil, nil, err
	}
	known.States, known.Inputs = recording.Dims()
	resolved, err = doc.Resolve(known)
	return resolved, recording, err
}

func newStudy(resolved *spec.Spec) *Study {
	s := &Study{
		Spec:   resolved,
		Cost:   stateCost(resolved),
		method: method.Named(resolved.Iteration.Method),
	}
	if plant := resolved.Plant; plant != nil {
		model := solver.Model{Discrete: resolved.IsDiscrete()}.With(plant.A, plant.B, s.Cost)
		s.Plant = &model
		s.planar = newPlanar(model)
	}
	return s
}

// stateCost returns the spec's weights as weights on the state. If the plant has
// sensors y = Cx, the spec's Q and N weigh y, and so become CᵀQC and CᵀN.
func stateCost(s *spec.Spec) riccati.Cost {
	cost := riccati.Cost{Q: s.Q, R: s.R, N: s.N}
	if s.Plant == nil || s.Plant.C == nil {
		return cost
	}
	cost.Q = matrix.Symmetrize(matrix.Congruence(s.Plant.C, s.Q))
	if s.N != nil {
		cost.N = matrix.Mul(matrix.T(s.Plant.C), s.N)
	}
	return cost
}

// prepareData checks the recording against the method or, if there is no recording,
// sets up the simulation that the method needs.
func (s *Study) prepareData() error {
	if s.Recording != nil {
		return s.checkRecording()
	}
	if s.method.Needs == method.Model {
		return nil
	}
	var err error
	s.simulator, err = NewSimulator(s.Spec, sim.Options{Record: s.usesSamples(), NoWindows: !s.usesWindows()})
	return err
}

// usesSamples reports whether the method reads the sampled trajectory.
func (s *Study) usesSamples() bool {
	return s.method.Needs == method.Samples || s.learnerWantsSamples()
}

// usesWindows reports whether the method reads the data matrices δ_xx, I_xx and I_xu.
func (s *Study) usesWindows() bool {
	return s.method.Needs == method.Windows || s.method.Needs == method.Experiments
}
