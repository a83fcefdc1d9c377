// Package method lists the ways to learn a gain, and hands each only what it may see.
// A method that learns from data gets an Evidence. Only a method that takes a Plant can
// reach the true A and B.
package method

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/riccati"
	"rpi/internal/read/limit"
	"rpi/internal/solver"
)

// All returns the methods. A new one needs a file in this package, and a line here.
func All() []Method {
	return []Method{
		fromWindows("off-policy", offPolicy),
		fromSamples("indirect", indirect),
		fromWindows("value-iteration", valueIteration).withoutStart().upTo(limit.ValueStates),
		byExperiment("on-policy", onPolicy),
		fromModel("kleinman", kleinman),
		fromModel("inexact", inexact).withFault(),
		byProgram(External, external),
	}
}

// These are the methods for a spec that names none.
const (
	Default       = "off-policy"
	DefaultForLog = "indirect"
)

// Named returns the method of that name, which must be one of All.
func Named(name string) Method {
	all := All()
	i := slices.IndexFunc(all, func(m Method) bool { return m.Name == name })
	return all[i]
}

// Names returns the names of the methods that pass the test.
func Names(test func(Method) bool) []string {
	var names []string
	for _, m := range All() {
		if test(m) {
			names = append(names, m.Name)
		}
	}
	return names
}

// Needing returns the names of the methods that have one of the needs.
func Needing(needs ...Need) []string {
	return Names(func(m Method) bool { return slices.Contains(needs, m.Needs) })
}

// A Need is what a method must be given.
type Need int

// Each method has one of these needs.
const (
	Model       Need = iota // the true A and B
	Windows                 // δ_xx, I_xx and I_xu, or the steps of a discrete plant
	Samples                 // the sampled trajectory
	Experiments             // a way to run experiments of its own on the plant
)

// A Method is one way to learn a gain.
type Method struct {
	Name           string
	Needs          Need
	StartsFromGain bool        // it needs an initial gain
	MostStates     limit.Limit // the limit on the states, and on the inputs
	TakesFault     bool        // it needs the Fault of its Plant

	prepare func(Sources, Goal) (learner, error)
}

// A Goal says what to minimize, and when to stop.
type Goal struct {
	riccati.Cost
	solver.Schedule

	// ValueSteps is the number of Bellman backups with which the off-policy method evaluates
	// a gain of a discrete plant. If it is 0, the method solves for the gain's cost.
	ValueSteps int
}

// Sources are all that a study can offer. A method gets only those that it needs.
type Sources struct {
	Evidence   *Evidence
	Laboratory Laboratory
	Plant      Plant
	Ask        Ask
}

// A Plant is the true plant, for the methods that are given it.
type Plant struct {
	*solver.Model

	// Fault returns a new source of error in policy evaluation, with the error's first size
	// and the factor by which that decays at each iteration.
	Fault func() (fault solver.Fault, size, decay float64)
}

// An Outcome is what a method made from one initial gain.
type Outcome struct {
	solver.History
	Evidence *Evidence // the data behind the last gain; nil for a method that has the model
}

// A learner is a method that has been given its data.
type learner struct {
	// initialGain finds a gain to start from, where the spec says "auto". It may be nil if
	// the method does not start from a gain.
	initialGain func() (*mat.Dense, error)

	// learn runs the method from an initial gain.
	learn func(k *mat.Dense) Outcome
}

// Prepare does the work that all runs on the same data share. It returns the function that
// learns from an initial gain, and that finds a gain to start from if it is given nil.
// If the preparation fails, every run reports that error.
func (m Method) Prepare(sources Sources, goal Goal) func(k *mat.Dense) Outcome {
	l, prepareErr := m.prepare(sources, goal)
	return func(k *mat.Dense) Outcome {
		if prepareErr != nil {
			history := solver.History{Err: prepareErr}
			if m.StartsFromGain && k != nil {
				history.Iterates = []solver.Iterate{{K: k}}
			}
			return Outcome{History: history, Evidence: sources.Evidence}
		}

		if m.StartsFromGain && k == nil {
			found, err := l.initialGain()
			if err != nil {
				return Outcome{History: solver.History{Err: err}, Evidence: sources.Evidence}
			}
			k = found
		}
		return l.learn(k)
	}
}

// newMethod returns a method that starts from a gain. The constructors below wrap it, and
// each decides which of the Sources its methods see.
func newMethod(name string, needs Need, states limit.Limit, prepare func(Sources, Goal) (learner, error)) Method {
	return Method{Name: name, Needs: needs, StartsFromGain: true, MostStates: states, prepare: prepare}
}

func fromWindows(name string, prepare func(*Evidence, Goal) (learner, error)) Method {
	return newMethod(name, Windows, limit.WindowedStates, func(s Sources, goal Goal) (learner, error) {
		return prepare(s.Evidence, goal)
	})
}

func fromSamples(name string, prepare func(*Evidence, Goal) (learner, error)) Method {
	return newMethod(name, Samples, limit.LearnedStates, func(s Sources, goal Goal) (learner, error) {
		return prepare(s.Evidence, goal)
	})
}

func byExperiment(name string, prepare func(*Evidence, Laboratory, Goal) learner) Method {
	return newMethod(name, Experiments, limit.WindowedStates, func(s Sources, goal Goal) (learner, error) {
		return prepare(s.Evidence, s.Laboratory, goal), nil
	})
}

func byProgram(name string, prepare func(*Evidence, Ask, Goal) learner) Method {
	return newMethod(name, Windows, limit.WindowedStates, func(s Sources, goal Goal) (learner, error) {
		return prepare(s.Evidence, s.Ask, goal), nil
	})
}

func fromModel(name string, prepare func(Plant, Goal) learner) Method {
	return newMethod(name, Model, limit.States, func(s Sources, goal Goal) (learner, error) {
		return prepare(s.Plant, goal), nil
	})
}

// withoutStart marks a method that needs no initial gain.
func (m Method) withoutStart() Method {
	m.StartsFromGain = false
	return m
}

// upTo replaces a method's limit on the size of the plant.
func (m Method) upTo(states limit.Limit) Method {
	m.MostStates = states
	return m
}

// withFault marks a method that calls the Fault of its Plant.
func (m Method) withFault() Method {
	m.TakesFault = true
	return m
}
