// Package experiment runs one study: it gets the data, hands it to a method, and
// scores the gains against the true plant.
package experiment

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/numeric/sampled"
	"rpi/internal/read/limit"
	"rpi/internal/read/spec"
	"rpi/internal/sim"
	"rpi/internal/solver"
	"rpi/internal/solver/external"
	"rpi/internal/solver/method"
	"rpi/internal/write/result"
)

// A Study is a spec that is ready to run.
type Study struct {
	Spec    *spec.Spec
	Cost    riccati.Cost
	Plant   *solver.Model    // nil if only a log is known
	Optimum *riccati.Optimum // of the plant

	Recording *Recording // nil unless the spec has a log

	method    method.Method
	simulator *Simulator        // nil unless the method needs a simulation
	learner   *external.Learner // nil unless it is the method
	planar    *planar           // nil unless the plant is that small
}

// Context returns what a spec must be told to be resolved for a job.
func Context(job spec.Job) spec.Context {
	return spec.Context{Job: job, Methods: spec.Methods{
		Names: method.Names(func(method.Method) bool { return true }), Faults: solver.Faults(),
		Default: method.Default, DefaultForLog: method.DefaultForLog,
		Simulating: method.Needing(method.Windows, method.Samples, method.Experiments),
		Continuous: method.Needing(method.Experiments),
		Faulty:     method.Names(func(m method.Method) bool { return m.TakesFault }),
	}}
}

// Resolve checks a spec for a job that learns nothing, and so has no use for a log.
func Resolve(doc spec.Document, job spec.Job) (*Study, error) {
	s, err := doc.Without("log").Resolve(Context(job))
	if err != nil {
		return nil, err
	}
	return newStudy(s), nil
}

// Load checks a spec for learning, and takes its log from the shelf if it has one.
func Load(ctx context.Context, doc spec.Document, shelf *Shelf) (*Study, error) {
	known := Context(spec.Iterate)
	s, err := doc.Resolve(known)
	if err != nil {
		return nil, err
	}
	var recorded *Recording
	if s.Log != nil {
		if recorded, err = shelf.Read(ctx, s); err != nil {
			return nil, err
		}
		known.States, known.Inputs = recorded.Dims()
		if s, err = doc.Resolve(known); err != nil {
			return nil, err
		}
	}
	study := newStudy(s)
	if err := cmp.Or(study.checkSize(), study.take(shelf)); err != nil {
		return nil, err
	}
	if study.Recording = recorded; recorded != nil {
		err = study.checkRecording()
	} else if study.method.Needs != method.Model {
		study.simulator, err = NewSimulator(s, sim.Options{Record: study.usesSamples(), NoWindows: !study.usesWindows()})
	}
	if err := errors.Join(err, study.CheckHistorySize(1)); err != nil {
		return nil, err
	}
	if study.method.StartsFromGain {
		err = study.CheckGains()
	}
	if err == nil && study.Plant != nil {
		err = study.Solve()
	}
	return study, err
}

func newStudy(s *spec.Spec) *Study {
	study := &Study{Spec: s, Cost: riccati.Cost{Q: s.Q, R: s.R, N: s.N}, method: method.Named(s.Iteration.Method)}
	if s.Plant != nil && s.Plant.C != nil { // the cost is on the sensors
		if study.Cost.Q = matrix.Symmetrize(matrix.Congruence(s.Plant.C, s.Q)); s.N != nil {
			study.Cost.N = matrix.Mul(matrix.T(s.Plant.C), s.N)
		}
	}
	if s.Plant != nil {
		study.Plant = new(solver.Model{Discrete: s.IsDiscrete()}.With(s.Plant.A, s.Plant.B, study.Cost))
		study.planar = newPlanar(*study.Plant)
	}
	return study
}

func (s *Study) checkSize() error {
	size := float64(max(s.Spec.States, s.Spec.Inputs))
	most := func(m method.Method) limit.Limit {
		if s.Spec.IsDiscrete() && m.Needs == method.Windows && m.Name != method.External { // a Q-function has (n+m)²/2 unknowns
			return limit.ValueStates
		}
		return m.MostStates
	}
	err := most(s.method).Check(size, "states or inputs")
	if err == nil {
		return nil
	}
	others := method.Names(func(m method.Method) bool { return size <= float64(most(m)) && m.Name != method.External })
	return s.Spec.Errorf([]string{"plant"}, "%v for the method %s; these take so many: %s", err, s.method.Name, strings.Join(others, ", "))
}

// Solve finds the plant's optimum.
func (s *Study) Solve() (err error) {
	s.Optimum, err = s.Plant.Solve()
	return err
}

