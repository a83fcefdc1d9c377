package experiment

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"rpi/internal/numeric/matrix"
	"rpi/internal/numeric/riccati"
	"rpi/internal/solver"
	"rpi/internal/write/result"
)

// score measures a history against the true plant, if that is known, and ends it
// at the first gain that does not stabilize, as the paper does. The studies of discrete plants
// count only the last gain: the others never meet the plant, and a learner may recover from one.
func (s *Study) score(h solver.History) result.Run {
	run := result.Run{Status: result.MaxIterations, Error: result.None(), RelativeCost: result.None(), ErrorBound: result.None(), Iterations: make([]result.Iteration, 0, len(h.Iterates))}
	switch {
	case errors.Is(h.Err, riccati.ErrNotStabilizing) || errors.Is(h.Err, solver.ErrNoStart):
		run.Status, run.Reason = result.Destabilized, h.Err.Error()
	case errors.Is(h.Err, solver.ErrFailed):
		run.Status, run.Reason = result.Failed, h.Err.Error()
	case h.Err != nil:
		run.Status, run.Reason = result.RankDeficient, h.Err.Error()
	case h.Converged:
		run.Status = result.Converged
	}
	for i, iterate := range h.Iterates {
		it := s.scoreIterate(iterate)
		it.I = i + 1
		run.Iterations, run.K, run.Error, run.RelativeCost = append(run.Iterations, it), it.K, it.Error, it.RelativeCost
		if it.Stabilizing != nil && !*it.Stabilizing && (!s.Plant.Discrete || it.I == len(h.Iterates)) {
			run.Status, run.Reason = result.Destabilized, fmt.Sprintf("the gain of iteration %d does not stabilize the plant", it.I)
			break
		}
	}
	return run
}

func (s *Study) scoreIterate(iterate solver.Iterate) result.Iteration {
	it := result.Iteration{K: matrix.Rows(iterate.K), Error: result.None(), RelativeCost: result.None(), DeltaG: result.None(), Margin: result.None()}
	if iterate.P != nil && matrix.Finite(iterate.P) {
		it.PHat = matrix.Rows(iterate.P)
	}
	if s.Plant == nil {
		return it
	}
	if s.planar != nil && iterate.G == nil && iterate.P != nil && iterate.Next != nil {
		if distance, trace, deltaG, ok := s.planar.score(iterate, s.Optimum.P); ok {
			it.RelativeCost = s.relativeCost(trace)
			it.Stabilizing, it.Error, it.DeltaG, it.Margin = new(true), result.Number(distance), result.Number(deltaG), result.Number(solver.Margin(iterate.K, iterate.Next))
			return it
		}
	}
	value, err := s.Plant.Evaluate(iterate.K)
	if it.Stabilizing = new(err == nil); err != nil {
		it.PHat = nil
		return it
	}
	it.Error, it.RelativeCost = result.Number(matrix.Distance(value, s.Optimum.P)), s.relativeCost(value.Trace())
	if g := s.estimatedG(iterate); g != nil {
		it.DeltaG = result.Number(matrix.Distance(g, s.Plant.G(value)))
	}
	if iterate.Next != nil && !s.Plant.Discrete {
		it.Margin = result.Number(solver.Margin(iterate.K, iterate.Next))
	}
	return it
}

// relativeCost returns tr P̃ / tr P* − 1.
func (s *Study) relativeCost(trace float64) result.Number {
	return result.Number(trace/s.Optimum.P.Trace() - 1)
}

// estimatedG returns Ĝᵢ. A learner forms none, but the proof of Theorem 3 builds
// one from its P̂ᵢ and K̂ᵢ₊₁, with RK̂ᵢ₊₁ in place of BᵀP̂ᵢ.
func (s *Study) estimatedG(iterate solver.Iterate) *mat.Dense {
	if iterate.G != nil || iterate.P == nil || iterate.Next == nil || s.Plant.Discrete {
		return iterate.G
	}
	return s.Plant.GWith(iterate.P, matrix.Mul(s.Cost.R, iterate.Next))
}
