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

// score turns a method's history into a run. If the true plant is known, each gain is
// measured against it.
//
// A continuous run ends at its first gain that does not stabilize the plant, as in the
// paper. A discrete run is judged by its last gain alone, as in the literature on those
// plants: the earlier gains are never applied, and a learner may recover from one.
func (s *Study) score(history solver.History) result.Run {
	run := result.Run{
		Status:       statusOf(history),
		Error:        result.None(),
		RelativeCost: result.None(),
		ErrorBound:   result.None(),
		Iterations:   make([]result.Iteration, 0, len(history.Iterates)),
	}
	if history.Err != nil {
		run.Reason = history.Err.Error()
	}

	for i, iterate := range history.Iterates {
		it := s.scoreIterate(iterate)
		it.I = i + 1
		run.Iterations = append(run.Iterations, it)
		run.K = it.K
		run.Error = it.Error
		run.RelativeCost = it.RelativeCost

		unstable := it.Stabilizing != nil && !*it.Stabilizing
		isLast := it.I == len(history.Iterates)
		if unstable && (isLast || !s.Plant.Discrete) {
			run.Status = result.Destabilized
			run.Reason = fmt.Sprintf("the gain of iteration %d does not stabilize the plant", it.I)
			break
		}
	}
	return run
}

// statusOf returns how a history ended, as far as the method itself could tell.
func statusOf(history solver.History) result.Status {
	switch err := history.Err; {
	case errors.Is(err, riccati.ErrNotStabilizing), errors.Is(err, solver.ErrNoStart):
		return result.Destabilized
	case errors.Is(err, solver.ErrFailed):
		return result.Failed
	case err != nil:
		return result.RankDeficient
	case history.Converged:
		return result.Converged
	default:
		return result.MaxIterations
	}
}

// scoreIterate measures one gain K̂ᵢ against the true plant, if that is known. With P̃ᵢ
// for the true cost matrix of the gain, the measures are
//
//	Error        = ‖P̃ᵢ − P*‖_F
//	RelativeCost = tr P̃ᵢ / tr P* − 1
//	DeltaG       = ‖Ĝᵢ − G(P̃ᵢ)‖_F
//
// and the paper's stability margin aᵢ. None exists if the gain does not stabilize.
func (s *Study) scoreIterate(iterate solver.Iterate) result.Iteration {
	it := result.Iteration{
		K:            matrix.Rows(iterate.K),
		Error:        result.None(),
		RelativeCost: result.None(),
		DeltaG:       result.None(),
		Margin:       result.None(),
	}
	if iterate.P != nil && matrix.Finite(iterate.P) {
		it.PHat = matrix.Rows(iterate.P)
	}
	if s.Plant == nil {
		return it
	}

	measured, stabilizing := s.measure(iterate)
	it.Stabilizing = &stabilizing
	if !stabilizing {
		it.PHat = nil
		return it
	}
	it.Error = result.Number(measured.distance)
	it.RelativeCost = result.Number(measured.trace/s.Optimum.P.Trace() - 1)
	it.DeltaG = result.Number(measured.deltaG)
	if iterate.Next != nil && !s.Plant.Discrete {
		it.Margin = result.Number(solver.Margin(iterate.K, iterate.Next))
	}
	return it
}

// A measurement compares an iterate with the true cost matrix P̃ of its gain.
type measurement struct {
	distance float64 // ‖P̃ − P*‖_F
	trace    float64 // tr P̃
	deltaG   float64 // ‖Ĝ − G(P̃)‖_F, or NaN if the iterate has no Ĝ
}

// measure evaluates an iterate's gain on the true plant, in closed form where it can.
// It returns false if the gain does not stabilize the plant.
func (s *Study) measure(iterate solver.Iterate) (m measurement, stabilizing bool) {
	if s.planar != nil && impliesG(iterate) {
		if m, ok := s.planar.measure(iterate, s.Optimum.P); ok {
			return m, true
		}
	}

	value, err := s.Plant.Evaluate(iterate.K)
	if err != nil {
		return measurement{}, false
	}
	m = measurement{
		distance: matrix.Distance(value, s.Optimum.P),
		trace:    value.Trace(),
		deltaG:   float64(result.None()),
	}
	if g := s.estimatedG(iterate); g != nil {
		m.deltaG = matrix.Distance(g, s.Plant.G(value))
	}
	return m, true
}

// estimatedG returns the iterate's Ĝᵢ, or nil if it has none. A method that learns from
// data forms no Ĝᵢ, but in continuous time the proof of Theorem 3 builds one:
//
//	Ĝᵢ = ⎡ Q + AᵀP̂ᵢ + P̂ᵢA   (RK̂ᵢ₊₁)ᵀ ⎤
//	     ⎣ RK̂ᵢ₊₁            R        ⎦
func (s *Study) estimatedG(iterate solver.Iterate) *mat.Dense {
	if impliesG(iterate) && !s.Plant.Discrete {
		return s.Plant.GWith(iterate.P, matrix.Mul(s.Cost.R, iterate.Next))
	}
	return iterate.G
}

// impliesG reports whether an iterate has no Ĝᵢ of its own, but has the P̂ᵢ and K̂ᵢ₊₁ to
// build one from.
func impliesG(iterate solver.Iterate) bool {
	return iterate.G == nil && iterate.P != nil && iterate.Next != nil
}