// CheckGains returns an error for each initial gain that does not stabilize.
func (s *Study) CheckGains() error {
	var errs []error
	for _, gain := range s.Spec.Iteration.Gains {
		if s.Plant == nil || gain.K == nil {
			continue
		}
		if _, err := s.Plant.Evaluate(gain.K); err != nil {
			errs = append(errs, s.Spec.Errorf([]string{"iteration", "gains", gain.Name},
				"iteration.gains.%s does not stabilize the plant: A−BK has an eigenvalue %s; the sign convention is u = −Kx, and auto finds a gain",
				gain.Name, s.Plant.Instability(gain.K)))
		}
	}
	return errors.Join(errs...)
}

// CheckHistorySize bounds results.json for the given number of data sets.
func (s *Study) CheckHistorySize(sets int) error {
	it, n, m := s.Spec.Iteration, s.Spec.States, s.Spec.Inputs
	if err := limit.HistoryValues.Check(float64(sets)*float64(len(it.Gains)*it.Max)*float64(n*(n+m)), "numbers in the listed iterations"); err != nil {
		return s.Spec.Errorf([]string{"iteration", "max"}, "%v; lower iteration.max", err)
	}
	return nil
}

// checkRecording refuses a method that cannot work from files, and passes on
// what the reader noted.
func (s *Study) checkRecording() error {
	r, m, file := s.Recording, s.method, s.Spec.Log.Files[0]
	if m.Needs != method.Windows && m.Needs != method.Samples {
		return s.Spec.Errorf([]string{"iteration", "method"}, "the method %s needs the plant itself, and cannot learn from %s; use one of %s",
			m.Name, file, strings.Join(method.Needing(method.Windows, method.Samples), ", "))
	}
	s.Spec.Warnings = append(s.Spec.Warnings, r.Notes...)
	if m.Needs == method.Windows {
		s.Spec.Warnings = append(s.Spec.Warnings, r.WindowNotes...)
	}
	if r.Stored == nil {
		return nil
	}
	if s.Spec.IsDiscrete() || s.learner != nil && s.learner.Samples {
		return s.Spec.Errorf([]string{"log"}, "%s holds only windows, and a discrete plant or --learner-samples needs the samples; give it trajectory.csv", file)
	}
	if m.Needs == method.Samples {
		s.Spec.Warn("%s holds only windows, from which %s cannot reject a disturbance; give it trajectory.csv", file, m.Name)
	}
	if s.Plant != nil && r.Stored.Plant != "" && r.Stored.Plant != plantDigest(s.Spec.Plant) {
		s.Spec.Warn("%s was simulated on another plant than that of the spec %s, which the errors are measured against; the spec.yaml beside it has its own", file, s.Spec.Name)
	}
	return nil
}

// Reference returns the optimum as results show it.
func (s *Study) Reference() *result.Reference {
	if s.Optimum == nil {
		return nil
	}
	return result.NewReference(s.Optimum.P, s.Optimum.K)
}

// Iterate runs the method from each initial gain, and judges the gains. A
// simulation reports the share of its work done to progress.
func (s *Study) Iterate(ctx context.Context, progress func(float64)) (*result.Results, error) {
	draw := Draw{Seed: s.Spec.Seed, Xi: s.Spec.Disturbance.Xi}
	source, err := Gather(ctx, []*Study{s}, draw.Seed, []float64{draw.Xi}, progress)
	if err != nil {
		return nil, err
	}
	runs, err := s.Runs(ctx, source(draw.Xi), draw, true)
	return &result.Results{Format: result.Format, Name: s.Spec.Name, Reference: s.Reference(), Runs: runs}, err
}

// Sampled returns the optimum for the plant as a controller at controller.dt meets it, with the cost summed over
// the samples. It also reports whether the plant's own optimal gain is stable at that rate.
func (s *Study) Sampled() (optimum *riccati.Optimum, stable bool, err error) {
	p, dt := riccati.Discrete(s.Plant.Problem), s.Spec.Controller.Dt
	if own := s.Spec.Plant.Dt; own == 0 {
		p.A, p.B = sampled.Hold(p.A, p.B, dt)
	} else if multiple, fraction := sampled.Samples(dt, own); fraction == 0 && multiple > 0 && multiple <= int(limit.Iterations) {
		slow := sampled.Discrete(p.A, p.B, s.Spec.Plant.Sensors(), own, 0).Slowed(multiple)
		p.A, p.B = slow.A, slow.B
	} else {
		return nil, false, s.Spec.Errorf([]string{"controller", "dt"}, "controller.dt is %v, but must be plant.dt or a whole multiple of it", dt)
	}
	if !matrix.Finite(p.A) || !matrix.Finite(p.B) {
		return nil, false, s.Spec.Errorf([]string{"controller", "dt"}, "the plant overflows within one sample; lower controller.dt")
	}
	optimum, err = p.Solve()
	return optimum, matrix.SpectralRadius(p.ClosedLoop(s.Optimum.K)) < 1, err
}
