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

// A Draw identifies one simulated data set: its seed, and the size ξ of its disturbance.
type Draw struct {
	Seed int64
	Xi   float64
}

// Iterate runs the method from each initial gain, and gives a verdict on each learned
// gain. A simulation reports the fraction of its work that is done to progress.
func (s *Study) Iterate(ctx context.Context, progress func(float64)) (*result.Results, error) {
	draw := Draw{Seed: s.Spec.Seed, Xi: s.Spec.Disturbance.Xi}
	dataAt, err := Gather(ctx, []*Study{s}, draw.Seed, []float64{draw.Xi}, progress)
	if err != nil {
		return nil, err
	}
	runs, err := s.Runs(ctx, dataAt(draw.Xi), draw, true)
	if err != nil {
		return nil, err
	}
	return &result.Results{Format: result.Format, Name: s.Spec.Name, Reference: s.Reference(), Runs: runs}, nil
}

// Runs learns from each initial gain on one data set. A run that fails is a result like
// any other, so the only error is that of the context.
func (s *Study) Runs(ctx context.Context, data *method.Data, draw Draw, withVerdict bool) ([]result.Run, error) {
	learn := s.method.Prepare(s.sources(ctx, data, draw), s.goal())
	judges := judgeCache{}

	gains := s.Spec.Iteration.Gains
	runs := make([]result.Run, len(gains))
	for i, gain := range gains {
		outcome := learn(gain.K)

		run := s.score(outcome.History)
		run.Gain = gain.Name
		run.Method = s.method.Name
		run.Seed, run.Xi = s.origin(draw)
		if withVerdict && outcome.Evidence != nil {
			s.judge(ctx, &run, outcome.Evidence, judges)
		}
		runs[i] = run

		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return runs, nil
}

// sources returns all that the study can offer to a method. The method package passes
// on only the part that the method may see.
func (s *Study) sources(ctx context.Context, data *method.Data, draw Draw) method.Sources {
	evaluationError := func() (fault solver.Fault, size, decay float64) {
		e := s.Spec.Iteration.Error
		return s.Plant.NewFault(e.Kind, s.Optimum.P, Random(draw.Seed, "error")), e.Size, e.Decay
	}
	return method.Sources{
		Evidence:   data.For(s.method.Needs),
		Laboratory: s.laboratory(ctx, draw),
		Ask:        s.askLearner(ctx, draw),
		Plant:      method.Plant{Model: s.Plant, Fault: evaluationError},
	}
}

// goal returns the cost to minimize and the rule for stopping.
func (s *Study) goal() method.Goal {
	iteration := &s.Spec.Iteration
	return method.Goal{
		Cost:       s.Cost,
		Schedule:   solver.Schedule{Max: iteration.Max, Tolerance: iteration.Tolerance},
		ValueSteps: iteration.Evaluations,
	}
}

// origin returns the seed and the ξ that label a run. A data.json has those of the
// simulation that made it, and a log has no ξ.
func (s *Study) origin(draw Draw) (seed int64, xi result.Number) {
	switch {
	case s.Recording == nil:
		return draw.Seed, result.Number(draw.Xi)
	case s.Recording.Stored != nil:
		return s.Recording.Stored.Seed, s.Recording.Stored.Xi
	default:
		return draw.Seed, result.None()
	}
}

// A judgeCache lets the runs that learned from the same data share one judge, and so
// one set of plausible plants.
type judgeCache map[*method.Evidence]*trust.Judge

// judge gives the verdict on a run's last gain. It uses the data alone, and never the
// true plant. The gain is trusted if nothing raises a doubt.
func (s *Study) judge(ctx context.Context, run *result.Run, evidence *method.Evidence, judges judgeCache) {
	run.Verdict = result.Doubtful
	if run.K == nil || run.Status == result.RankDeficient {
		run.Doubts = []string{run.Reason}
		return
	}
	model, err := evidence.Estimate()
	if err != nil {
		run.Doubts = []string{err.Error()}
		return
	}

	if judges[evidence] == nil {
		judges[evidence] = trust.NewJudge(model, s.Cost)
	}
	verdict := judges[evidence].Judge(matrix.FromRows(run.K))
	run.Doubts = verdict.Doubts
	run.ErrorBound = result.Number(verdict.Bound)
	if verdict.Uncertainty != nil && matrix.Finite(verdict.Uncertainty) {
		run.Uncertainty = matrix.Rows(verdict.Uncertainty)
	}

	if s.Recording != nil {
		run.Doubts = slices.Concat(s.Recording.Doubts, run.Doubts)
		// A nonlinear plant is doubted already, and the search for a sampled linear
		// model of it would be long.
		if !model.Rough() && !model.Discrete {
			run.Doubts = append(run.Doubts, s.Recording.samplingDoubts(ctx, matrix.FromRows(run.K))...)
		}
	}
	if len(run.Doubts) == 0 {
		run.Verdict = result.Trusted
	}
}

// Best returns the run whose gain should be used, or nil if every run failed. That is
// the run with the least error bound or, for a method that is given the model, the
// least error.
func Best(runs []result.Run) *result.Run {
	// A later run must be better by 1 %, so that the first of near equals is chosen.
	const clearlyBetter = 0.99

	var best *result.Run
	for i := range runs {
		run := &runs[i]
		if run.Status.Failed() {
			continue
		}
		if best == nil || rankingError(run) < clearlyBetter*rankingError(best) {
			best = run
		}
	}
	return best
}

// rankingError returns the number by which Best ranks a run, or +Inf if it has none.
func rankingError(run *result.Run) float64 {
	measure := run.ErrorBound
	if run.Verdict == "" {
		measure = run.Error
	}
	if !measure.Exists() {
		return math.Inf(1)
	}
	return float64(measure)
}
