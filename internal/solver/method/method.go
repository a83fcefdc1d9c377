// Package method lists the ways to learn a gain, and hands each what it may see.
// Only a method that takes a Plant can reach A and B.
package method

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/riccati"
	"rpi/internal/read/limit"
	"rpi/internal/solver"
)

// All returns the methods. A new one is a file in this package, and a line here.
func All() []Method {
	return []Method{
		fromWindows("off-policy", offPolicy),
		fromSamples("indirect", indirect),
		fromWindows("value-iteration", valueIteration).withoutStart().upTo(limit.ValueStates),
		byExperiment("on-policy", onPolicy),
		fromModel("kleinman", kleinman),
		fromModel("inexact", inexact).withFault(),
		{Name: External, Needs: Windows, MostStates: limit.WindowedStates, StartsFromGain: true, prepare: func(s Sources, g Goal) (learner, error) { return external(s.Evidence, s.Ask, g), nil }},
	}
}

// The methods for a spec that names none.
const (
	Default       = "off-policy"
	DefaultForLog = "indirect"
)

// A Need is what a method must be given.
type Need int

// The needs.
const (
	Model       Need = iota // A and B
	Windows                 // δ_xx, I_xx and I_xu, or a discrete plant's sums
	Samples                 // the trajectory
	Experiments             // of its own, on the plant
)

// A Method is one way to learn a gain.
type Method struct {
	Name           string
	Needs          Need
	StartsFromGain bool
	MostStates     limit.Limit // and inputs
	TakesFault     bool        // it needs the Fault of its Plant

	prepare func(Sources, Goal) (learner, error)
}

// A Goal is what to minimize, and when to stop.
type Goal struct {
	riccati.Cost
	solver.Schedule
	ValueSteps int // that evaluate a gain of a discrete plant; 0 to solve for it
}

// Sources are all that a study can offer. A method gets only its own share.
type Sources struct {
	Evidence   *Evidence
	Laboratory Laboratory
	Plant      Plant
	Ask        Ask
}

// An Outcome is what a method made from one initial gain.
type Outcome struct {
	solver.History
	Evidence *Evidence // the data behind the last gain; nil for a method that has the model
}

// A learner is a method with its data in hand.
type learner struct {
	auto  func() (*mat.Dense, error) // finds a gain to start from
	learn func(k *mat.Dense) Outcome
}

func fromWindows(name string, prepare func(*Evidence, Goal) (learner, error)) Method {
	return Method{Name: name, Needs: Windows, MostStates: limit.WindowedStates, StartsFromGain: true, prepare: func(s Sources, g Goal) (learner, error) { return prepare(s.Evidence, g) }}
}

func fromSamples(name string, prepare func(*Evidence, Goal) (learner, error)) Method {
	m := fromWindows(name, prepare)
	m.Needs = Samples
	return m.upTo(limit.LearnedStates)
}

func byExperiment(name string, prepare func(*Evidence, Laboratory, Goal) learner) Method {
	return Method{Name: name, Needs: Experiments, MostStates: limit.WindowedStates, StartsFromGain: true, prepare: func(s Sources, g Goal) (learner, error) { return prepare(s.Evidence, s.Laboratory, g), nil }}
}

func fromModel(name string, prepare func(Plant, Goal) learner) Method {
	return Method{Name: name, Needs: Model, MostStates: limit.States, StartsFromGain: true, prepare: func(s Sources, g Goal) (learner, error) { return prepare(s.Plant, g), nil }}
}

func (m Method) withoutStart() Method {
	m.StartsFromGain = false
	return m
}

func (m Method) upTo(states limit.Limit) Method {
	m.MostStates = states
	return m
}

func (m Method) withFault() Method {
	m.TakesFault = true
	return m
}

// Named returns one of All.
func Named(name string) Method {
	all := All()
	return all[slices.IndexFunc(all, func(m Method) bool { return m.Name == name })]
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

// Prepare returns the function that learns from an initial gain, which is nil to
// have one found. A failure to prepare is that of every run.
func (m Method) Prepare(sources Sources, goal Goal) func(k *mat.Dense) Outcome {
	l, unprepared := m.prepare(sources, goal)
	return func(k *mat.Dense) Outcome {
		failed := Outcome{solver.History{Err: unprepared}, sources.Evidence}
		if unprepared != nil && k != nil && m.StartsFromGain {
			failed.Iterates = []solver.Iterate{{K: k}}
		}
		if unprepared == nil && k == nil && m.StartsFromGain {
			k, failed.Err = l.auto()
		}
		if failed.Err != nil {
			return failed
		}
		return l.learn(k)
	}
}
