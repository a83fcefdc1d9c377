package experiment

import (
	"context"
	"math"
	"slices"

	"rpi/internal/numeric/matrix"
	"rpi/internal/solver"
	"rpi/internal/solver/method"
	"rpi/internal/solver/trust"
	"rpi/internal/write/result"
)

// A Draw is one seed at one size of the disturbance.
type Draw struct {
	Seed int64
	Xi   float64
}

// Runs learns from each initial gain on one set of data. A run that fails is a
// result; the error is only that of the context.
func (s *Study) Runs(ctx context.Context, d *method.Data, draw Draw, judged bool) ([]result.Run, error) {
	it := s.Spec.Iteration
	learn := s.method.Prepare(method.Sources{
		Evidence: d.For(s.method.Needs), Laboratory: s.laboratory(ctx, draw), Ask: s.ask(ctx, draw),
		Plant: method.Plant{Model: s.Plant, Fault: func() (solver.Fault, float64, float64) {
			return s.Plant.NewFault(it.Error.Kind, s.Optimum.P, Random(draw.Seed, "error")), it.Error.Size, it.Error.Decay
		}},
	}, method.Goal{Cost: s.Cost, Schedule: solver.Schedule{Max: it.Max, Tolerance: it.Tolerance}, ValueSteps: it.Evaluations})

	judges := map[*method.Evidence]*trust.Judge{}
	runs := make([]result.Run, len(it.Gains))
	for i, gain := range it.Gains {
		outcome := learn(gain.K)
		run := s.score(outcome.History)
		run.Setting, run.Seed = result.Setting{Xi: result.Number(draw.Xi), Gain: gain.Name, Method: s.method.Name}, draw.Seed
		if r := s.Recording; r != nil && r.Stored != nil {
			run.Xi, run.Seed = r.Stored.Xi, r.Stored.Seed
		} else if r != nil {
			run.Xi = result.None()
		}
		if judged && outcome.Evidence != nil {
			s.judge(ctx, &run, outcome.Evidence, judges)
		}
		if runs[i] = run; ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return runs, nil
}

// judge gives the verdict on a run's last gain, from the data alone.
func (s *Study) judge(ctx context.Context, run *result.Run, e *method.Evidence, judges map[*method.Evidence]*trust.Judge) {
	run.Verdict = result.Doubtful
	if run.K == nil || run.Status == result.RankDeficient {
		run.Doubts = []string{run.Reason}
		return
	}
	model, err := e.Estimate()
	if err != nil {
		run.Doubts = []string{err.Error()}
		return
	}
	if judges[e] == nil {
		judges[e] = trust.NewJudge(model, s.Cost)
	}
	v := judges[e].Judge(matrix.FromRows(run.K))
	run.Doubts, run.ErrorBound = v.Doubts, result.Number(v.Bound)
	if s.Recording != nil {
		run.Doubts = slices.Concat(s.Recording.Doubts, v.Doubts)
	}
	// A nonlinear plant is doubted already, and the search for its linear model would be long.
	if s.Recording != nil && !model.Rough() && !model.Discrete {
		run.Doubts = append(run.Doubts, s.Recording.AsSampled(ctx, matrix.FromRows(run.K))...)
	}
	if v.Uncertainty != nil && matrix.Finite(v.Uncertainty) {
		run.Uncertainty = matrix.Rows(v.Uncertainty)
	}
	if len(run.Doubts) == 0 {
		run.Verdict = result.Trusted
	}
}

// Best returns the run whose gain to use, or nil if all failed: the one with the
// least error bound from the data or, for a method that has the model, the
// least error. Among near equals it is the first.
func Best(runs []result.Run) *result.Run {
	badness := func(run *result.Run) float64 {
		measure := run.ErrorBound
		if run.Verdict == "" {
			measure = run.Error
		}
		if !measure.Exists() {
			return math.Inf(1)
		}
		return float64(measure)
	}
	var best *result.Run
	for i := range runs {
		if run := &runs[i]; !run.Status.Failed() && (best == nil || badness(run) < 0.99*badness(best)) {
			best = run
		}
	}
	return best
}
