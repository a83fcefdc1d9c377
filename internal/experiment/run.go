package experiment

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/matrix"
	"rpi/internal/result"
	"rpi/internal/riccati"
	"rpi/internal/solver"
	"rpi/internal/spec"
	"rpi/internal/trust"
)

// runs learns from each initial gain on one set of data. A run that fails is a
// result; the error is only that of the context.
func (s *Study) runs(ctx context.Context, e *evidence, seed int64, xi float64, judged bool) ([]result.Run, error) {
	t := &trial{Study: s, ctx: ctx, seed: seed, xi: xi, evidence: e}
	l, unprepared := s.method.prepare(t)
	judges := map[*evidence]*trust.Judge{}
	runs := make([]result.Run, len(s.Iteration.Gains))
	for i, gain := range s.Iteration.Gains {
		t.evidence = e // on-policy replaces it with each experiment
		run := s.score(s.learn(l, unprepared, gain))
		run.Setting, run.Seed = result.Setting{Xi: result.Number(xi), Gain: gain.Name, Method: s.method.name}, seed
		if s.recorded != nil {
			if run.Xi = result.None(); s.recorded.stored != nil {
				run.Xi, run.Seed = s.recorded.stored.Xi, s.recorded.stored.Seed
			}
		}
		if judged && s.method.needs != theModel {
			t.judge(&run, judges)
		}
		if runs[i] = run; ctx.Err() != nil {
			return nil, ctx.Err()
		}
	}
	return runs, nil
}

func (s *Study) learn(l learner, unprepared error, gain spec.Gain) solver.History {
	k := gain.K
	switch {
	case unprepared != nil && k != nil && s.method.startsFromGain:
		return solver.History{Iterates: []solver.Iterate{{K: k}}, Err: unprepared}
	case unprepared != nil:
		return solver.History{Err: unprepared}
	case k == nil && s.method.startsFromGain:
		var err error
		if k, err = l.auto(); err != nil {
			return solver.History{Err: err}
		}
	}
	return l.learn(k)
}

// score measures a history against the true plant, if that is known, and ends it
// at the first gain that does not stabilize.
func (s *Study) score(h solver.History) result.Run {
	run := result.Run{Status: result.MaxIterations, Error: result.None(), ErrorBound: result.None(), Iterations: make([]result.Iteration, 0, len(h.Iterates))}
	switch {
	case errors.Is(h.Err, riccati.ErrNotStabilizing) || errors.Is(h.Err, solver.ErrNoStart):
		run.Status, run.Reason = result.Destabilized, h.Err.Error()
	case h.Err != nil:
		run.Status, run.Reason = result.RankDeficient, h.Err.Error()
	case h.Converged:
		run.Status = result.Converged
	}
	for i, iterate := range h.Iterates {
		it := s.scoreIterate(iterate)
		it.I = i + 1
		run.Iterations, run.K, run.Error = append(run.Iterations, it), it.K, it.Error
		if it.Stabilizing != nil && !*it.Stabilizing {
			run.Status, run.Reason = result.Destabilized, fmt.Sprintf("the gain of iteration %d does not stabilize the plant", it.I)
			break
		}
	}
	return run
}

func (s *Study) scoreIterate(iterate solver.Iterate) result.Iteration {
	it := result.Iteration{K: matrix.Rows(iterate.K), Error: result.None(), DeltaG: result.None(), Margin: result.None()}
	if iterate.P != nil && matrix.Finite(iterate.P) {
		it.PHat = matrix.Rows(iterate.P)
	}
	if s.Plant == nil {
		return it
	}
	value, err := s.Plant.Evaluate(iterate.K)
	if it.Stabilizing = new(err == nil); err != nil {
		it.PHat = nil
		return it
	}
	it.Error = result.Number(matrix.Distance(value, s.Optimum.P))
	if g := s.estimatedG(iterate); g != nil {
		it.DeltaG = result.Number(matrix.Distance(g, s.Plant.G(value)))
	}
	if iterate.Next != nil {
		it.Margin = result.Number(solver.Margin(iterate.K, iterate.Next))
	}
	return it
}

// estimatedG returns Ĝᵢ. A learner forms none, but the proof of Theorem 3 builds
// one from its P̂ᵢ and K̂ᵢ₊₁, with RK̂ᵢ₊₁ in place of BᵀP̂ᵢ.
func (s *Study) estimatedG(iterate solver.Iterate) *mat.Dense {
	if iterate.G != nil || iterate.P == nil || iterate.Next == nil {
		return iterate.G
	}
	return s.Plant.GWith(iterate.P, matrix.Mul(s.R, iterate.Next))
}

// judge gives the verdict on a run's last gain, from the data alone.
func (t *trial) judge(run *result.Run, judges map[*evidence]*trust.Judge) {
	run.Verdict = result.Doubtful
	if run.K == nil || run.Status == result.RankDeficient {
		run.Doubts = []string{run.Reason}
		return
	}
	if judges[t.evidence] == nil {
		model, err := t.evidence.model(t.method)
		if err != nil {
			run.Doubts = []string{err.Error()}
			return
		}
		judges[t.evidence] = trust.NewJudge(model, t.Cost)
	}
	v := judges[t.evidence].Judge(matrix.FromRows(run.K))
	run.Doubts, run.ErrorBound = slices.Concat(t.evidence.doubts, v.Doubts), result.Number(v.Bound)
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
