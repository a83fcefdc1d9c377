// Package experiment turns a spec into runs: it gathers the data, hands it to a
// method, scores the gains against the true plant, and sweeps over all that.
package experiment

import (
	"context"
	"errors"
	"fmt"

	"rpi/internal/limit"
	"rpi/internal/matrix"
	"rpi/internal/result"
	"rpi/internal/riccati"
	"rpi/internal/solver"
	"rpi/internal/spec"
)

// A Study is a spec that is ready to run.
type Study struct {
	*spec.Spec
	Cost    riccati.Cost
	Plant   *solver.Model    // nil if only a log is known
	Optimum *riccati.Optimum // of the plant

	method         method
	recorded       *recording // nil unless the spec has a log
	stepsPerWindow int
}

// Resolve checks a spec for a job that learns nothing, and so has no use for a
// log. A job that simulates needs the sections input and sampling.
func Resolve(doc spec.Document, simulates bool) (*Study, error) {
	s, err := doc.Without("log").Resolve(specContext(func(string) bool { return simulates }))
	if err != nil {
		return nil, err
	}
	return newStudy(s), nil
}

// Load checks a spec for learning, and reads its log if it has one.
func Load(ctx context.Context, doc spec.Document) (*Study, error) {
	return load(ctx, doc, recordings{})
}

func load(ctx context.Context, doc spec.Document, cache recordings) (*Study, error) {
	needs := specContext(func(name string) bool { return methodNamed(name).needs != theModel })
	s, err := doc.Resolve(needs)
	if err != nil {
		return nil, err
	}
	var recorded *recording
	if s.Log != nil {
		if recorded, err = cache.read(ctx, s); err != nil {
			return nil, err
		}
		needs.States, needs.Inputs = recorded.dims()
		if s, err = doc.Resolve(needs); err != nil {
			return nil, err
		}
	}
	study := newStudy(s)
	study.recorded = recorded
	if recorded != nil {
		err = study.checkRecording()
	} else if study.method.needs != theModel {
		err = study.PlanSimulation(study.method.needs == theSamples)
	}
	if err := errors.Join(err, study.checkHistorySize(1)); err != nil {
		return nil, err
	}
	if study.method.startsFromGain {
		err = study.CheckGains()
	}
	if err == nil && study.Plant != nil {
		err = study.Solve()
	}
	return study, err
}

func specContext(simulates func(method string) bool) spec.Context {
	return spec.Context{Methods: Methods(), Faults: Faults(), Simulates: simulates}
}

func newStudy(s *spec.Spec) *Study {
	study := &Study{Spec: s, Cost: riccati.Cost{Q: s.Q, R: s.R}, method: methodNamed(s.Iteration.Method)}
	if s.Plant != nil {
		study.Plant = new(solver.NewModel(s.Plant.A, s.Plant.B, study.Cost))
	}
	return study
}

// Solve finds the plant's optimum.
func (s *Study) Solve() (err error) {
	s.Optimum, err = s.Plant.Solve()
	return err
}

// CheckGains returns an error for each initial gain that does not stabilize.
func (s *Study) CheckGains() error {
	var errs []error
	for _, gain := range s.Iteration.Gains {
		if s.Plant == nil || gain.K == nil {
			continue
		}
		if _, err := s.Plant.Evaluate(gain.K); err != nil {
			errs = append(errs, s.Errorf([]string{"iteration", "gains", gain.Name},
				"iteration.gains.%s does not stabilize the plant: A−BK has an eigenvalue with real part %.4g; the sign convention is u = −Kx, and auto finds a gain",
				gain.Name, matrix.Abscissa(s.Plant.ClosedLoop(gain.K))))
		}
	}
	return errors.Join(errs...)
}

// checkHistorySize bounds results.json for the given number of data sets.
func (s *Study) checkHistorySize(sets int) error {
	values := float64(sets) * float64(len(s.Iteration.Gains)*s.Iteration.Max) * float64(s.States*(s.States+s.Inputs))
	if err := limit.HistoryValues.Check(values, "numbers in the listed iterations"); err != nil {
		return s.Errorf([]string{"iteration", "max"}, "%v; lower iteration.max", err)
	}
	return nil
}

func (s *Study) warn(format string, args ...any) {
	s.Warnings = append(s.Warnings, fmt.Sprintf(format, args...))
}

// Reference returns the optimum as results show it.
func (s *Study) Reference() *result.Reference {
	if s.Optimum == nil {
		return nil
	}
	return &result.Reference{P: matrix.Rows(s.Optimum.P), K: matrix.Rows(s.Optimum.K)}
}

// Files returns the paths of the data that the study reads.
func (s *Study) Files() []string {
	if s.Log == nil {
		return nil
	}
	return s.Log.Files
}

// Iterate runs the method from each initial gain, and judges the gains. A
// simulation reports the share of its work done to progress.
func (s *Study) Iterate(ctx context.Context, progress func(float64)) (*result.Results, error) {
	source, err := gather(ctx, []*Study{s}, s.Seed, []float64{s.Disturbance.Xi}, progress)
	if err != nil {
		return nil, err
	}
	runs, err := s.runs(ctx, source(s.Disturbance.Xi), s.Seed, s.Disturbance.Xi, true)
	return &result.Results{Format: result.Format, Name: s.Name, Reference: s.Reference(), Runs: runs}, err
}
